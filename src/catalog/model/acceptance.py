"""What `catalog check` found, in the detail that somebody needs to sign it."""

from dataclasses import asdict, dataclass
from typing import Literal

from catalog.model.accuracy import Accuracy
from catalog.model.facts import Box, Crs, Transform
from catalog.model.findings import Report, Severity
from catalog.model.json_types import JsonObject

FAULTS = ".faults.gpkg"  # ends the name of the file beside a report, which is never a dataset
Verdict = Literal["passed", "passed with warnings", "incomplete", "not tested", "failed"]
NO_DEMAND = "Nothing doubtful in reading the data"  # of a rule that is no part of any specification
LISTED_SPOTS = 100  # of each fault, in JSON


@dataclass(frozen=True, slots=True)
class Spot:
    """One place of a fault, in the CRS of its layer."""

    x: float | None
    y: float | None
    wkb: bytes | None
    features: tuple[int, ...] = ()
    found: str = ""


@dataclass(frozen=True)
class Backdrop:
    """A small picture of a layer, as PNG."""

    png: bytes
    width: int
    height: int
    transform: Transform


@dataclass(frozen=True, kw_only=True)
class Fault:
    """A broken rule."""

    rule: str
    severity: Severity
    message: str
    expected: str
    found: str
    spots: tuple[Spot, ...]
    count: int  # of which `spots` may be only the first
    path: str = ""  # of the file that holds the fault, which may be a sidecar
    line: int | None = None

    def to_dict(self) -> JsonObject:
        """Return the fault as `--json` prints it."""
        spots = self.spots[:LISTED_SPOTS]
        return {key: value for key, value in vars(self).items() if key != "spots"} | {
            "places": [
                {"x": e.x, "y": e.y, "features": list(e.features), "found": e.found} for e in spots
            ]
        }


@dataclass(frozen=True)
class Outcome:
    """What became of one rule."""

    rule: str
    demand: str
    status: Literal["passed", "warning", "failed", "not run"]
    reason: str | None = None  # why it was not run


@dataclass(frozen=True, kw_only=True)
class CheckedLayer:
    """A dataset, with every rule that applies to it."""

    path: str
    layer: str | None
    product: str | None
    specification: str | None
    period: str | None
    place: str | None
    status: Literal["passed", "warning", "failed", "not covered"]
    rules: tuple[Outcome, ...]
    faults: tuple[Fault, ...]
    crs: Crs | None
    bounds: Box | None
    backdrop: Backdrop | None

    def to_dict(self) -> JsonObject:
        """Return the layer as `--json` prints it."""
        return {key: value for key, value in vars(self).items() if key != "backdrop"} | {
            "rules": [asdict(each) for each in self.rules],
            "faults": [each.to_dict() for each in self.faults],
            "crs": self.crs and self.crs.label,
            "bounds": self.bounds and list(self.bounds),
        }


@dataclass(frozen=True)
class CheckedFile:
    """A delivered file. One that cannot be read has no checksum."""

    path: str
    size: int
    sha256: str | None


@dataclass(frozen=True)
class GridRow:
    """The status of each tile or unit of one layer and period."""

    specification: str
    product: str
    period: str | None
    places: dict[str, str]


@dataclass(frozen=True, kw_only=True)
class CheckReport(Report):
    """A report with the verdict, and what it rests on."""

    verdict: Verdict
    delivery: str
    version: str
    date: str
    boundary: CheckedFile | None
    files: tuple[CheckedFile, ...]
    layers: tuple[CheckedLayer, ...]
    grid: tuple[GridRow, ...]
    reference: CheckedFile | None = None
    accuracy: tuple[Accuracy, ...] = ()

    @property
    def specifications(self) -> list[str]:
        """Return the titles of the product files that were applied."""
        return sorted({each.specification for each in self.layers if each.specification})

    def to_dict(self) -> JsonObject:
        """Return the report as `--json` prints it."""
        names = ("verdict", "delivery", "version", "date", "specifications")
        return (
            super().to_dict()
            | {name: getattr(self, name) for name in names}
            | {
                "boundary": self.boundary and asdict(self.boundary),
                "files": [asdict(each) for each in self.files],
                "layers": [each.to_dict() for each in self.layers],
                "grid": [asdict(each) for each in self.grid],
                "reference": self.reference and asdict(self.reference),
                "accuracy": [each.to_dict() for each in self.accuracy],
            }
        )
