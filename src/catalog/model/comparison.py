"""What `catalog diff` finds."""

from dataclasses import asdict, dataclass
from typing import Literal

from catalog.model.facts import Value
from catalog.model.findings import Report
from catalog.model.json_types import JsonObject

Status = Literal["added", "removed", "changed", "unchanged"]
STATUSES: tuple[Status, ...] = ("added", "removed", "changed", "unchanged")


@dataclass(frozen=True)
class Change:
    """One thing that differs. None stands for a side that lacks it."""

    kind: Literal["grid", "statistics", "fields", "description"]
    name: str
    before: str | None
    after: str | None


@dataclass(frozen=True)
class ClassChange:
    """The size of one class on each side."""

    value: Value
    name: str | None
    unit: str  # km2, km or features
    before: float
    after: float


@dataclass(frozen=True, kw_only=True)
class DatasetComparison:
    """How a dataset differs between the two sides.

    Attributes:
        old: Its id on the old side, unless it was added.
        new: Its id on the new side, unless it was removed.
        same_data: Whether its data has the same bytes. None if either side withholds that.
        same_cells: Whether the cells that a raster's thumbnails show are the same, though the
            bytes differ. None if they were not compared.
        only_packaging: Whether the bytes differ, and nothing that is measured of the data does.
    """

    status: Status
    old: str | None = None
    new: str | None = None
    same_data: bool | None = None
    same_cells: bool | None = None
    only_packaging: bool = False
    changes: tuple[Change, ...] = ()
    classes: tuple[ClassChange, ...] = ()


@dataclass(frozen=True, kw_only=True)
class DiffReport(Report):
    """A report with the comparison of each dataset."""

    datasets: tuple[DatasetComparison, ...]

    def to_dict(self) -> JsonObject:
        """Return the report as `--json` prints it."""
        return super().to_dict() | {"datasets": [asdict(each) for each in self.datasets]}
