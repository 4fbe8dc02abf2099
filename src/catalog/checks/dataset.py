"""Check one dataset from its facts alone, as a build does."""

from collections.abc import Iterator
from dataclasses import replace

from catalog.checks import specification, stale_sidecars
from catalog.checks.problems import Problem
from catalog.delivery.sidecars import Sidecars
from catalog.model.facts import Facts
from catalog.model.findings import Finding
from catalog.products.match import Match


def check_facts(facts: Facts, sidecars: Sidecars, match: Match | None) -> list[Finding]:
    """What needs no further reading, as warnings."""
    found = [*from_facts(facts, sidecars, match)]
    if match and facts.vector:
        found += specification.codes(facts.vector, match)
    return [replace(each, severity="warning").finding(facts.path) for each in found]


def from_facts(facts: Facts, sidecars: Sidecars, match: Match | None) -> Iterator[Problem]:
    """Where the facts depart from the product, or from the sidecars."""
    if match:
        yield from specification.problems(facts, match)
    yield from stale_sidecars.problems(facts, sidecars, match)
