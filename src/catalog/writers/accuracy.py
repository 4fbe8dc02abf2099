"""Put an assessment of accuracy into the terms of ISO records, pages and the acceptance report."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from catalog.config.wording import Wording
from catalog.model.about import Quality
from catalog.model.accuracy import Accuracy, Estimate, Regression

PLOT = 300  # the side of the scatter plot, in SVG's units


def summary(result: Accuracy, say: Wording) -> str:
    """Say what an assessment rests on."""
    text = say(
        "assessed",
        layer=result.label + (f" ({result.field})" if result.field else ""),
        samples=say.counted(result.samples, "samples"),
        datasets=say.counted(result.datasets, "datasets"),
    )
    if result.unsampled_km2:
        text += " " + say("unsampled", area=say.figure(result.unsampled_km2))
    return text


def quality(result: Accuracy, say: Wording) -> Iterator[Quality]:
    """Yield the measures for a record's quality report."""
    basis = summary(result, say)

    def measure(kind: str, name: str, estimate: Estimate, unit: str) -> Iterator[Quality]:
        if estimate.value is None:
            return
        factor, digits = (100, 2) if unit == "%" else (1, 6)
        sentences = [basis]
        if estimate.ci95 is not None:
            margin = say.figure(round(factor * estimate.ci95, digits))
            sentences.append(f"{say('interval')}: ± {margin} {unit}.")
        if estimate.target is not None:
            sentences.append(f"{say('target')}: {say.figure(100 * estimate.target)} %.")
        value = round(factor * estimate.value, digits)
        yield Quality(kind, f"{name} ({result.label})", " ".join(sentences), value, unit)

    for kind, label, estimate in result.measures():
        name = ": ".join(filter(None, [say(f"{kind}_accuracy"), label]))
        yield from measure("thematic", name, estimate, "%")
    for each in result.classes:
        name = f"{say('estimated_area')}: {each.label}"
        yield from measure("quantitative", name, each.area_km2, "km²")
    if result.regression:
        yield from measure("quantitative", "R²", Estimate(result.regression.r2), "")


def area(estimate: Estimate, result: Accuracy) -> str:
    """Write square kilometres with the decimals that give the smallest mapped class three digits."""
    if estimate.value is None:
        return "–"
    scale = min((each.mapped_km2 for each in result.classes if each.mapped_km2), default=1)
    numbers = (each for each in (estimate.value, estimate.ci95) if each is not None)
    decimals = max(0, 2 - math.floor(math.log10(abs(scale))))
    return " ± ".join(f"{each:,.{decimals}f}" for each in numbers)


class Scatter(NamedTuple):
    """A scatter plot in SVG's units, with the reference across and the map upwards."""

    side: int
    dots: list[tuple[float, float, float]]  # x, y, and a radius that grows with the samples there
    ticks: list[tuple[float, str]]  # the distance from the origin, and the label
    line: tuple[float, float]  # the fitted y at the left and the right edge


def scatter(regression: Regression) -> Scatter:
    """Lay out the scatter plot. Samples that fall together share a dot."""
    values = [value for pair in regression.pairs for value in pair]
    low, high = min(0, *values), max(values)
    if 1 < high <= 100:
        high = 100

    def place(value: float) -> float:
        return round((value - low) / (high - low) * PLOT, 1)

    counts = Counter((round(place(x) / 3), round(place(y) / 3)) for x, y in regression.pairs)
    steps = [low + (high - low) * step / 5 for step in range(6)]
    left, right = (PLOT - place(regression.intercept + regression.slope * e) for e in (low, high))
    return Scatter(
        PLOT,
        [
            (3 * x, PLOT - 3 * y, round(min(2 * n**0.3, 9), 1))
            for (x, y), n in sorted(counts.items())
        ],
        [(place(each), f"{each:.4g}") for each in steps],
        (round(left, 1), round(right, 1)),
    )
