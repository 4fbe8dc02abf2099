"""Read a dataset's descriptive sidecars. None of them can cost the dataset."""

from catalog.delivery import attribute_tables, dbf
from catalog.delivery.iso_record import read_record
from catalog.delivery.pam_file import Pam, read_pam
from catalog.delivery.sidecars import DeliveredRecord, Sidecars, StoredStatistics, Table
from catalog.model.about import Style
from catalog.scanner.workspace import Workspace


def delivered_pam(workspace: Workspace) -> Pam:
    """What the dataset's `.aux.xml` says; nothing if it has no readable one."""
    return workspace.sidecar("pam", lambda path: read_pam(workspace.xml("pam"), path)) or Pam()


def delivered_record(workspace: Workspace) -> DeliveredRecord | None:
    """The dataset's metadata record, if it has a readable one."""

    def read(path: str) -> DeliveredRecord:
        record, findings = read_record(workspace.xml("record"), path)
        workspace.findings += findings
        return record

    return workspace.sidecar("record", read)


def read_sidecars(workspace: Workspace, pam: Pam, in_tiff: list[StoredStatistics]) -> Sidecars:
    """The record, attribute tables and colours that were delivered with a dataset."""
    vat = workspace.sidecar("vat", lambda path: _vat(workspace, path))
    found = [*pam.tables, *filter(None, [vat])]
    clr = workspace.sidecar(
        "clr", lambda _: attribute_tables.read_clr(workspace.small("clr").read_bytes())
    )
    sources = [(table.band, {row.value: row.style for row in table.rows}) for table in found]
    styles: dict[int, dict[int, Style]] = {}
    for band, source in [*sources, *pam.categories.items(), (1, clr or {})]:
        for value, style in source.items():
            first = styles.setdefault(band, {}).get(value, style)
            styles[band][value] = Style(first.name or style.name, first.color or style.color)
    return Sidecars(
        record=delivered_record(workspace),
        tables=tuple(found),
        statistics=(*pam.statistics, *in_tiff),
        styles=styles,
        pam=pam.rest,
    )


def _vat(workspace: Workspace, path: str) -> Table:
    import fiona

    _, declared = dbf.read_header(workspace.small("vat"))
    alias = workspace.alias("vat", "table.dbf")
    with fiona.open(alias, enabled_drivers=["ESRI Shapefile"], encoding=dbf.BYTES) as layer:
        columns = [
            attribute_tables.Heading(n, "0", kind.startswith("str"))
            for n, kind in layer.schema["properties"].items()
        ]
        rows = [list(row.properties.values()) for row in layer]
    text = dbf.Detector(workspace.job.options.encoding, workspace.code_page("vat_cpg") or declared)
    text.see(cell for row in rows for cell in row if isinstance(cell, str))
    encoding, doubt = text.verdict()
    if doubt:
        workspace.report("data.encoding", f"In its .vat.dbf: {doubt}")
    cells = [[dbf.recode(c, encoding) if isinstance(c, str) else c for c in row] for row in rows]
    return attribute_tables.interpret(path, 1, columns, cells)
