"""Which keys a description still lacks, and which INSPIRE requirements that costs."""

from collections.abc import Callable
from dataclasses import dataclass

from catalog.model.about import About
from catalog.model.findings import Finding


@dataclass(frozen=True)
class Gap:
    key: str
    what: str
    requirements: tuple[str, ...]
    example: str  # for `catalog init`
    is_open: Callable[[About], bool]

    def finding(self, path: str) -> Finding:
        fails = f", which fails INSPIRE {' and '.join(self.requirements)}"
        message = f"Nothing gives {self.what}{fails}. Set `{self.key}` in catalog.toml."
        return Finding("metadata.missing", "warning", path, message)


GAPS = (
    Gap("abstract", "an abstract", ("C.9",), '"What the data shows."', lambda a: not a.abstract),
    Gap("lineage", "a lineage", ("1.11",), '"How it was made."', lambda a: not a.lineage),
    Gap("license", "the terms of use", ("C.17", "C.18"), '"CC-BY-4.0"', lambda a: not a.conditions),
    Gap(
        "access",
        "the INSPIRE code for its limits on public access",
        ("C.17",),
        '"INSPIRE_Directive_Article13_1e"',
        lambda a: not a.access and (a.restricted or bool(a.conditions)),
    ),
    Gap("themes", "an INSPIRE theme", ("1.4",), '["Land cover"]', lambda a: not a.themes),
    Gap("topics", "a topic category", ("1.7",), '["environment"]', lambda a: not a.topics),
    Gap("published", "a date of publication", ("C.11",), "2025-03-01", lambda a: not a.dates),
    Gap(
        "contact",
        "a contact with an e-mail address",
        ("C.6", "C.10"),
        "",
        lambda a: not any(party.email for party in a.parties),
    ),
)


def gaps(about: About) -> list[Gap]:
    return [gap for gap in GAPS if gap.is_open(about)]


def explained_rules(about: About) -> set[str]:
    """The failures that a warning about a missing key has already told of."""
    return {f"inspire.{each}" for gap in gaps(about) for each in gap.requirements}
