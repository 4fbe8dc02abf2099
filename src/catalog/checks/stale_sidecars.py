"""Compare what delivered sidecars claim with what was measured."""

import math
import re
from collections.abc import Iterator

from catalog.checks.problems import Problem, examples
from catalog.delivery.sidecars import DeliveredRecord, Sidecars, StoredStatistics
from catalog.geo.boxes import split
from catalog.io.text import figure
from catalog.model.facts import Band, Box, Facts, Raster
from catalog.model.tables import Table
from catalog.products.match import Match

_REMEDY = "Correct that file, or have `catalog build --sidecars` replace it."
_VAT_REMEDY = (
    "Rebuild the table in the program that wrote it, or delete the .vat.dbf: "
    "`catalog build --sidecars` writes the table into an .aux.xml."
)
_METRES = {"m": 1, "meter": 1, "metre": 1, "km": 1000, "cm": 0.01, "ft": 0.3048, "feet": 0.3048}


def problems(facts: Facts, sidecars: Sidecars, match: Match | None) -> Iterator[Problem]:
    """The statements in tables, statistics and the ISO record that the data contradicts."""
    if raster := facts.raster:
        bands = dict(enumerate(raster.bands, 1))
        outside = {r.value for r in match.layer.classes if r.outside} if match else set()
        for table in sidecars.tables:
            if table.band in bands:
                yield from _table(table, bands[table.band], outside)
        for stored in sidecars.statistics:
            if stored.band in bands:
                yield from _statistics(stored, raster, bands[stored.band])
    if record := sidecars.record:
        yield from _box(record, facts)
        yield from _reference(record, facts)
        yield from _period(record, match)


def _name(path: str) -> str:
    return f'"{path.rpartition("/")[2]}"'


def _agrees(claim: float, truth: float, slack: float = 0) -> bool:
    """Whether the claim is the truth, rounded to the digits that the claim has."""
    decimals = len(f"{claim:.12f}".rstrip("0").partition(".")[2])
    rounding = 0.51 * 10.0 ** -max(decimals, 1)
    return math.isclose(claim, truth, rel_tol=1e-6 + slack, abs_tol=rounding)


def _table(table: Table, band: Band, outside: set[int | str]) -> Iterator[Problem]:
    if band.counts is None or band.areas is None or not table.rows or table.ranged:
        return
    counts, areas = band.counts, band.areas
    inside = {v: area for v, area in areas.items() if v != band.nodata and v not in outside}
    inside_area, whole_area = sum(inside.values()) or 1, sum(areas.values()) or 1
    wrong = []
    for row in table.rows:
        count, area = counts.get(row.value, 0), areas.get(row.value, 0.0)
        # Producers count nodata or leave it at 0, and may take it into their percentages.
        if row.value == band.nodata and not (row.count or row.area_km2):
            continue
        percents = [100 * inside.get(row.value, 0) / inside_area]
        percents += [] if outside else [100 * area / whole_area]
        if row.count is not None and row.count != count:
            wrong.append(f"{row.value}: {row.count:,.0f} cells, not {count:,}")
        elif row.area_km2 is not None and not _agrees(row.area_km2, area / 1e6):
            wrong.append(f"{row.value}: {figure(row.area_km2)} km², not {figure(area / 1e6)}")
        elif row.area_perc is not None and not any(_agrees(row.area_perc, p) for p in percents):
            wrong.append(f"{row.value}: {figure(row.area_perc)}%, not {figure(percents[0])}")
    if any(each.holds == "value" for each in table.headings):  # Else a table may simply end.
        absent = inside.keys() - {row.value for row in table.rows}
        wrong += [f"{value}: no row" for value in sorted(absent)]
    if wrong:
        remedy = _VAT_REMEDY if table.path.lower().endswith(".dbf") else _REMEDY
        message = (
            f"The attribute table in {_name(table.path)} does not describe the data "
            f"({examples(wrong)}). {remedy}"
        )
        yield Problem("data.stale-table", message, path=table.path)


