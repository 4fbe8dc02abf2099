"""Print assessments of accuracy in a few lines each."""

from collections.abc import Iterable, Iterator

from catalog.io.text import counted
from catalog.model.accuracy import Accuracy

_CLASSES = 12


def lines(results: Iterable[Accuracy]) -> Iterator[str]:
    """Yield a line for each layer, and one for each of its first classes."""
    for result in results:
        facts = [f"{result.overall.percent()} overall", counted(result.samples, "sample")]
        if result.regression:
            facts.append(f"R² {result.regression.r2:.3f}")
        yield f"Accuracy of {result.label}: {', '.join(facts)} ({result.status or 'no target'})"
        shown = result.classes[:_CLASSES]
        width = min(max(len(each.label) for each in shown), 40)
        for each in shown:
            yield (
                f"  {each.label[:width]:{width}}  user's {each.users.percent():13}"
                f"  producer's {each.producers.percent()}"
            )
        if len(result.classes) > _CLASSES:
            yield f"  And {len(result.classes) - _CLASSES:,} more. --json lists them all."
