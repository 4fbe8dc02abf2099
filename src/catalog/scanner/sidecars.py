"""Read a dataset's descriptive sidecars. None of them can cost the dataset."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TypeVar

from catalog.delivery import attribute_tables, dbf
from catalog.delivery.pam_file import Pam, read_pam
from catalog.delivery.records.any_record import join_records
from catalog.delivery.records.qgis import read_qml
from catalog.delivery.records.tags import read_tags
from catalog.delivery.sidecars import DeliveredRecord, Sidecars
from catalog.io.vector_files import read_dbf
from catalog.model.about import About, Style
from catalog.model.tables import INTEGER, REAL, TEXT, Heading, Table
from catalog.scanner.records import ranked
from catalog.scanner.workspace import Workspace

T = TypeVar("T")
_NO_STYLE = Style()


def delivered_pam(workspace: Workspace) -> Pam:
    """What the dataset's `.aux.xml` says; nothing if it has no readable one."""
    return (
        _replaceable(workspace, "pam", lambda path: read_pam(workspace.xml("pam"), path)) or Pam()
    )


def _replaceable(workspace: Workspace, role: str, read: Callable[[str], T]) -> T | None:
    """Read a sidecar of a kind that we write too, and note it if it was understood."""
    if (found := workspace.sidecar(role, read)) is not None:
        workspace.understood.add(workspace.dataset.files[role].path)
    return found


def read_sidecars(workspace: Workspace, pam: Pam, within: Pam) -> Sidecars:
    """The attribute tables and colours that were delivered beside a dataset, or `within` it."""
    vat = workspace.sidecar("vat", lambda path: _vat(workspace, path))
    found = [*pam.tables, *within.tables, *filter(None, [vat])]
    clr = _replaceable(
        workspace, "clr", lambda _: attribute_tables.read_clr(workspace.small("clr").read_bytes())
    )
    qml = _replaceable(workspace, "qml", lambda _: read_qml(workspace.xml("qml")))
    sources = [(table.band, {row.value: row.style for row in table.rows}) for table in found]
    sources += [*pam.categories.items(), *within.categories.items(), (1, clr or {})]
    if qml and not qml.field:
        numbered = ((attribute_tables.number(text), style) for text, style in qml.styles.items())
        sources.append((qml.band, {int(n): s for n, s in numbered if n is not None and n % 1 == 0}))
    styles: dict[int, dict[int, Style]] = {}
    for band, source in sources:
        for value, style in source.items():
            first = styles.setdefault(band, {}).get(value, _NO_STYLE)
            name = first.name or (style.name if style.name != str(value) else None)
            styles[band][value] = replace(first if first.color else style, name=name)
    return Sidecars(
        tables=tuple(found),
        statistics=(*pam.statistics, *within.statistics),
        styles=styles,
        class_field=qml.field if qml else None,
        field_styles=qml.styles if qml and qml.field else {},
        has_legend=bool(qml) and not _is_our_legend(workspace.small("qml").read_bytes()),
        pam=pam.rest,
    )


def _is_our_legend(qml: bytes) -> bool:
    """Release 1.0.0 signed nothing, but QGIS itself begins a style with a DOCTYPE."""
    return b'?>\n<qgis version="3.22.0" styleCategories="Symbology">' in qml.replace(b"\r", b"")


def with_records(
    workspace: Workspace,
    sidecars: Sidecars,
    records: list[DeliveredRecord],
    tags: Mapping[str, str],
) -> Sidecars:
    """The sidecars, with what a layer's records and then its tags say of it."""
    records = ranked(records)
    about, overruled = join_records(records)
    tagged = read_tags(tags, workspace.dataset.path)
    if any(block.terms or block.limitations for block in tagged.constraints):
        # Any source can restrict.
        about, overruled = join_records([*records, replace(tagged, about=About())])
    for text in overruled:
        workspace.report(
            "metadata.access",
            "A code in the record of this dataset says that access is open, which was followed, "
            f'but the record\'s terms say "{text}". Set `access` or `share` in catalog.toml, or '
            "correct the record.",
        )
    return replace(sidecars, record=next(iter(records), None), about=about, tagged=tagged.about)


def _vat(workspace: Workspace, path: str) -> Table:
    declared = dbf.read_header(workspace.small("vat")).encoding
    types, rows = read_dbf(workspace.alias("vat", "table.dbf"), dbf.BYTES)
    kinds: dict[type, int] = {int: INTEGER, float: REAL, str: TEXT}
    columns = [Heading(name, kinds[kind]) for name, kind in types.items()]
    text = dbf.Detector(workspace.job.options.encoding, workspace.code_page("vat_cpg") or declared)
    text.see(cell for row in rows for cell in row if isinstance(cell, str))
    encoding, doubt = text.verdict()
    if doubt:
        workspace.report("data.encoding", f"In the .vat.dbf of this raster: {doubt}")
    cells = [[dbf.recode(c, encoding) if isinstance(c, str) else c for c in row] for row in rows]
    return attribute_tables.interpret(path, 1, columns, cells)
