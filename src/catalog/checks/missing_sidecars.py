"""Report the sidecars that a delivery should have, if they are missing or invalid."""

from collections.abc import Iterable, Iterator

from catalog.checks.problems import Problem, examples
from catalog.delivery.sidecars import Sidecars
from catalog.model.facts import Facts
from catalog.model.findings import Finding, Severity
from catalog.products.match import Match
from catalog.scanner.workspace import Workspace
from catalog.validators.files import validate_xml

_COLUMNS = ("value", "count", "area_km2", "area_perc", "class_name")
_REMEDY = "Write the sidecar with `catalog build --sidecars`."


def problems(facts: Facts, sidecars: Sidecars, match: Match | None) -> Iterator[Problem]:
    """The records, attribute tables and statistics that a dataset should have and lacks."""
    required = match.layer.sidecars if match else ()
    if not (sidecars.record and sidecars.record.is_iso):
        severity: Severity = "error" if "record" in required else "warning"
        remedy = _REMEDY
        if facts.layer:
            remedy += (
                " For a file with several layers, copy each layer's record from the output folder "
                "and keep its name."
            )
        yield Problem(
            "data.missing-record", f"This dataset has no readable ISO record. {remedy}", severity
        )
    if match and facts.raster and "table" in required:
        yield from _table(sidecars, match)
    # We write no statistics beside a file of layers, so none are asked for.
    if facts.raster and not facts.layer and not any(s.values for s in sidecars.statistics):
        yield Problem(
            "data.missing-statistics", f"This raster has no stored statistics. {_REMEDY}", "warning"
        )


def _table(sidecars: Sidecars, match: Match) -> Iterator[Problem]:
    layer = match.layer
    if not sidecars.tables:
        yield Problem(
            "data.missing-table", f"This raster has no readable attribute table. {_REMEDY}"
        )
        return
    table = sidecars.tables[0]  # As in GDAL, an .aux.xml comes before a .vat.dbf.
    has = {name.casefold() for name in table.columns}
    wanted = [column.name for column in layer.table] or _COLUMNS
    if missing := [name for name in wanted if name.casefold() not in has]:
        message = f"The attribute table lacks columns ({examples(missing)}). {_REMEDY}"
        yield Problem("spec.table", message, path=table.path)
    legal = {value for rule in layer.classes if rule.is_listed for value in rule.values}
    if layer.table_rows == "legal" and (absent := legal - {row.value for row in table.rows}):
        message = (
            f"The attribute table has no row for some classes ({examples(sorted(absent))}). "
            f"{_REMEDY}"
        )
        yield Problem("spec.table", message, "warning", table.path)


def invalid(workspace: Workspace, layers: Iterable[str | None]) -> Iterator[Finding]:
    """What validation finds in the delivered ISO record and PAM file."""
    own = (role for name in layers if name for role in workspace.dataset.layer_records(name))
    for role in (*workspace.dataset.records, *own, "pam"):
        if data := workspace.sidecar(role, lambda _: workspace.small(role).read_bytes()):  # noqa: B023
            yield from validate_xml(data, workspace.dataset.files[role].path).findings
