"""Check one dataset: from its facts alone, or by reading it again."""

from collections.abc import Iterator
from dataclasses import replace

from catalog.checks import specification, stale_sidecars
from catalog.checks.problems import Problem
from catalog.delivery.sidecars import Sidecars
from catalog.model.facts import Facts
from catalog.model.findings import DataError, Finding
from catalog.products.match import Match
from catalog.scanner.dataset import scan_in
from catalog.scanner.job import Job
from catalog.scanner.workspace import Workspace


def check_facts(facts: Facts, sidecars: Sidecars, match: Match | None) -> list[Finding]:
    """Check a dataset without reading it again. A build reports this, as warnings."""
    found = [*_from_facts(facts, sidecars, match)]
    if match and facts.vector:
        found += specification.codes(facts.vector, match)
    return [replace(each, severity="warning").finding(facts.path) for each in found]


def check_data(job: Job, match: Match | None) -> tuple[list[str | None], list[Finding]]:
    """Read a dataset and check it. Returns the names of its layers, and the findings."""
    from catalog.checks import missing_sidecars

    with Workspace(job) as workspace:
        scan, _ = scan_in(workspace)
        found = list(scan.findings)
        for facts, sidecars in ((layer.facts, layer.sidecars) for layer in scan.layers):
            problems = [
                *_from_facts(facts, sidecars, match),
                *missing_sidecars.problems(facts, sidecars, match),
            ]
            try:
                with workspace.explained():
                    problems += _from_data(workspace, facts, match) if match else ()
            except DataError as error:
                found.append(error.finding(facts.path))
            found += [each.finding(facts.path) for each in problems]
        if scan.layers:
            found += missing_sidecars.invalid(workspace)
    return scan.names, found


def _from_facts(facts: Facts, sidecars: Sidecars, match: Match | None) -> Iterator[Problem]:
    if match:
        yield from specification.problems(facts, match)
    yield from stale_sidecars.problems(facts, sidecars, match)


def _from_data(workspace: Workspace, facts: Facts, match: Match) -> Iterator[Problem]:
    if facts.raster and match.layer.patches:
        from catalog.checks import patches

        yield from patches.problems(workspace, facts.raster, match.layer)
    if facts.vector:
        from catalog.checks import features
        from catalog.scanner.layers.any_layer import open_layers

        source = open_layers(workspace)[facts.layer]()
        yield from features.problems(source, facts, match)
