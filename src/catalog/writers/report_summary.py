"""Arrange an acceptance report's faults and outcomes by rule, as its reader needs them."""

import re
import textwrap
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from catalog.model.acceptance import NO_DEMAND, CheckedLayer, CheckReport, Fault, Outcome
from catalog.model.findings import SEVERITIES, Severity

# What a finding's message has around that of its fault.
_ADDITIONS = re.compile(r'^Layer ".*?": | \(And [\d,]+ more like it.\)$')


@dataclass
class BrokenRule:
    """The errors or the warnings of one rule. A fault of no dataset has no layer."""

    rule: str
    severity: Severity
    demand: str
    faults: list[tuple[CheckedLayer | None, Fault]] = field(default_factory=list)

    @property
    def anchor(self) -> str:
        """Return the id of its section."""
        return f"{self.severity}-{self.rule}"

    @property
    def gist(self) -> str:
        """Say in a line what is wrong: the demand that is not met, or else the first message."""
        if self.demand and self.rule != "spec.accuracy":
            return f"Not met: {self.demand[0].lower()}{self.demand[1:]}"
        return textwrap.shorten(self.faults[0][1].message.replace("`", ""), 200, placeholder=" …")

    @property
    def paths(self) -> set[str]:
        """Return the files that break it."""
        return {fault.path for _, fault in self.faults}


@dataclass
class Untested:
    """The rules that were not run for one reason, and the datasets that this concerns."""

    reason: str
    rules: list[str] = field(default_factory=list)
    datasets: set[tuple[str, str | None]] = field(default_factory=set)


@dataclass
class LayerRules:
    """The datasets of one layer and period, and those that had each outcome."""

    title: str
    members: list[CheckedLayer]
    outcomes: dict[Outcome, list[CheckedLayer]]


def broken_rules(report: CheckReport) -> list[BrokenRule]:
    """Group every error and warning by its rule, with the errors first."""
    demands = {each.rule: each.demand for layer in report.layers for each in layer.rules}
    demands["spec.relation"] = "Agreement with other layers"
    faults: dict[tuple[object, ...], tuple[CheckedLayer | None, Fault]] = {}
    for layer in report.layers:
        for fault in layer.faults:
            # Several datasets may share a sidecar, and several layers a data file.
            own_layer = layer.layer if fault.path == layer.path else None
            faults.setdefault(
                (fault.rule, fault.path, fault.line, fault.message, own_layer), (layer, fault)
            )
    known = {(f.rule, f.path, _ADDITIONS.sub("", f.message)) for _, f in faults.values()}
    for finding in (each for first in report.findings for each in (first, *first.others)):
        key = finding.rule, finding.path, _ADDITIONS.sub("", finding.message)
        if finding.severity != "info" and key not in known:
            fault = Fault(
                rule=finding.rule,
                severity=finding.severity,
                message=re.sub(r" \(And [\d,]+ more like it.\)$", "", finding.message),
                expected="",
                found="",
                spots=(),
                count=0,
                path=finding.path,
                line=finding.line,
            )
            faults[*key, finding.line] = None, fault
    rules: dict[tuple[int, str], BrokenRule] = {}
    for owner, fault in sorted(faults.values(), key=lambda e: (e[1].path, e[1].line or 0)):
        demand = demands.get(fault.rule) or demands.get(fault.rule.partition(".")[0], NO_DEMAND)
        demand = demand.replace(NO_DEMAND, "")
        place = SEVERITIES.index(fault.severity), fault.rule
        broken = rules.setdefault(place, BrokenRule(fault.rule, fault.severity, demand))
        broken.faults.append((owner, fault))
    return [rules[place] for place in sorted(rules)]


def summary_rows(rules: list[BrokenRule]) -> list[tuple[list[BrokenRule], int]]:
    """Give each rule a row, and INSPIRE's many requirements one. Count each row's files."""
    rows = defaultdict(list)
    for each in rules:
        name = "inspire" if each.rule.startswith("inspire.") else each.rule
        rows[each.severity, name].append(each)
    return [(row, len({path for each in row for path in each.paths})) for row in rows.values()]


def untested(report: CheckReport) -> list[Untested]:
    """Group the rules that were not run for some dataset by the reason."""
    reasons: dict[str, Untested] = {}
    for layer in report.layers:
        for outcome in layer.rules:
            if outcome.status == "not run":
                reason = outcome.reason or ""
                group = reasons.setdefault(reason, Untested(reason))
                group.datasets.add((layer.path, layer.layer))
                if outcome.rule not in group.rules:
                    group.rules.append(outcome.rule)
    return sorted(reasons.values(), key=lambda each: -len(each.datasets))


def rule_counts(report: CheckReport) -> Counter[str]:
    """Count the rules that passed for every dataset, and those that were not run for some."""
    statuses = defaultdict(set)
    for layer in report.layers:
        for outcome in layer.rules:
            statuses[outcome.rule].add(outcome.status)
    counts: Counter[str] = Counter()
    for found in statuses.values():
        counts["passed"] += found == {"passed"}
        counts["not run"] += "not run" in found
    return counts


def by_layer(report: CheckReport) -> list[LayerRules]:
    """List the outcomes for each layer and period. Datasets of no product come last."""
    groups = defaultdict(list)
    for each in report.layers:
        groups[not each.product, " ".join(filter(None, [each.product, each.period]))].append(each)
    found = []
    for (_, title), members in sorted(groups.items()):
        outcomes = defaultdict(list)
        for member in members:
            for outcome in member.rules:
                outcomes[outcome].append(member)
        order = list(dict.fromkeys((each.rule, each.demand) for each in outcomes))
        ordered = sorted(outcomes, key=lambda each: order.index((each.rule, each.demand)))
        found.append(LayerRules(title, members, {each: outcomes[each] for each in ordered}))
    return found