def _statistics(stored: StoredStatistics, raster: Raster, band: Band) -> Iterator[Problem]:
    truth = {"valid_percent": raster.valid_percent(band)}
    if found := band.statistics:
        truth |= {name: getattr(found, name) for name in ("minimum", "maximum", "mean", "stddev")}
    # Some programs store the sample's deviation rather than the population's.
    slack = {"stddev": 1 / max(band.valid - 1, 1)}
    wrong = [
        f"{name} {figure(claim)}, not {figure(truth[name]) if name in truth else 'undefined'}"
        for name, claim in stored.values.items()
        if name not in truth or not _agrees(claim, truth[name], slack.get(name, 0))
    ]
    if stored.histogram_total not in (None, band.valid, raster.width * raster.height):
        wrong.append(f"a histogram of {stored.histogram_total:,} cells, not {band.valid:,}")
    if wrong:
        message = (
            f"The statistics of band {stored.band} in {_name(stored.path)} are not the data's "
            f"({'; '.join(wrong)}). "
        )
        yield Problem(
            "data.stale-statistics",
            f"{message}Compute the statistics again, exactly.",
            "warning" if stored.approximate else "error",
            stored.path,
        )


def _box(record: DeliveredRecord, facts: Facts) -> Iterator[Problem]:
    if not (record.box and facts.extent):
        return
    box = west, south, east, north = facts.extent.box
    slack = 0.011 + 0.02 * max((east - west) % 360 or 360, north - south)
    gaps = (abs(math.remainder(a - b, 360)) for a, b in zip(record.box, box, strict=True))
    if max(gaps) > slack:
        message = (
            f"The record {_name(record.path)} gives the box ({_edges(record.box)}), but the "
            f"data's is ({_edges(box)}). {_REMEDY}"
        )
        # A box of the whole product is too large, but not untrue.
        holds = all(
            any(
                a[0] - slack <= b[0]
                and a[1] - slack <= b[1]
                and a[2] + slack >= b[2]
                and a[3] + slack >= b[3]
                for a in split(record.box)
            )
            for b in split(box)
        )
        yield Problem(
            "data.stale-box",
            message,
            "warning" if holds else "error",
            record.path,
            expected=_edges(box),
            found=_edges(record.box),
        )


def _edges(box: Box) -> str:
    return ", ".join(f"{edge:.4f}" for edge in box)


def _reference(record: DeliveredRecord, facts: Facts) -> Iterator[Problem]:
    code = facts.crs.code
    if record.epsg and code and code.startswith("EPSG:") and int(code[5:]) not in record.epsg:
        message = (
            f"The record {_name(record.path)} gives EPSG:{examples(record.epsg)}, but the data is "
            f"in {code}. {_REMEDY}"
        )
        yield Problem("data.stale-crs", message, path=record.path)
    if not facts.raster:
        return
    claims = [
        claim
        for value, uom in record.distances
        if (claim := _in_units(value, uom, facts.crs.metres))
    ]
    steps = facts.raster.resolution
    if claims and not any(math.isclose(c, step, rel_tol=0.01) for c in claims for step in steps):
        unit = " m" if facts.crs.metres == 1 else f" ({facts.crs.unit})"
        message = (
            f"The record {_name(record.path)} gives a resolution of {figure(claims[0])}{unit}, "
            f"but {_name(facts.path)} has {figure(steps[0])}{unit}. {_REMEDY}"
        )
        yield Problem("data.stale-resolution", message, path=record.path)


def _in_units(value: float, uom: str, metres: float | None) -> float | None:
    """A distance in the unit of the CRS; None if one is an angle and the other a length."""
    unit = re.split(r"[#/:=]", uom.lower().strip("'])"))[-1].strip("'").removesuffix("s")
    if metres is None:
        return value if unit.startswith("deg") else None
    unit = "m" if unit in ("", "9001") else unit.replace("ftu", "ft")
    return value * _METRES[unit] / metres if unit in _METRES else None


def _period(record: DeliveredRecord, match: Match | None) -> Iterator[Problem]:
    start, end = record.about.start, record.about.end
    if not (match and match.period and start and end):
        return
    if end[:4] < match.period[:4] or start[:4] > match.period[-4:]:
        message = (
            f"The record {_name(record.path)} gives the period {start} to {end}, but the data's "
            f"name says {match.period}. If the record describes another dataset, delete the "
            "record. Otherwise set `start` and `end` in catalog.toml."
        )
        yield Problem("data.stale-period", message, "warning", record.path)
