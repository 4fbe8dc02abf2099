"""What the home page's search knows of each dataset. It is loaded at the first search.

`readIndex` in templates/site/search_index.js reads the rows that are written here.
"""

import base64
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import shapely
from pydantic_core import to_json

from catalog.config import themes
from catalog.model.arrays import Shapes
from catalog.model.json_types import JsonObject
from catalog.model.series import Collection, CommonProperties, Download, ItemSummary
from catalog.output import layout
from catalog.writers import places
from catalog.writers.basemap import Town

NAME = "site-index.js"
STEPS = 100_000  # to a degree, so about a metre
ONGOING = 9999  # as the last year


def years(member: ItemSummary, ongoing: bool) -> tuple[int, int]:
    """Return the first and last year of a dataset's period; 0 if it has none."""
    stated = [int(each[:4]) for each in member.span if each]
    if not stated:
        return 0, 0
    return stated[0], ONGOING if ongoing else stated[-1]


def outlines_of(collections: Mapping[str, Collection]) -> list[str]:
    """List the datasets' outlines, once each."""
    members = (member for each in collections.values() for member in each.members)
    return list(dict.fromkeys(member.outline for member in members if member.outline))


def script(collections: Mapping[str, Collection], towns: Sequence[Town]) -> bytes:
    """Write a script that hands the index over, since a page on disk may not fetch JSON."""
    outlines = outlines_of(collections)
    numbers = {outline: number for number, outline in enumerate(outlines)}
    index = {
        "footprints": footprints(outlines),
        "countries": places.countries_of(_shapes(outlines), towns),
        "collections": [_collection(name, each, numbers) for name, each in collections.items()],
    }
    # A browser parses JSON much faster than the same data as a script.
    return b"catalogMap.data.index = JSON.parse(%b);\n" % to_json(to_json(index).decode())


def _shapes(outlines: Sequence[str]) -> Shapes:
    return np.asarray(shapely.from_wkb(np.array([base64.b64decode(e) for e in outlines], object)))


def footprints(outlines: Sequence[str]) -> list[list[object]]:
    """Encode outlines as their box and their lines, in steps.

    The lines are a text, which the browser decodes only when it needs more than the box. Each
    point in it is the difference from the one before.
    """
    shapes = _shapes(outlines)
    parts, owners = shapely.get_parts(shapes, return_index=True)
    rings, ring_parts = shapely.get_rings(parts, return_index=True)
    is_thin = shapely.get_dimensions(parts) < 2  # The outline of one point, or of a row of them.
    lines = np.concatenate([rings, parts[is_thin]])
    points = np.round(shapely.get_coordinates(lines) * STEPS).astype(int)
    ends = np.cumsum(shapely.get_num_coordinates(lines)).tolist()
    starts = [0, *ends][:-1]
    steps = np.diff(points, axis=0, prepend=0)
    steps[starts] = points[starts]
    encoded: list[list[list[int]]] = [[] for _ in outlines]
    line_owners = np.concatenate([owners[ring_parts], owners[is_thin]]).tolist()
    for owner, start, end in zip(line_owners, starts, ends, strict=True):
        encoded[owner].append(steps[start:end].ravel().tolist())
    boxes = np.round(shapely.bounds(shapes) * STEPS).astype(int).tolist()
    return [[*box, to_json(own).decode()] for box, own in zip(boxes, encoded, strict=True)]


def _collection(name: str, found: Collection, footprint_numbers: Mapping[str, int]) -> JsonObject:
    group_numbers = {key: number for number, key in enumerate(found.common)}
    own = found.document.about
    file_numbers: dict[str, int] = {}
    rows = []
    for member in found.members:
        label = member.place.label or ""
        other_words = [*member.titles.values(), "" if label in member.title else label]
        rows.append(
            [
                member.id,
                member.title,
                " ".join(other_words).strip(),
                group_numbers[member.common],
                *years(member, found.common[member.common].about.ongoing),
                footprint_numbers.get(member.outline or "", -1),
                _files(member, file_numbers),
                member.size,
                int(member.deprecated),
            ]
        )
    return {
        "id": name,
        "title": _translated([own.title], own.translations),
        "abstract": _translated([own.abstract], own.translations),
        "groups": [_group(each) for each in found.common.values()],
        "items": rows,
    }


def _files(member: ItemSummary, numbers: dict[str, int]) -> list[object]:
    """List a dataset's files. One that an earlier dataset has too is given by its number."""
    found: list[object] = []
    for file in filter(_is_public, member.files):
        path = file.path(member.id)
        if path in numbers:
            found.append(numbers[path])
            continue
        numbers[path] = len(numbers)
        href, usual = file.href, f"./{member.id}."
        if href.startswith(usual):
            href = "*" + href.removeprefix(usual)
        found.append([href, file.size])
    return found


def _is_public(file: Download) -> bool:
    return layout.is_within(file.href) or file.href.startswith(("http://", "https://"))


def _translated(texts: Iterable[str | None], translations: Mapping[str, Mapping[str, str]]) -> str:
    """Join texts and their translations."""
    given = [text for text in texts if text]
    others = [other for text in given for other in translations.get(text, {}).values()]
    return "; ".join(dict.fromkeys(given + others))


def _group(common: CommonProperties) -> JsonObject:
    """Describe what several datasets of a collection share."""
    about = common.about
    theme_names = [
        themes.names(code).get(theme)
        for code in (about.language, *about.languages)
        for theme in about.themes
    ]
    contents: list[str | None] = []
    if not common.withheld:
        contents += common.field_words
        if common.legend:
            contents += (each.name for each in common.legend.classes if not each.outside)
    return {
        "line": (about.abstract or "")[:300],
        "abstract": _translated([about.abstract], about.translations),
        "keywords": _translated([*about.words, *theme_names, common.format], about.translations),
        "contents": _translated(contents, about.translations),
        "format": common.format,
        "restricted": about.restricted or common.withheld,
        "picture": any(each.key == "thumbnail" for each in common.assets),
    }
