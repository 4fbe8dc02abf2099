"""What the files beside a dataset say. Claims are kept only to be compared with the data."""

from dataclasses import dataclass, field

from catalog.delivery.records.access import Constraints
from catalog.model.about import About, Style
from catalog.model.facts import Box
from catalog.model.tables import Table


@dataclass(frozen=True)
class StoredStatistics:
    """The statistics that a file states for one band."""

    path: str
    band: int
    values: dict[str, float]  # minimum, maximum, mean, stddev, valid_percent
    approximate: bool = False
    histogram_total: int | None = None


@dataclass(frozen=True)
class Attribute:
    """What a record says of one field."""

    name: str
    title: str | None
    description: str | None
    unit: str | None
    labels: dict[str, str]  # by value


@dataclass(frozen=True)
class Entity:
    """A table whose fields a record describes."""

    name: str
    attributes: tuple[Attribute, ...]


@dataclass(frozen=True)
class DeliveredRecord:
    """A producer's metadata, with the extent, CRS and resolution that it states."""

    path: str
    about: About
    constraints: tuple[Constraints, ...] = ()
    box: Box | None = None
    epsg: tuple[int, ...] = ()
    distances: tuple[tuple[float, str], ...] = ()
    is_iso: bool = False
    is_ours: bool = False  # whether an earlier build wrote it, and nobody has edited it
    xml: str | None = None  # if it is an ISO 19139 record of a dataset, which can be edited
    entities: tuple[Entity, ...] = ()


@dataclass(frozen=True)
class Sidecars:
    """All that was delivered beside one layer."""

    record: DeliveredRecord | None = None  # the one that comes first
    about: About = field(default_factory=About)  # what all of them say together
    tagged: About = field(default_factory=About)  # what the data file's own tags say
    tables: tuple[Table, ...] = ()
    statistics: tuple[StoredStatistics, ...] = ()
    styles: dict[int, dict[int, Style]] = field(default_factory=dict)  # by band and value
    class_field: str | None = None  # the field that a delivered legend is of
    field_styles: dict[str, Style] = field(default_factory=dict)  # by that field's value
    has_legend: bool = False  # whether classes were read from a .qml that we did not write
    pam: str | None = None  # the delivered PAM file, less what we measure
