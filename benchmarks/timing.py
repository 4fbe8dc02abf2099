"""Time rivals in turns, and put their medians and ratios into a row of a table."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable

ROUNDS = int(os.environ.get("ROUNDS", 3))
# Run from a small process of its own, since a child starts with its parent's peak.
_PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)
Row = tuple[str, str, str]
Rival = Callable[[], float]  # does the work once, and returns the seconds
Times = tuple[float, ...]


def timed(work: Callable[[], object]) -> float:
    os.sync()  # Or one rival would pay for writing out what the last one left in the page cache.
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def command(*words: object, given: bytes = b"", **settings: str) -> Rival:
    # Without PAM files, or gdalinfo would reuse its figures.
    environment = os.environ | {"GDAL_PAM_ENABLED": "NO"} | settings

    def run() -> None:
        options = {"input": given, "capture_output": True, "env": environment}
        result = subprocess.run(list(map(str, words)), **options)
        if result.returncode and b"\nChecked " not in result.stdout:  # `check` may find faults.
            sys.exit(f"{words} failed: {result.stdout[-500:]} {result.stderr[-500:]}")

    return lambda: timed(run)


def race(*rivals: Rival) -> list[Times]:
    return list(zip(*([rival() for rival in rivals] for _ in range(ROUNDS)), strict=True))


def _row(work: str, ours: Times, theirs: Times, ratios: list[float], unit: str) -> Row:
    times = ", ".join(f"{statistics.median(each):.3g} s" for each in (ours, theirs))
    spread = f"({min(ratios):.2f} to {max(ratios):.2f})"
    return work, times, f"{statistics.median(ratios):.2f}× {unit} {spread}"


def speed(work: str, ours: Times, theirs: Times) -> Row:
    return _row(work, ours, theirs, [b / a for a, b in zip(ours, theirs, strict=True)], "as fast")


def cost(work: str, ours: Times, theirs: Times) -> Row:
    return _row(work, ours, theirs, [a / b for a, b in zip(ours, theirs, strict=True)], "its time")


def peak(work: str, *words: object) -> Row:
    start = time.perf_counter()
    size = int(subprocess.check_output([sys.executable, "-c", _PEAK, *map(str, words)]))
    megabytes = size / 1e6 if sys.platform == "darwin" else size * 1024 / 1e6
    return f"Largest process, {work}", f"{time.perf_counter() - start:.3g} s", f"{megabytes:.0f} MB"
