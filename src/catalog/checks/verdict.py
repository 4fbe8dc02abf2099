"""Sum up what became of each rule, each layer and the whole delivery."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from catalog.checks import rules
from catalog.checks.inspection import InspectedLayer
from catalog.checks.problems import NotRun, Problem
from catalog.model.acceptance import NO_DEMAND, CheckedLayer, Fault, GridRow, Outcome, Verdict
from catalog.model.document import DatasetKey
from catalog.model.findings import Finding, name_subject
from catalog.products.match import Match

_WORST_FIRST = ("failed", "warning", "passed")


def of_layer(
    key: DatasetKey,
    kind: str,
    match: Match | None,
    found: InspectedLayer | None,
    results: Sequence[Problem | NotRun],
    has_boundary: bool,
) -> CheckedLayer:
    """A layer with the outcome of every rule. `found` is None if it could not be read."""
    problems = [each for each in results if isinstance(each, Problem) and each.severity != "info"]
    reasons = {(each.rule, each.part): each.reason for each in results if isinstance(each, NotRun)}
    listed: list[tuple[str, str | None]] = [
        (rule, None) for rule in rules.applying(kind, match, has_boundary)
    ]
    relations = {e.title: e.section for e in match.layer.relations} if match else {}
    listed += (("spec.relation", title) for title in relations)
    listed += ((_group(each.rule), each.part) for each in problems)
    outcomes = []
    for rule, part in dict.fromkeys(listed):
        severities = {e.severity for e in problems if (_group(e.rule), e.part) == (rule, part)}
        reason = reasons.get((rule, part)) or reasons.get(("*", None))
        if "boundary" in rule and not has_boundary:
            reason = "No boundary was given."
        elif rule == "spec.gap" and has_boundary and match and "gaps" in match.layer.boundary:
            reason = "The test against the boundary replaces this test."
        elif not found and rule not in rules.FROM_NAMES:
            reason = "The dataset could not be read."
        demand = f"{part} ({relations[part]})" if part else rules.DEMANDS.get(rule, NO_DEMAND)
        if severities:
            outcomes.append(Outcome(rule, demand, "failed" if "error" in severities else "warning"))
        else:
            outcomes.append(Outcome(rule, demand, "not run" if reason else "passed", reason))
    statuses = {each.status for each in outcomes}
    return CheckedLayer(
        path=key[0],
        layer=key[1],
        product=match.product.id if match else None,
        specification=match.product.family.title if match else None,
        period=match.period if match else None,
        place=match.position.label if match else None,
        status="failed"
        if "failed" in statuses
        else "not covered"
        if not match
        else "warning"
        if "warning" in statuses
        else "passed",
        rules=tuple(outcomes),
        faults=tuple(_fault(e, key[0]) for e in sorted(problems, key=lambda e: e.severity)),
        crs=found.crs if found else None,
        bounds=found.bounds if found else None,
        backdrop=found.backdrop if found and problems else None,
    )


def _group(rule: str) -> str:
    """The line of the report on which a finding counts."""
    family = rule.partition(".")[0]
    is_fatal = rule in (
        "data.crs",
        "data.incomplete",
        "data.limit",
        "data.unsafe",
        "data.changed",
        "data.crashed",
    )
    return family if family in ("inspire", "pam") else "data.unreadable" if is_fatal else rule


def _fault(problem: Problem, path: str) -> Fault:
    message = name_subject(problem.message, problem.path or path)
    return Fault(
        rule=problem.rule,
        severity=problem.severity,
        message=message,
        path=problem.path or path,
        line=problem.line,
        expected=problem.expected or rules.DEMANDS.get(_group(problem.rule), "Nothing doubtful"),
        found=problem.found or re.split(r"(?<=\.) (?=[A-Z])", message)[0],
        spots=problem.spots,
        count=problem.count or len(problem.spots),
    )


def without_repeats(layers: Sequence[CheckedLayer]) -> list[CheckedLayer]:
    """Keep a fault of accuracy, which all tiles of a layer share, only with the first of them."""
    seen: set[Fault] = set()
    found = []
    for layer in layers:
        shared = {each for each in layer.faults if each.rule == "spec.accuracy"}
        faults = tuple(e for e in layer.faults if e.rule != "spec.accuracy" or e not in seen)
        found.append(replace(layer, faults=faults))
        seen |= shared
    return found


def grid(layers: Sequence[CheckedLayer]) -> tuple[GridRow, ...]:
    """The status of each tile or unit, by layer and period."""
    rows: dict[tuple[str, str, str], dict[str, str]] = defaultdict(dict)
    for each in layers:
        if each.specification and each.product and each.place:
            row = rows[each.specification, each.product, each.period or ""]
            row[each.place] = min(
                each.status, row.get(each.place, "passed"), key=_WORST_FIRST.index
            )
            row |= {
                s.found: "missing"
                for e in each.faults
                if e.rule == "spec.boundary-tiles"
                for s in e.spots
                if s.found not in row
            }
    places: dict[str, set[str]] = defaultdict(set)
    for (specification, _, _), row in rows.items():
        places[specification] |= row.keys()
    return tuple(
        GridRow(
            title,
            product,
            period or None,
            {e: row.get(e, "missing") for e in sorted(places[title])},
        )
        for (title, product, period), row in sorted(rows.items())
    )


def of_delivery(layers: Sequence[CheckedLayer], findings: Sequence[Finding]) -> Verdict:
    """The verdict. Only what a specification covers can pass."""
    severities = {each.severity for each in findings}
    if "error" in severities:
        return "failed"
    if not any(each.product for each in layers):
        return "not tested"
    if not all(each.product for each in layers):
        return "incomplete"
    return "passed with warnings" if "warning" in severities else "passed"
