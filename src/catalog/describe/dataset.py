"""Join a layer's facts with all that is said of it, into its document."""

import re
from dataclasses import dataclass, field, replace

from catalog.config.settings import Defaults, Settings
from catalog.delivery import partitions
from catalog.delivery.files import Dataset
from catalog.delivery.formats import FORMATS
from catalog.delivery.sidecars import Sidecars
from catalog.describe import classes, disclosure, key_values, precedence, terms
from catalog.describe.defaults import with_defaults
from catalog.describe.name_dates import period_in
from catalog.describe.record import with_qualified_title
from catalog.io import system
from catalog.io.text import digest
from catalog.model import dates
from catalog.model.about import About
from catalog.model.classes import DEFAULT_COLUMNS, Classification, Column
from catalog.model.document import DatasetDocument, Identity, KeySource, Place
from catalog.model.facts import Facts, has_many_values
from catalog.model.findings import DataError, Finding
from catalog.products.match import Match

_TERRAIN = re.compile(
    r"(?i)(?<![a-z])(d[egts]m|dhm|dom|mnt|srtm|elev(ation)?|height|ndsm)(?![a-z])"
)
# GDAL finds a shapefile's parts only if their suffixes are in one letter case.
# A GeoJSON file must not have the name of its STAC item.
_SUFFIXES = {
    "shapefile": "shp",
    "geojson": "geojson",
    "geojson lines": "geojsonl",
    "esri json": "esrijson",
    "gml": "gml",
}


@dataclass(frozen=True, kw_only=True)
class Sources:
    """A scanned layer, with all that is said of it."""

    dataset: Dataset
    facts: Facts
    sidecars: Sidecars
    settings: Settings
    match: Match | None
    defaults: Defaults = field(default_factory=Defaults.model_construct)
    first_seen: str | None = None  # the file's time when an earlier build read the same bytes

    @property
    def name(self) -> str:
        """Return the file's stem, with the layer's name if that is another."""
        stem, layer = partitions.name_of(self.dataset.path, self.dataset.stem), self.facts.layer
        return f"{stem} {layer}" if layer and system.folded(layer) != system.folded(stem) else stem

    @property
    def qualifier(self) -> str:
        """Return the words that tell this dataset from others of the same title."""
        return (self.match and qualifier_of(self.match)) or self.name

    @property
    def title_omits_place(self) -> bool:
        """Tell whether a product's delivered title does not name its tile or area."""
        title, place = self.sidecars.about.title, self.match and self.match.place_code
        return bool(title and place and place.casefold() not in title.casefold())

    def descriptions(self) -> dict[KeySource, About]:
        """Return what each source says, the one that wins first."""
        match, delivered = self.match, self.sidecars.about
        given = self.settings.about(configured=True)
        if match and match.period and not {"start", "end"} & self.settings.model_fields_set:
            given = replace(given, start=None, end=None)
        if self.title_omits_place:
            delivered = with_qualified_title(delivered, self.qualifier)
        period = period_in(self.facts.layer or "") or period_in(self.dataset.stem)
        date = partitions.date_of(self.dataset.path)
        if date and not period:
            period = date, date
        start, end = period if period and not match else (None, None)
        return {
            "config": given,
            "record": delivered,
            "product": precedence.from_product(match) if match else About(),
            "tags": precedence.from_tags(self.sidecars.tagged, self.facts),
            "name": About(title=self.name, start=start, end=end),
        }

    def about(self) -> About:
        """Merge the sources, taking each key from the first that has it."""
        return self.resolve()[0]

    def resolve(self) -> tuple[About, dict[str, KeySource]]:
        """Return the merged description, and the source of each of its keys."""
        record, match, descriptions = self.sidecars.record, self.match, self.descriptions()
        about = precedence.merge(*descriptions.values())
        sources = _key_sources(about, descriptions)
        if self.defaults.model_fields_set:
            about, sources = with_defaults(
                about, sources, self.defaults.in_language(about.language)
            )
        if record and (record.is_iso or about.restricted) and not about.conditions:
            about = terms.with_unknown_conditions(about)
            sources["conditions"] = "default"
        if match and not about.dates:
            revised = dates.last_day(about.end) if about.end else self.file_time
            about = replace(about, dates={"revision": revised[:10]})
            sources["revised"] = "default"
        if match and match.version:
            # The name is this file's own, while a delivered record is often the whole product's.
            about = replace(about, edition=match.version)
        for key in ("share", "same_as", "attach"):
            if getattr(self.settings, key):
                sources[key] = "config"
        return about, sources

    @property
    def file_time(self) -> str:
        """Return the file's modification time, capped by `SOURCE_DATE_EPOCH`."""
        if self.first_seen:
            return dates.first_moment(self.first_seen)
        seconds, epoch = self.dataset.main.modified, dates.source_epoch()
        return dates.stamp(seconds if epoch is None else min(seconds, epoch))


