"""What a scan is asked to do, and what it hands back."""

from dataclasses import dataclass, field
from typing import NamedTuple

from catalog.config.limits import Limits
from catalog.delivery.files import Dataset
from catalog.delivery.sidecars import Sidecars
from catalog.model.facts import Facts, Kind, Transform
from catalog.model.findings import Finding

VERSION = 7  # Raise it whenever a scan of the same files would give other facts.


class Options(NamedTuple):
    """The keys of `catalog.toml` that change what is measured."""

    crs: str | None = None
    encoding: str | None = None
    footprint: str = "extent"


@dataclass(frozen=True)
class Job:
    """One dataset to scan, and how."""

    dataset: Dataset
    options: Options = field(default_factory=Options)
    layer_options: dict[str, Options] = field(default_factory=dict)
    limits: Limits = field(default_factory=Limits)
    threads: int = 1


@dataclass(frozen=True)
class Picture:
    """Where a layer's preview lies in its CRS."""

    width: int
    height: int
    transform: Transform


@dataclass(frozen=True)
class Layer:
    """One layer's facts, where its preview lies, and what was delivered with it."""

    facts: Facts
    picture: Picture | None
    sidecars: Sidecars = field(default_factory=Sidecars)


@dataclass(frozen=True)
class Scan:
    """The result of scanning one dataset."""

    layers: tuple[Layer, ...] = ()
    findings: tuple[Finding, ...] = ()
    understood: tuple[str, ...] = ()  # these three are as in `Workspace`
    terms_unread: bool = False
    unread: tuple[str, ...] = ()

    @property
    def names(self) -> list[str | None]:
        """The names of its layers."""
        return [layer.facts.layer for layer in self.layers]

    @property
    def kinds(self) -> dict[str | None, Kind]:
        """Return the kind of each layer, by its name."""
        return {layer.facts.layer: layer.facts.kind for layer in self.layers}

    @property
    def failed(self) -> bool:
        """Whether any of it could not be read."""
        return any(finding.severity == "error" for finding in self.findings)
