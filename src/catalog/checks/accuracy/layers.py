"""Join the tiles or units of a delivery into the layers whose accuracy can be assessed."""

import posixpath
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from itertools import takewhile

import shapely

from catalog.config.settings import Settings
from catalog.describe import classes
from catalog.describe.dataset import Sources
from catalog.describe.totals import period
from catalog.model.classes import Legend
from catalog.model.document import DatasetKey
from catalog.model.facts import Facts
from catalog.model.findings import DataError
from catalog.products.match import Match
from catalog.products.model import AccuracyRule
from catalog.scanner.job import Job, Layer


@dataclass(frozen=True)
class Part:
    """One classified dataset."""

    job: Job
    facts: Facts
    match: Match | None
    legend: Legend
    period: str | None
    collection: str | None  # as configured

    @property
    def key(self) -> DatasetKey:
        """Return its path and layer."""
        return self.facts.path, self.facts.layer

    @property
    def name(self) -> str:
        """Return the name of its layer, or else of its file."""
        return self.facts.layer or self.job.dataset.stem


@dataclass(frozen=True)
class MapLayer:
    """The datasets that together map one thing in one period."""

    name: str
    parts: list[Part]

    @property
    def match(self) -> Match | None:
        """Return its product, as its first dataset was recognised."""
        return self.parts[0].match

    @property
    def period(self) -> str | None:
        """Return its year or years."""
        return self.parts[0].period

    @property
    def label(self) -> str:
        """Return its name and period."""
        return " ".join(filter(None, [self.name, self.period]))

    @property
    def rule(self) -> AccuracyRule:
        """Return how it is assessed."""
        if self.match:
            return self.match.layer.accuracy
        return AccuracyRule()

    @property
    def path(self) -> str:
        """Return its file, or else the folder that holds all its files."""
        return posixpath.commonpath([part.facts.path for part in self.parts]) or "."

    @property
    def aliases(self) -> set[str]:
        """Return the other names by which a reference file may call it."""
        found = set()
        for part in self.parts:
            dataset = part.job.dataset
            found |= {part.name, dataset.stem, dataset.main.name, dataset.path, part.collection}
        if self.match:
            layer = self.match.layer
            found |= {str(layer.title), str(layer.values.get("code", ""))}
        return set(filter(None, found))


def part_of(job: Job, scanned: Layer, settings: Settings, match: Match | None) -> Part | None:
    """Describe a scanned layer, unless it has no classes or covers no area."""
    facts, layer = scanned.facts, match.layer if match else None
    if layer and any(each.to for each in layer.classes) and not layer.accuracy.splits:
        return None
    try:
        if facts.raster and settings.classified is not False:
            found = list(classes.of_raster(facts.raster, settings, scanned.sidecars, layer, True))
        elif facts.vector and facts.vector.dimension == 2:
            found = list(classes.of_vector(facts.vector, settings, scanned.sidecars, layer))
        else:
            return None
    except DataError:  # Its keys do not fit it, which `build` reports.
        return None
    if not found or found[0].legend.band != 1 or not facts.bounds:
        return None
    years = match and match.period
    if not match:
        about = Sources(
            dataset=job.dataset,
            facts=facts,
            sidecars=scanned.sidecars,
            settings=settings,
            match=None,
        ).about()
        if about.start or about.end:
            years = period(about.start, about.end)
    collection = settings.collection and str(settings.collection)
    return Part(job, facts, match, found[0].legend, years or None, collection)


def join(parts: Iterable[Part], delivery: str) -> list[MapLayer]:
    """Group datasets into layers. Those that have nothing else in common take `delivery`'s name."""
    parts = sorted(parts, key=lambda part: (part.key[0], part.key[1] or ""))
    layers = []
    for group in _grouped((e for e in parts if e.match), lambda e: e.match and e.match.label):
        assert group[0].match
        layers.append(MapLayer(group[0].match.product.id, _current(group)))
    for group in _grouped((e for e in parts if not e.match), _likeness):
        layers += (MapLayer(_name(each, delivery), each) for each in _side_by_side(group))
    labels = [each.label for each in layers]
    for at, layer in enumerate(layers):
        if not layer.match and labels.count(layer.label) > 1:
            layers[at] = MapLayer(" ".join(filter(None, layer.parts[0].key)), layer.parts)
    return sorted(layers, key=lambda each: each.label)


def _grouped(parts: Iterable[Part], key: Callable[[Part], Hashable]) -> list[list[Part]]:
    groups = defaultdict(list)
    for part in parts:
        groups[key(part)].append(part)
    return list(groups.values())


def _current(parts: list[Part]) -> list[Part]:
    """Keep one dataset for each place: a whole unit before its pieces, and the newest version."""
    places = [(part, part.match.position) for part in parts if part.match]
    places.sort(key=lambda pair: (not pair[1].part, pair[1].rank), reverse=True)
    taken: dict[str | None, set[str | None]] = defaultdict(set)
    kept = set()
    for part, place in places:
        pieces = taken[place.code or place.label or part.job.dataset.stem * (not place.version_of)]
        if not pieces & {None, place.part}:
            pieces.add(place.part)
            kept.add(part.key)
    return [part for part in parts if part.key in kept]


def _likeness(part: Part) -> Hashable:
    """Return what the tiles of a layer of no known product have in common."""
    raster = part.facts.raster
    cell = raster and f"{raster.resolution[0]:.4g}"
    return part.collection, part.period, cell, (part.legend.field or "").casefold()


def _side_by_side(parts: list[Part]) -> Iterator[list[Part]]:
    """Split datasets that lie on top of each other: by their names, or else one by one."""
    if not _are_stacked(parts):
        yield parts
        return
    for group in _grouped(parts, lambda part: re.sub(r"\d+", "0", part.name)):
        if _are_stacked(group):
            yield from ([part] for part in group)
        else:
            yield group


def _are_stacked(parts: list[Part]) -> bool:
    """Tell whether more than half of any dataset's box lies within another's."""
    boxes = shapely.GeometryCollection(
        [shapely.box(*part.facts.extent.box) for part in parts if part.facts.extent]
    )
    shapes = shapely.get_parts(boxes)
    one, other = shapely.STRtree(shapes).query(shapes)
    one, other = shapes[one[one != other]], shapes[other[one != other]]
    return bool((shapely.area(shapely.intersection(one, other)) > shapely.area(one) / 2).any())


def _name(parts: list[Part], delivery: str) -> str:
    names = [part.name for part in parts]
    columns = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    shared = "".join(letters[0] for letters in columns)
    if len(set(names)) > 1:  # Drop the word in which they begin to differ.
        shared = re.sub(r"[^_. -]*$", "", shared)
    if parts[0].period:
        shared = shared.replace(parts[0].period, "").replace("__", "_")
    return parts[0].collection or shared.strip("_. -") or delivery
