"""Compare an assessment with the accuracy that its product demands."""

from collections.abc import Iterator

from catalog.checks.problems import NotRun, Problem
from catalog.io.text import some
from catalog.model.accuracy import Accuracy, Measure
from catalog.model.findings import Severity
from catalog.products.match import Match
from catalog.products.model import Layer

RULE = "spec.accuracy"
_SEVERITIES: dict[str, Severity] = {"failed": "error", "warning": "warning"}
_KINDS = {"overall": "overall", "users": "user's", "producers": "producer's"}


def has_target(layer: Layer) -> bool:
    """Tell whether a product aims at a thematic accuracy."""
    return any(each.kind == "thematic" for each in layer.targets)


def share(match: Match | None, scope: str) -> float | None:
    """Return the accuracy that a product demands "overall" or of its "classes", from 0 to 1."""
    if not match:
        return None
    return max((each.value / 100 for each in match.layer.targets if each.of == scope), default=None)


def problems(result: Accuracy, path: str) -> Iterator[Problem | NotRun]:
    """Yield the accuracies that miss their targets, and say if some could not be tested."""
    for status, severity in _SEVERITIES.items():
        missed = [each for each in result.measures() if each.estimate.status == status]
        if not missed:
            continue
        found = some(map(_described, missed), 12)
        goals = " and ".join(dict.fromkeys(f"{100 * (e.estimate.target or 0):g}%" for e in missed))
        if status == "failed":
            message = (
                f"{result.label} misses its target of {goals} with the whole 95% interval: "
                f"{found}. Improve the map."
            )
        else:
            message = (
                f"{result.label} is estimated below its target of {goals}, but the samples do not "
                f"prove that it misses the target: {found}. More samples would decide."
            )
        yield Problem(RULE, message, severity, path, expected=f"{goals} or more", found=found)
    if result.status == "not run":
        yield NotRun(RULE, "Some mapped classes have no sample.")
    elif not result.status:
        yield NotRun(
            RULE, "The product's target does not say, with `of`, which accuracy it is for."
        )


def _described(measure: Measure) -> str:
    name = f"{_KINDS[measure.kind]} accuracy"
    if measure.label:
        name += f' of "{measure.label}"'
    return f"{name} {measure.estimate.percent(2)}"
