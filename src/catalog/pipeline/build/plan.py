"""Decide which items and collections there are, before any is written."""

from collections import Counter
from dataclasses import dataclass

from catalog.model.about import About
from catalog.model.findings import Finding
from catalog.model.record import Identity
from catalog.output.identities import Key
from catalog.pipeline.build import assign_ids
from catalog.pipeline.build.assign_ids import Claim
from catalog.pipeline.build.cache import Scanned
from catalog.pipeline.inventory import Survey


@dataclass(frozen=True)
class Group:
    about: About  # the title, and an abstract and lineage if they are the collection's own
    deliberate: bool


@dataclass(frozen=True)
class Plan:
    claims: list[Claim]
    assign_ids: dict[Key, Identity]
    kept: dict[Key, Identity]  # built before, unreadable today
    groups: dict[str, Group]
    shared: set[str]
    findings: list[Finding]


def plan(
    survey: Survey, scans: dict[str, Scanned], earlier: dict[Key, Identity], base_url: str | None
) -> Plan:
    claims: list[Claim] = []
    groups: dict[str, Group] = {}
    spellings: dict[str, str] = {}
    for dataset in survey.datasets:
        briefs = scans[dataset.path].briefs
        for position, brief in enumerate(briefs):
            name, group = _group(survey, (dataset.path, brief.layer))
            name = spellings.setdefault(name.casefold(), name)
            groups.setdefault(name, group)
            claims.append(Claim(dataset, brief, position, len(briefs) == 1, name))
    findings = [*survey.findings, *(f for each in scans.values() for f in each.findings)]
    failed = sorted({*survey.closed, *(f.path for f in findings if f.severity == "error")})
    claimed = {claim.key for claim in claims}
    kept = {k: each for k, each in earlier.items() if k not in claimed and _among(k[0], failed)}
    for key, identity in kept.items():
        groups.setdefault(identity.collection, _group(survey, key)[1])
    assigned, clashes = assign_ids.assign(claims, earlier, kept, base_url)
    texts = Counter(text for c in claims for text in {c.brief.title, *c.brief.codes} if text)
    shared = {text for text, count in texts.items() if count > 1}
    return Plan(claims, assigned, kept, groups, shared, findings + clashes)


def _among(path: str, failed: list[str]) -> bool:
    """Whether it is a file that failed, has the stem of one, or lies within one."""
    stem = path.rpartition(".")[0]
    return any(
        each in ("", ".", path)
        or path.startswith(f"{each}/")
        or each.lower() == f"{stem}.shx".lower()
        for each in failed
    )


def _group(survey: Survey, key: Key) -> tuple[str, Group]:
    settings, match = survey.config.settings(*key), survey.matches.get(key[0])
    if settings.collection:
        name, about = settings.collection, About(title=settings.collection)
    elif match:
        layer, name = match.layer, match.product.id
        abstract, lineage = settings.abstract or layer.abstract, settings.lineage or layer.lineage
        # Text that names a year or tile is no text for the whole series.
        abstract, lineage = (
            text if text and match.fill(text) == text else None for text in (abstract, lineage)
        )
        about = About(title=layer.title, abstract=abstract, lineage=lineage)
    else:
        name = survey.source.name
        about = About(title=survey.config.title or name, abstract=survey.config.abstract)
    about = About(
        title=settings.collection_title or about.title,
        abstract=about.abstract,
        lineage=about.lineage,
    )
    return assign_ids.collection_id(name), Group(about, bool(settings.collection or match))
