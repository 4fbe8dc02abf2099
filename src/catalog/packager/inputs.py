"""A source dataset, as we read it and as GDAL's programs would be told to."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from catalog.io.system import shell_quoted
from catalog.io.text import slug, suggest
from catalog.model.findings import DataError
from catalog.scanner.job import Job


@dataclass(frozen=True)
class Input:
    """One dataset of the source.

    Attributes:
        job: How to read it.
        root: The folder or zip that its path starts from.
        layer: The layer to take from a file of layers, if one was named or has been found.
    """

    job: Job
    root: Path
    layer: str | None = None

    @property
    def path(self) -> str:
        """Return its path within the source."""
        return self.job.dataset.path

    @property
    def gdal_path(self) -> str:
        """Return the path under which GDAL's programs open its file."""
        path = self.root / self.path
        if self.job.dataset.main.packed:
            return f"/vsizip/{path.as_posix()}"
        return str(path)

    def fixed_path(self, suffix: str) -> str:
        """Return a free path beside the dataset, or beside its zip, for a corrected copy."""
        folder = next(each for each in (self.root / self.path).parents if each.is_dir())
        stem = f"{slug(self.job.dataset.stem)}_fixed"
        names = (folder / f"{stem}{number or ''}{suffix}" for number in count())
        return str(next(name for name in names if not name.exists()))

    def choose_layer(self, names: Iterable[str | None]) -> str | None:
        """Pick the wanted layer, or the only one. Return None for a file without layers."""
        known = [name for name in names if name]
        if not known:
            return None
        if self.layer in known:
            return self.layer
        if self.layer:
            raise DataError(f'This file has no layer "{self.layer}". {suggest(self.layer, known)}')
        if len(known) > 1:
            raise DataError(
                f"This file has several layers ({', '.join(known)}). Name one with --layer."
            )
        return known[0]


def refusal(rule: str, reason: str, *commands: Iterable[object]) -> DataError:
    """Make the error that refuses a dataset, with the commands that write a corrected copy."""
    return DataError(f"{reason} {typed(*commands)}. Then package the copy in its place.", rule)


def typed(*commands: Iterable[object]) -> str:
    """Join commands into one line for this system's shell, between backticks."""
    lines = (" ".join(shell_quoted(str(word)) for word in command) for command in commands)
    return f"`{' && '.join(lines)}`"
