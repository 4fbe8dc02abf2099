"""What a check yields, and how it words its examples."""

from collections.abc import Sequence
from dataclasses import dataclass

from catalog.model.findings import Finding, Severity


@dataclass(frozen=True)
class Problem:
    """A broken rule, before it is tied to a file."""

    rule: str
    message: str
    severity: Severity = "error"
    path: str | None = None  # if it is not the dataset's main file

    def finding(self, path: str) -> Finding:
        """The problem as a finding about the dataset at `path`."""
        return Finding(self.rule, self.severity, self.path or path, self.message)


def examples(found: Sequence[object], total: int | None = None) -> str:
    """The first five of something, as text.

    >>> examples(range(7))
    '0, 1, 2, 3, 4, …'
    """
    shown = [*map(str, found[:5]), *(["…"] if (total or len(found)) > 5 else [])]
    return ("; " if any("," in each for each in shown) else ", ").join(shown)
