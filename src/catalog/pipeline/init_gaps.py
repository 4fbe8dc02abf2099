"""Find what `catalog init` must ask for, and whether a default or a `[[dataset]]` can give it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from catalog.describe.dataset import Sources
from catalog.describe.defaults import is_free
from catalog.describe.missing_keys import MISSING_KEYS, missing_keys
from catalog.io.system import folded
from catalog.model import dates
from catalog.model.about import About
from catalog.model.vocabulary import OPEN_ACCESS
from catalog.pipeline.inventory import Inventory
from catalog.scanner.job import Scan

_BEST_FORMATS = ("gpkg", "tif", "tiff", "shp")
_PERIOD = About(start="2024-01-01", end="2024-12-31")
_CONTACT = [
    "[[defaults.contact]]",
    'organisation = "Your organisation"',
    'email = "gis@example.org"',
    'role = "pointOfContact"',
]
# What each key is called, and its example. The contact comes last, since it opens a table.
QUESTIONS = {
    **{e.key: (e.what, [f"{e.key} = {e.example}"]) for e in MISSING_KEYS if e.example},
    "start": ("period", [f"start = {_PERIOD.start}", f"end = {_PERIOD.end}"]),
    "contact": ("contact with an e-mail address", _CONTACT),
}


@dataclass
class Gaps:
    """The keys that one dataset lacks."""

    path: str
    layer: str | None  # only in a file of several
    about: About
    needed: set[str]
    reached: set[str]  # the keys that a default would give it, needed or not
    is_withheld: bool
    lines: dict[str, list[str]] = field(default_factory=dict)  # for its own table, by key

    def example(self, key: str) -> list[str]:
        """Return lines that fill a gap and change nothing else, not even what is withheld."""
        if key == "access" and not self.is_withheld:
            return [f'access = "{OPEN_ACCESS}"']
        if key == "start" and self.about.end:
            return [f"start = {dates.first_moment(self.about.end)[:10]}"]
        return QUESTIONS[key][1]


def find_gaps(
    inventory: Inventory, results: dict[str, Scan]
) -> tuple[dict[str, list[str]], list[Gaps]]:
    """Return the files that each default would reach, and the datasets that need their own keys."""
    datasets = list(_datasets(inventory, results))
    shared = {}
    for key in QUESTIONS:
        reached = [each for each in datasets if key in each.reached]
        # A default for access would reach every dataset that says nothing of it.
        is_unsafe = key == "access" or (key == "license" and any(e.is_withheld for e in reached))
        if not is_unsafe and any(key in each.needed for each in reached):
            shared[key] = list(dict.fromkeys(each.path for each in reached))
        for each in datasets:
            if key in each.needed and (is_unsafe or key not in each.reached):
                each.lines[key] = each.example(key)
    return shared, [each for each in datasets if each.lines]


def _datasets(inventory: Inventory, results: dict[str, Scan]) -> Iterator[Gaps]:
    for dataset in inventory.datasets:
        path, scan = dataset.path, results[dataset.path]
        if not (scan.layers or inventory.matches.get((path, None))):
            # A file that only lacks its CRS will need the other keys once it has one.
            keys = set(QUESTIONS) - {"access"}
            yield Gaps(path, None, About(), keys, keys, scan.terms_unread)
        for layer in scan.layers:
            name = layer.facts.layer
            about, sources = Sources(
                dataset=dataset,
                facts=layer.facts,
                sidecars=layer.sidecars,
                settings=inventory.config.settings(path, name),
                defaults=inventory.config.defaults,
                match=inventory.matches.get((path, name)),
            ).resolve()
            needed = {each.key for each in missing_keys(about)}
            if not about.start:
                needed.add("start")
            yield Gaps(
                path=path,
                layer=name if len(scan.layers) > 1 else None,
                about=about,
                needed=needed,
                reached={key for key in QUESTIONS if is_free(about, sources, key, _PERIOD)},
                is_withheld=about.restricted or about.access_unclear or scan.terms_unread,
            )


def likely_formats(results: dict[str, Scan]) -> dict[str, str]:
    """Find files of one stem and kind in other formats. Give the path of the best for the rest."""
    groups = defaultdict(list)
    for path, scan in results.items():
        if len(scan.layers) == 1:
            stem, _, suffix = folded(path).rpartition(".")
            rank = _BEST_FORMATS.index(suffix) if suffix in _BEST_FORMATS else len(_BEST_FORMATS)
            kind = bool(scan.layers[0].facts.raster)
            groups[stem.rpartition("/")[2], kind].append((rank, path, suffix))
    found: dict[str, str] = {}
    for group in groups.values():
        suffixes = [suffix for _, _, suffix in group]
        if len(set(suffixes)) == len(suffixes):  # Otherwise they are of several years or places.
            (_, main, _), *others = sorted(group)
            found |= {path: main for _, path, _ in others}
    return found
