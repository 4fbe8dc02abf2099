"""Validate many files at once, in worker processes where that pays."""

from functools import partial
from pathlib import Path

from catalog.config.limits import Limits
from catalog.delivery.files import File
from catalog.model.findings import DataError
from catalog.parallel.failure import Failure
from catalog.parallel.pool import WorkerPool
from catalog.validators import files

_BATCH = 200


def verdicts_on(
    found: dict[str, Path], limits: Limits, workers: WorkerPool
) -> dict[str, files.Verdict]:
    """Validate files, which are given by the names that findings should use."""
    pairs = list(found.items())
    if len(pairs) <= _BATCH:  # Quicker than starting a process.
        return _judge(limits, pairs)
    verdicts: dict[str, files.Verdict] = {}
    batches = [pairs[at : at + _BATCH] for at in range(0, len(pairs), _BATCH)]
    for batch, result in workers.map("Validating", partial(_judge, limits), batches):
        if isinstance(result, Failure):
            result = {name: files.Verdict(findings=[result.finding(name)]) for name, _ in batch}
        verdicts |= result
    return dict(sorted(verdicts.items()))


def _judge(limits: Limits, batch: list[tuple[str, Path]]) -> dict[str, files.Verdict]:
    verdicts = {}
    for name, path in batch:
        try:
            data = File.local(name, str(path), path.stat()).read(limits)
            verdicts[name] = files.validate(data, name, path.parent, limits)
        except DataError as error:
            verdicts[name] = files.Verdict(findings=[error.finding(name)])
    return verdicts
