"""Describe one dataset."""

import re
from dataclasses import dataclass, replace

from catalog.config.settings import Settings
from catalog.config.wording import wording
from catalog.delivery.files import Dataset
from catalog.delivery.formats import FORMATS
from catalog.delivery.sidecars import Sidecars
from catalog.describe import classes, disclosure, precedence
from catalog.describe.missing_keys import missing_keys
from catalog.describe.name_dates import period_in
from catalog.model import dates
from catalog.model.about import About, Identifier, Term
from catalog.model.facts import Facts
from catalog.model.findings import DataError, Finding
from catalog.model.record import Classification, Column, Identity, Place, Record
from catalog.model.vocabulary import CONDITIONS
from catalog.products.match import Match

_TERRAIN = re.compile(
    r"(?i)(?<![a-z])(d[egts]m|dhm|dom|mnt|srtm|elev(ation)?|height|ndsm)(?![a-z])"
)
COLUMNS = (
    *(Column(name, name) for name in ("value", "count", "area_km2", "area_perc")),
    Column("class_name", "name"),
    *(Column(name, name) for name in ("red", "green", "blue")),
)


@dataclass(frozen=True, kw_only=True)
class Sources:
    """A scanned layer, with all that is said of it."""

    dataset: Dataset
    facts: Facts
    sidecars: Sidecars
    settings: Settings
    match: Match | None
    shared: frozenset[str] = frozenset()  # delivered titles and codes that others have too
    withheld: bool = False
    first_seen: str | None = None  # the file's time when an earlier build read the same bytes
    continuous: bool = False  # these two are as in `TileSet`
    numbered: bool = False

    def about(self) -> About:
        """The sources merged, each key from the first that has it."""
        record, match = self.sidecars.record, self.match
        delivered = self.sidecars.about
        name = " ".join(filter(None, [self.dataset.stem, self.facts.layer]))
        if title := delivered.title:
            place = match and match.place_code
            if title in self.shared or (place and place.casefold() not in title.casefold()):
                delivered = _qualified(delivered, title, (match and _qualifier(match)) or name)
        own = tuple(each for each in delivered.identifiers if each.code not in self.shared)
        shared = tuple(each for each in delivered.identifiers if each.code in self.shared)
        given = self.settings.about(configured=True)
        if match and match.period and not {"start", "end"} & self.settings.model_fields_set:
            given = replace(given, start=None, end=None)
        about = precedence.merge(
            given,
            replace(delivered, identifiers=own, shared_identifiers=shared),
            precedence.from_product(match) if match else About(),
            precedence.from_tags(self.sidecars.tagged, self.facts),
            self.from_name(),
        )
        if record and (record.is_iso or about.restricted) and not about.conditions:
            unknown = Term(
                wording(about.language)("conditions_unknown"), CONDITIONS["conditionsUnknown"]
            )
            about = replace(about, conditions=(unknown,))
        if match and not about.dates:
            about = replace(
                about,
                dates={
                    "revision": ((about.end and dates.last_moment(about.end)) or self.modified)[:10]
                },
            )
        # The name is this file's own, while a delivered record is often the whole product's.
        return replace(about, edition=match.version) if match and match.version else about

    def from_name(self) -> About:
        """The title and period that its name gives."""
        name = " ".join(filter(None, [self.dataset.stem, self.facts.layer]))
        found = period_in(self.facts.layer or "") or (
            not self.numbered and period_in(self.dataset.stem)
        )
        start, end = found if found and not self.match else (None, None)
        return About(title=name, start=start, end=end)

    def date_source(self, about: About) -> str | None:
        """Where its period came from, if no person or product has stated it."""
        people = (self.settings, self.sidecars.about)
        if self.match or not about.start or any(each.start or each.end for each in people):
            return None
        return "its tags" if self.sidecars.tagged.start else "its name"

    @property
    def modified(self) -> str:
        """The file's time, capped by `SOURCE_DATE_EPOCH`."""
        if self.first_seen:
            return dates.first_moment(self.first_seen)
        seconds, epoch = self.dataset.main.modified, dates.source_epoch()
        return dates.stamp(seconds if epoch is None else min(seconds, epoch))


