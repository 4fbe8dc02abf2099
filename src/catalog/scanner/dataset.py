"""Scan one dataset. This is the unit of caching and of parallel work."""

from dataclasses import replace

from catalog.delivery.pam_file import Pam
from catalog.io import disk
from catalog.model.findings import DataError
from catalog.scanner import preview
from catalog.scanner.job import Job, Layer, Scan
from catalog.scanner.records import records_beside, records_within
from catalog.scanner.sidecars import delivered_pam, read_sidecars, with_records
from catalog.scanner.workspace import Workspace

# The dataset is not what it claims to be without these; other companions may fail alone.
_ESSENTIAL = ("data", "shx", "dbf")
_BULKY = (*_ESSENTIAL, "ovr", "msk", "sbn", "sbx", "qix")


def scan(job: Job) -> tuple[Scan, list[bytes]]:
    """The facts, and each layer's packed preview."""
    with Workspace(job) as workspace:
        return scan_in(workspace)


def scan_in(workspace: Workspace) -> tuple[Scan, list[bytes]]:
    """Scan the dataset of a workspace, which the caller may go on using."""
    dataset = workspace.dataset
    try:
        try:
            with workspace.explained():
                pam = delivered_pam(workspace)
                found = _measure(workspace, pam)
                checksums = _checksums(workspace)
        finally:
            # Half a file also looks damaged, and this is the better explanation.
            for file in dataset.files.values():
                file.confirm_unchanged()
    except DataError as error:
        return Scan(findings=(error.finding(dataset.path),)), []
    sizes = {file.path: file.size for file in dataset.files.values() if file.path in checksums}
    layers = tuple(
        replace(layer, facts=replace(layer.facts, checksums=checksums, sizes=sizes))
        for layer, _ in found
    )
    previews = [preview.pack(samples) for _, samples in found]
    findings, understood = tuple(dict.fromkeys(workspace.findings)), sorted(workspace.understood)
    unread = tuple(workspace.unread)
    return Scan(layers, findings, tuple(understood), workspace.terms_unread, unread), previews


def _measure(workspace: Workspace, pam: Pam) -> list[tuple[Layer, preview.Preview]]:
    beside = records_beside(workspace, None)
    # Each kind's libraries take a while to load, and most deliveries need only one.
    if workspace.dataset.kind == "raster":
        from catalog.scanner.raster import scan_raster

        scanned = scan_raster(workspace, pam)
        sidecars = read_sidecars(workspace, pam, scanned.stored)
        sidecars = with_records(workspace, sidecars, beside, scanned.tags)
        return [(replace(scanned.layer, sidecars=sidecars), scanned.preview)]
    from catalog.scanner.features import open_layers
    from catalog.scanner.vector import scan_vector

    layers, common = [], read_sidecars(workspace, pam, [])
    for source in open_layers(workspace):
        try:
            with workspace.explained():
                layer, samples = scan_vector(workspace, source)
        except DataError as error:
            if not source.layer:
                raise
            workspace.report(error.rule, f'Layer "{source.layer}": {error}', "error")
            workspace.unread.append(source.layer)
            continue
        own = records_beside(workspace, source.layer) if source.layer else []
        records = [*own, *beside, *records_within(workspace, source.documents)]
        sidecars = with_records(workspace, common, records, source.tags)
        layers.append((replace(layer, sidecars=sidecars), samples))
    return layers


def _checksums(workspace: Workspace) -> dict[str, str]:
    roles = {file.path: role for role, file in workspace.dataset.files.items()}

    def checksum(path: str) -> str:
        role = roles[path]
        return disk.sha256(workspace.path(role) if role in _BULKY else workspace.small(role))

    found = {
        path: checksum(path) if role in _ESSENTIAL else workspace.sidecar(role, checksum)
        for path, role in roles.items()
    }
    return {path: value for path, value in found.items() if value}
