"""The thematic accuracy of a layer, as estimated from reference samples.

Accuracies are shares from 0 to 1. Nothing here tells where a sample lies.
"""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Literal, NamedTuple

from catalog.model.facts import Value
from catalog.model.findings import Report
from catalog.model.json_types import JsonObject

Status = Literal["passed", "warning", "failed", "not run"]
Design = Literal["map classes", "strata", "weights"]


@dataclass(frozen=True)
class Estimate:
    """A value, and half the width of its 95% confidence interval."""

    value: float | None = None
    ci95: float | None = None
    target: float | None = None

    @property
    def status(self) -> Status | None:
        """Compare it with its target, if it has one."""
        if self.target is None:
            return None
        if self.value is None:
            return "not run"
        target = self.target - 1e-9  # 90 right of 100 meets 90%, however the weights round.
        if self.value >= target:
            return "passed"
        if self.ci95 is not None and self.value + self.ci95 < target:
            return "failed"
        return "warning"

    def percent(self, decimals: int = 1) -> str:
        """Write a share for people to read.

        >>> Estimate(0.9465, 0.0185).percent(2), Estimate(1).percent(), Estimate().percent()
        ('94.65% ± 1.85', '100.0%', '–')
        """
        if self.value is None:
            return "–"
        if self.ci95 is None:
            return f"{self.value:.{decimals}%}"
        return f"{self.value:.{decimals}%} ± {100 * self.ci95:.{decimals}f}"

    def to_dict(self) -> JsonObject:
        """Return the estimate as `--json` prints it."""
        found: JsonObject = {"value": self.value, "ci95": self.ci95}
        if self.target is not None:
            found |= {"target": self.target, "status": self.status}
        return found


@dataclass(frozen=True, kw_only=True)
class ClassAccuracy:
    """The estimates for one class."""

    value: Value
    name: str | None = None
    grouped: bool = False  # whether it stands for several of the layer's values
    samples: int  # that the map puts in this class
    mapped_km2: float
    users: Estimate  # the share of what is mapped as this class that truly is
    producers: Estimate  # the share of what truly is this class that is mapped as it
    area_km2: Estimate  # its true area

    @property
    def label(self) -> str:
        """Return the name, or else the value."""
        return self.name or str(self.value)

    @property
    def mapped(self) -> Estimate:
        """Return the mapped area, which is exact, in the form of an estimate."""
        return Estimate(self.mapped_km2)

    def to_dict(self) -> JsonObject:
        """Return the class as `--json` prints it."""
        names = ("users", "producers", "area_km2")
        return vars(self) | {name: getattr(self, name).to_dict() for name in names}


@dataclass(frozen=True, kw_only=True)
class Regression:
    """The least-squares line of a continuous layer's values on the reference values."""

    r2: float
    slope: float
    intercept: float
    pairs: tuple[tuple[float, float], ...] = ()  # reference and map; never published


class Measure(NamedTuple):
    """One of a layer's accuracies."""

    kind: Literal["overall", "users", "producers"]
    label: str | None  # of its class
    estimate: Estimate


@dataclass(frozen=True, kw_only=True)
class Accuracy:
    """The assessment of one layer and period, over all its tiles or units.

    The matrices have a row for each mapped class and a column for each reference class, both in
    the order of `classes`.
    """

    layer: str
    period: str | None = None
    field: str | None = None  # of a vector layer
    datasets: int
    samples: int
    design: Design
    window: int = 1  # the side of the square of cells that is read at each sample
    matrix: tuple[tuple[int, ...], ...]  # samples
    weighted_matrix: tuple[tuple[float, ...], ...]  # shares of the area
    overall: Estimate
    classes: tuple[ClassAccuracy, ...]
    unsampled_km2: float = 0.0  # of mapped classes without a sample, which no estimate covers
    regression: Regression | None = None
    left_out: tuple[tuple[str, int], ...] = ()  # numbers of samples, by reason; never published
    notes: tuple[str, ...] = ()  # doubts about the samples; never published

    @property
    def label(self) -> str:
        """Return its layer and period."""
        return " ".join(filter(None, [self.layer, self.period]))

    def measures(self) -> Iterator[Measure]:
        """Yield the overall accuracy, and the two of each class."""
        yield Measure("overall", None, self.overall)
        for each in self.classes:
            yield Measure("users", each.label, each.users)
            yield Measure("producers", each.label, each.producers)

    @property
    def status(self) -> Status | None:
        """Return the worst outcome against a target, or None if there is no target."""
        found = {each.estimate.status for each in self.measures()}
        if self.unsampled_km2 and any(found):
            found.add("not run")
        worst_first: tuple[Status, ...] = ("failed", "warning", "not run", "passed")
        return next((each for each in worst_first if each in found), None)

    def to_dict(self, *, public: bool = False) -> JsonObject:
        """Return the assessment as `--json` prints it, or with only what may be published."""
        found: JsonObject = vars(self) | {
            "status": self.status,
            "matrix": list(map(list, self.matrix)),
            "weighted_matrix": list(map(list, self.weighted_matrix)),
            "overall": self.overall.to_dict(),
            "classes": [each.to_dict() for each in self.classes],
            "left_out": dict(self.left_out),
            "notes": list(self.notes),
        }
        if self.regression:
            found["regression"] = asdict(self.regression)
            del found["regression"]["pairs"]
        if public:
            del found["left_out"], found["notes"]
        return found


@dataclass(frozen=True, kw_only=True)
class StoredAccuracy:
    """An assessment in a collection's document, with the data that it holds for."""

    result: Accuracy
    items: tuple[str, ...]  # the ids of the assessed datasets
    checksum: str  # of their data; see `pipeline/stored_accuracy.py`
    reference: str  # the SHA-256 of the reference file, by which a build knows to leave it out

    @property
    def key(self) -> tuple[str, str]:
        """Return its layer and period, of which a collection has one assessment."""
        return self.result.layer, self.result.period or ""


@dataclass(frozen=True, kw_only=True)
class BuildReport(Report):
    """A build's report, with the assessments that a reference file gave."""

    accuracy: tuple[Accuracy, ...] = ()

    def to_dict(self) -> JsonObject:
        """Return the report as `--json` prints it."""
        found = super().to_dict()
        if self.accuracy:
            found["accuracy"] = [each.to_dict() for each in self.accuracy]
        return found
