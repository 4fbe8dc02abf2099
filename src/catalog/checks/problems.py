"""What a check yields, and how it words its examples."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass

from catalog.model.acceptance import Spot
from catalog.model.findings import Finding, Severity

MOST_SPOTS = 10_000  # of one problem


@dataclass(frozen=True)
class Problem:
    """A broken rule, before it is tied to a file."""

    rule: str
    message: str
    severity: Severity = "error"
    path: str | None = None  # if it is not the dataset's main file
    _: KW_ONLY
    line: int | None = None
    expected: str = ""  # by default, what the rule demands
    found: str = ""  # by default, the message's first sentence
    spots: tuple[Spot, ...] = ()
    count: int = 0  # of which `spots` may be only the first
    part: str | None = None  # which of the relations it is

    def finding(self, path: str) -> Finding:
        """The problem as a finding about the dataset at `path`."""
        return Finding(self.rule, self.severity, self.path or path, self.message, self.line)


@dataclass(frozen=True)
class NotRun:
    """A rule that applies, but could not be tested in full."""

    rule: str
    reason: str
    part: str | None = None


Results = Iterator[Problem | NotRun]


def examples(found: Sequence[object], total: int | None = None) -> str:
    """The first five of something, as text.

    >>> examples(range(7))
    '0, 1, 2, 3, 4, …'
    """
    shown = [*map(str, found[:5]), *(["…"] if (total or len(found)) > 5 else [])]
    return ("; " if any("," in each for each in shown) else ", ").join(shown)