def describe(
    sources: Sources, identity: Identity, *, base_url: str | None, collection_title: str
) -> tuple[Record, list[Finding]]:
    """The record that every writer works from, and findings about what it lacks."""
    about, match, facts = sources.about(), sources.match, sources.facts
    findings = [missing.finding(facts.path, about) for missing in missing_keys(about)]
    if not about.identifiers:
        about = replace(about, identifiers=(Identifier(f"urn:uuid:{identity.uuid}"),))
    stated = (
        about.start,
        about.end,
        *map(about.dates.get, ("creation", "publication", "revision")),
    )
    date = next(filter(None, stated), None)
    if not date:
        message = (
            "No period is known for this dataset, so STAC has the file's modification time. "
            "Set `start` and `end` in catalog.toml."
        )
        findings.append(Finding("metadata.missing", "warning", facts.path, message))
    if source := sources.date_source(about):
        period = " to ".join(dict.fromkeys(filter(None, (about.start, about.end))))
        message = f"Its date ({period}) comes from {source}. `start` and `end` would replace it."
        findings.append(Finding("metadata.date-source", "info", facts.path, message))
    try:
        classifications = _classifications(sources)
    except DataError as error:
        classifications = ()
        findings.append(Finding("metadata.classes", "warning", facts.path, str(error)))
    cog = facts.raster and facts.raster.cog
    record = Record(
        identity=identity,
        about=about,
        facts=disclosure.public_facts(facts, classifications, sources.withheld),
        withheld=sources.withheld,
        format="Cloud Optimized GeoTIFF" if cog else FORMATS[sources.dataset.format].label,
        moment=dates.first_moment(date) if date else sources.modified,
        by_file_time=not date,
        place=match.position if match else Place(),
        classifications=classifications,
        columns=_columns(sources),
        all_rows=not match or match.layer.table_rows == "legal",
        delivered_pam=None if sources.withheld else sources.sidecars.pam,
        placed_outside=bool(sources.settings.crs or {"prj", "world"} & {*sources.dataset.files}),
        tables=() if sources.withheld else sources.sidecars.tables,
        base_url=base_url,
        collection_title=collection_title,
    )
    return record, findings


def _qualifier(match: Match) -> str:
    resolution = f"{match.layer.resolution:g} m" if match.layer.resolution else None
    return ", ".join(filter(None, [resolution, match.qualifier]))


def _qualified(about: About, title: str, qualifier: str) -> About:
    """A description whose title, in every language, tells it from others."""
    others = {k: f"{text}, {qualifier}" for k, text in about.translations.get(title, {}).items()}
    title = f"{title}, {qualifier}"
    translations = about.translations | ({title: others} if others else {})
    return replace(about, title=title, translations=translations)


def _classifications(sources: Sources) -> tuple[Classification, ...]:
    facts, settings = sources.facts, sources.settings
    layer = sources.match.layer if sources.match else None
    if settings.classified is False or sources.withheld:
        return ()
    if facts.raster:
        may_guess = not (sources.continuous or _TERRAIN.search(sources.dataset.stem))
        return tuple(classes.of_raster(facts.raster, settings, sources.sidecars, layer, may_guess))
    return (
        tuple(classes.of_vector(facts.vector, settings, sources.sidecars, layer))
        if facts.vector
        else ()
    )


def _columns(sources: Sources) -> tuple[Column, ...]:
    if not ((match := sources.match) and match.layer.table):
        return COLUMNS
    return tuple(
        Column(each.name, each.holds, match.fill(text) if isinstance(text, str) else text)
        for each in match.layer.table
        for text in [each.constant]
    )
