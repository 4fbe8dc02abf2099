"""Which keys a description still lacks, and which INSPIRE requirements that costs."""

from collections.abc import Callable
from dataclasses import dataclass

from catalog.io.text import quoted
from catalog.model.about import About
from catalog.model.findings import Finding


@dataclass(frozen=True)
class MissingKey:
    """A key of `catalog.toml` that INSPIRE needs, and how to tell that it is lacking."""

    key: str
    what: str
    requirements: tuple[str, ...]
    example: str  # for `catalog init`
    applies: Callable[[About], bool]

    def finding(self, path: str, about: About) -> Finding:
        """The warning that asks for this key."""
        message = f"No {self.what} is known for this dataset, which fails INSPIRE "
        message += f"{' and '.join(self.requirements)}. "
        terms = [*(each.text for each in about.restrictions if each.kind != "use"), *about.unclear]
        if self.key == "access" and terms:
            state = "restrict access" if about.restricted else "were not understood"
            message += f"The terms of this dataset {state} ({quoted(terms)}). "
        return Finding(
            "metadata.missing", "warning", path, f"{message}Set `{self.key}` in catalog.toml."
        )


MISSING_KEYS = (
    MissingKey(
        "abstract", "abstract", ("C.9",), '"What the data shows."', lambda a: not a.abstract
    ),
    MissingKey("lineage", "lineage", ("1.11",), '"How it was made."', lambda a: not a.lineage),
    MissingKey("license", "licence", ("C.17", "C.18"), '"CC-BY-4.0"', lambda a: not a.conditions),
    MissingKey(
        "access",
        "INSPIRE code for limits on public access",
        ("C.17",),
        '"INSPIRE_Directive_Article13_1e"',
        lambda a: not a.access and (a.restricted or bool(a.conditions or a.unclear)),
    ),
    MissingKey("themes", "INSPIRE theme", ("1.4",), '["Land cover"]', lambda a: not a.themes),
    MissingKey("topics", "topic category", ("1.7",), '["environment"]', lambda a: not a.topics),
    MissingKey("published", "date of publication", ("C.11",), "2025-03-01", lambda a: not a.dates),
    MissingKey(
        "contact",
        "contact with an e-mail address",
        ("C.6", "C.10"),
        "",
        lambda a: not any(party.email for party in a.parties),
    ),
)


def missing_keys(about: About) -> list[MissingKey]:
    """The keys that would complete a description."""
    return [missing for missing in MISSING_KEYS if missing.applies(about)]


def explained_rules(about: About) -> set[str]:
    """The failures that a warning about a missing key has already told of."""
    return {f"inspire.{each}" for missing in missing_keys(about) for each in missing.requirements}
