"""Name packaged files. A product's example is the pattern, and the user's parts replace its own."""

import re
import string
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from catalog.io.text import suggest
from catalog.model.findings import UsageError
from catalog.products.loading import Product
from catalog.products.match import Match, recognise
from catalog.products.model import compiled

_PARTS_WITH_FLAGS = ("year", "until", "version", "area", "part", "region")
_TILE_PARTS = ("tile", "east", "north")


@dataclass(frozen=True)
class Naming:
    """The name of a packaged file without its suffix, or of any one of its tiles."""

    stem: str
    match: Match

    @property
    def is_tiled(self) -> bool:
        """Tell whether the data is cut into tiles, each with a name of its own."""
        return self.match.layer.kind == "raster" and self.match.tile_box is not None

    def of_tile(self, east: int, north: int) -> str | None:
        """Return the name of a tile, or None if the product has no tile there."""
        product = self.match.product
        numbers = {"east": east, "north": north}
        texts = {key: f"{n:0{len(self.match.parts[key])}}" for key, n in numbers.items()}
        stem = _with_parts(_parse(product, self.stem), texts)
        found = recognise([product], stem, "raster")
        if found and all(int(found.parts.get(key, -1)) == n for key, n in numbers.items()):
            return stem
        return None


def find_product(products: Sequence[Product], wanted: str) -> Product:
    """Return the product with this id. Raise `UsageError` if there is none."""
    for product in products:
        if product.id.casefold() == wanted.casefold():
            return product
    ids = [product.id for product in products]
    hint = suggest(wanted, [each for each in ids if wanted.casefold() in each] or ids)
    raise UsageError(f'There is no product "{wanted}". {hint}')


def make_naming(
    products: Sequence[Product], product: Product, parts: Mapping[str, str], name: str | None
) -> Naming:
    """Work out the name from its `parts`. A whole `name` takes the place of the example.

    Raises `UsageError` if a part is missing, or the product cannot have it.
    """
    if name:
        name = re.sub(r"(?i)\.(tiff?|shp|gpkg|zip)$", "", name)
    pattern = _parse(product, name or product.layer.example)
    given = _split_parts(product, parts)
    if not _spans(pattern).keys() & {"year"}:
        _confirm_period(product, given)
    for key in given.keys() & {"year", "until"} if name else ():
        if pattern.groupdict().get(key) not in (None, given[key]):
            raise UsageError(f'--{key} is {given[key]}, but --name is "{name}". Correct one.')
    if not name:
        whole = product.family.whole_part
        if whole and "part" in _spans(pattern):
            given.setdefault("part", whole)
        _confirm_complete(product, pattern, given)
    stem = _with_parts(pattern, _placed(product, pattern, given))
    match = _recognised(products, product, stem, given)
    if "epsg" in match.parts and match.epsg:
        code = f"{match.epsg:0{len(match.parts['epsg'])}}"
        stem = _with_parts(_parse(product, stem), {"epsg": code})
        match = _recognised(products, product, stem, given)
    return Naming(stem, match)


def _parse(product: Product, stem: str) -> re.Match[str]:
    for name in product.layer.names:
        found = compiled(name).fullmatch(stem)
        if found:
            return found
    raise UsageError(
        f'"{stem}" is not a name of {product.id}. Its names are like "{product.layer.example}".'
    )


def _spans(pattern: re.Match[str]) -> dict[str, tuple[int, int]]:
    return {key: pattern.span(key) for key, text in pattern.groupdict().items() if text}


def _with_parts(pattern: re.Match[str], parts: Mapping[str, str]) -> str:
    stem = pattern.string
    for key in sorted(parts, key=pattern.start, reverse=True):
        stem = stem[: pattern.start(key)] + parts[key] + stem[pattern.end(key) :]
    return stem


def _flag(key: str) -> str:
    if key in _PARTS_WITH_FLAGS:
        return f"--{key} "
    return f"--name-part {key}="


def _split_parts(product: Product, parts: Mapping[str, str]) -> dict[str, str]:
    """Take apart a period such as 2018-2021, and an area that is given with its part."""
    given = {key: text.strip() for key, text in parts.items()}
    period = re.fullmatch(r"(\d{4}) *[-–/_] *(\d{4})", given.get("year", ""))
    if period and "until" not in given:
        given["year"], given["until"] = period.groups()
    for key in given.keys() & {"year", "until"}:
        if not re.fullmatch(r"[1-9][0-9]{3}", given[key]):
            raise UsageError(f'--{key} cannot be "{given[key]}". Give a year, such as 2021.')
    areas, area = product.family.areas, given.get("area", "").upper()
    if not (areas and area):
        return given
    given["area"] = area
    if area not in areas:
        whole = max((code for code in areas if area.startswith(code)), key=len, default=None)
        if not (whole and product.family.whole_part) or "part" in given:
            raise UsageError(f'{product.id} has no area "{area}". {suggest(area, areas)}')
        given["area"], given["part"] = whole, area.removeprefix(whole)
    return given