def describe(sources: Sources, identity: Identity) -> tuple[DatasetDocument, list[Finding]]:
    """Make a dataset's document, still without its files, and say what is amiss with its keys."""
    dataset, facts, match = sources.dataset, sources.facts, sources.match
    settings, sidecars = sources.settings, sources.sidecars
    about, key_sources = sources.resolve()
    findings = []
    stated = "license" if settings.license else "conditions"
    if getattr(settings, stated) and stated not in settings.model_fields_set:
        findings += terms.displaced_terms(sidecars.about, about, facts.path)
    try:
        classifications, is_guess = _classify(sources)
    except DataError as error:
        classifications, is_guess = (), False
        if settings.classified is not False:
            findings.append(Finding("metadata.classes", "warning", facts.path, str(error)))
    is_dated = any(key_sources.get(key, "name") != "name" for key in ("start", "end"))
    has_own_title = key_sources["title"] == "record" and not sources.title_omits_place
    stem = system.file_name(dataset.stem)
    suffix = _SUFFIXES.get(dataset.format) or dataset.main.name.rpartition(".")[2]
    world_file = "tfw" if dataset.format == "geotiff" else "wld"
    is_cog = facts.raster and facts.raster.cog
    document = DatasetDocument(
        identity=identity,
        data_format="Cloud Optimized GeoTIFF" if is_cog else FORMATS[dataset.format].label,
        stem=stem,
        file_name=f"{stem}.{suffix}",
        product=match.product.id if match else None,
        has_product_period=bool(match and match.period),
        product_period=match.period if match else None,
        place=match.position if match else Place(),
        about=about,
        sources=key_sources,
        title_hash=title_hash(sidecars.about.title),
        qualifier=sources.qualifier if has_own_title else None,
        file_time=None if is_dated else sources.file_time,
        facts=disclosure.public_facts(facts, classifications),
        scan_keys=_scan_keys(settings),
        continuous=has_many_values(facts),
        placed_outside=bool(settings.crs or _is_placed_by_sidecar(dataset, facts)),
        # Written anew, since the delivered one may be wrong.
        world_file=world_file if facts.raster and "world" in dataset.files else None,
        prj_file=bool(settings.crs and dataset.format in ("shapefile", "ascii grid")),
        classified=settings.classified,
        classes_guessed=is_guess,
        classifications=classifications,
        columns=columns_of(match),
        all_rows=not match or match.layer.table_rows == "legal",
        same_as=settings.same_as,
        tables=tuple(replace(table, path="") for table in sidecars.tables),
        delivered_pam=sidecars.pam if facts.raster else None,
        delivered_record=sidecars.record.xml if sidecars.record else None,
    )
    return document, findings


def _is_placed_by_sidecar(dataset: Dataset, facts: Facts) -> bool:
    if facts.raster and facts.raster.crs_from_record:
        return True
    return bool({"prj", "world", "tab"} & dataset.files.keys())


def _key_sources(about: About, descriptions: dict[KeySource, About]) -> dict[str, KeySource]:
    """Name the source of each key that has a value."""
    found: dict[str, KeySource] = {}
    for key in key_values.KEYS:
        value = key_values.value_of(about, key)
        if value or value is False:
            agreeing = (s for s, e in descriptions.items() if key_values.value_of(e, key) == value)
            found[key] = next(agreeing, "default")
    return found


def _scan_keys(settings: Settings) -> dict[str, str]:
    """Return the stated keys that need the data, so that an edit knows them as unchanged."""
    keys = {"encoding": settings.encoding, "class_field": settings.class_field}
    if settings.footprint != "extent":
        keys["footprint"] = settings.footprint
    return {key: value for key, value in keys.items() if value}


def title_hash(title: str | None) -> str | None:
    """Hash a delivered title, so that it can be compared even where it was overruled."""
    return digest(title)[:16] if title else None


def qualifier_of(match: Match) -> str:
    """Return the words that tell a product's dataset from the others."""
    resolution = f"{match.layer.resolution:g} m" if match.layer.resolution else None
    return ", ".join(filter(None, [resolution, match.qualifier]))


def _classify(sources: Sources) -> tuple[tuple[Classification, ...], bool]:
    """Return the classes, and whether they are only a guess.

    A raster has them even under `classified = false`, so that an edit can bring them back.
    """
    facts, settings, sidecars = sources.facts, sources.settings, sources.sidecars
    layer = sources.match.layer if sources.match else None
    if facts.raster:
        stated = tuple(classes.of_raster(facts.raster, settings, sidecars, layer, may_guess=False))
        unit = facts.raster.bands[0].unit if facts.layer else None  # It holds measurements.
        is_continuous = _TERRAIN.search(sources.name) or classes.names_satellite_band(sources.name)
        if stated or unit not in (None, "1") or is_continuous:
            return stated, False
        guessed = tuple(classes.of_raster(facts.raster, settings, sidecars, layer, may_guess=True))
        return guessed, bool(guessed)
    if facts.vector and settings.classified is not False:
        return tuple(classes.of_vector(facts.vector, settings, sidecars, layer)), False
    return (), False


def columns_of(match: Match | None) -> tuple[Column, ...]:
    """Return the columns of the attribute table: the product's, or else the usual ones."""
    if not (match and match.layer.table):
        return DEFAULT_COLUMNS
    columns = []
    for each in match.layer.table:
        constant = match.fill(each.constant) if isinstance(each.constant, str) else each.constant
        columns.append(Column(each.name, each.holds, constant))
    return tuple(columns)
