"""Bounds on what a delivery may ask of the machine. Only the caller can raise them."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

from catalog.io.text import suggest
from catalog.model.findings import DataError, UsageError


@dataclass(frozen=True)
class Limits:
    """The largest input that is read. docs/limits.md explains each."""

    zip_gb: float = 200  # unpacked size of a zip, with the zips inside it
    zip_ratio: float = 500  # unpacked over packed size, once past 100 MB
    zip_members: float = 200_000
    zip_depth: float = 3
    sidecar_mb: float = 32  # XML, TOML, tables, legends and STAC JSON
    gigapixels: float = 1000  # of all bands together
    bands: float = 2000
    block_mb: float = 1024  # what must be decoded in one piece
    index_mb: float = 1024  # a pulled file that lists a whole collection or catalogue
    pulled_items: float = 1_000_000

    @classmethod
    def of(cls, given: Mapping[str, float] | None) -> "Limits":
        """The defaults, with the limits that the caller gave."""
        names = [field.name for field in fields(cls)]
        for name, value in (given or {}).items():
            if name not in names:
                raise UsageError(f'There is no limit "{name}". {suggest(name, names)}')
            if not value > 0:
                raise UsageError(f"The limit {name} must be above 0.")
        return cls(**(given or {}))

    def enforce(self, name: str, value: float, what: str) -> None:
        """Raise `DataError` if a value is past the named limit."""
        limit = getattr(self, name)
        if value > limit:
            raise DataError(
                f"{what} is past the limit {name} = {limit:,g} (the input needs {value:,.6g}). If "
                f"you trust the file, raise the limit with --limit {name}=NUMBER.",
                "data.limit",
            )