def _confirm_period(product: Product, given: dict[str, str]) -> None:
    """Take the years out of the parts of a name that has none, if they are the product's."""
    start, end = str(product.layer.start or "")[:4], str(product.layer.end or "")[:4]
    for key in ("year", "until"):
        year = given.pop(key, None)
        if year and not start:
            raise UsageError(
                f"The names of {product.id} hold no year. Leave out --{key}, and set `start` and "
                "`end` in catalog.toml."
            )
        if year and not start <= year <= (end or year):
            period = " to ".join(dict.fromkeys(filter(None, (start, end))))
            raise UsageError(f"{product.id} is of {period}, not of {year}. Correct --{key}.")


def _placed(product: Product, pattern: re.Match[str], given: Mapping[str, str]) -> dict[str, str]:
    """Say which part of the pattern each given part replaces. An area stands in for a tile."""
    spans, placed = _spans(pattern), {}
    for key, text in given.items():
        if key in spans:
            placed[key] = text
        elif key in ("area", "region") and key in pattern.re.groupindex and "tile" in spans:
            placed["tile"] = text
        else:
            raise UsageError(
                f'Names of {product.id}, such as "{pattern.string}", have no part "{key}". '
                f"Leave out {_flag(key).rstrip(' =')}."
            )
    return placed


def _confirm_complete(product: Product, pattern: re.Match[str], given: Mapping[str, str]) -> None:
    """Refuse to take from the example what only the user can know."""
    spans = _spans(pattern)
    if _has_unnamed_parts(pattern):
        raise UsageError(
            f"Names of {product.id} have parts that no flag sets. Give the whole name, as in "
            f"--name {pattern.string}"
        )
    settled = {"version", *given}
    if product.layer.epsg or "area" in given:
        settled.add("epsg")
    is_cut = product.layer.kind == "raster" and product.family.tile_size and "east" in spans
    if is_cut or "area" in given or "region" in given:
        settled.update(_TILE_PARTS)

    def holds(outer: str, inner: str) -> bool:
        return spans[outer][0] <= spans[inner][0] and spans[inner][1] <= spans[outer][1]

    missing = []
    for key in spans:
        is_fixed = f"(?P<{key}>{pattern[key]})".casefold() in pattern.re.pattern.casefold()
        is_settled = any(holds(other, key) for other in settled & spans.keys())
        has_parts = any(holds(key, other) and spans[key] != spans[other] for other in spans)
        if not (is_fixed or is_settled or has_parts):
            missing.append(f"{_flag(key)}{pattern[key]}")
    if missing:
        raise UsageError(
            f'Names of {product.id} are like "{pattern.string}". Give your own value for: '
            f"{' '.join(missing)}"
        )


def _has_unnamed_parts(pattern: re.Match[str]) -> bool:
    """Tell whether a letter or digit outside the named groups could be another one."""
    stem = pattern.string.lower()
    named = {at for span in _spans(pattern).values() for at in range(*span)}
    for at, own in enumerate(stem):
        if at in named or not own.isalnum():
            continue
        others = (string.digits + string.ascii_lowercase).replace(own, "")
        if any(pattern.re.fullmatch(stem[:at] + other + stem[at + 1 :]) for other in others):
            return True
    return False


def _recognised(
    products: Sequence[Product], product: Product, stem: str, given: Mapping[str, str]
) -> Match:
    """Confirm that `check` will take a name for this product, with these parts."""
    if re.search(r'^\.|[\x00-\x1f\\/:*?"<>|]', stem):
        raise UsageError(f'"{stem}" cannot be the name of a file. Correct the parts of the name.')
    _parse(product, stem)
    first_year = product.layer.first_year or 0
    if int(given.get("year", first_year)) < first_year:
        raise UsageError(f"{product.id} begins in {first_year}. Correct --year.")
    match = recognise(products, stem, product.layer.kind)
    if match and match.product.id != product.id:
        raise UsageError(f'"{stem}" is a name of {match.product.id}. Give that as --product.')
    if not match or any(match.parts.get(k, "").upper() != v.upper() for k, v in given.items()):
        raise UsageError(
            f'{product.id} cannot have the name "{stem}". Check the order of the years, and the '
            f'other parts: its names are like "{product.layer.example}".'
        )
    return match
