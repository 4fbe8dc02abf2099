"""Scan each feature layer of a dataset, with the sidecars that belong to it."""

from dataclasses import replace

from catalog.delivery.pam_file import Pam
from catalog.delivery.sidecars import DeliveredRecord
from catalog.model.findings import DataError
from catalog.scanner.georeference import question
from catalog.scanner.job import Layer
from catalog.scanner.layers.any_layer import open_layers
from catalog.scanner.layers.labels import with_recorded_labels
from catalog.scanner.preview import Preview
from catalog.scanner.records import records_beside, records_within
from catalog.scanner.sidecars import read_sidecars, with_records
from catalog.scanner.vector import scan_vector
from catalog.scanner.workspace import Workspace


def scan_vector_layers(
    workspace: Workspace, pam: Pam, beside: list[DeliveredRecord]
) -> list[tuple[Layer, Preview]]:
    """Scan the layers. One that has a name and cannot be read costs only itself."""
    layers, common = [], read_sidecars(workspace, pam, Pam())
    sources = open_layers(workspace)
    for name, open_layer in sources.items():
        told = len(workspace.findings)
        try:
            with workspace.explained():
                source = open_layer()
                layer, samples = scan_vector(workspace, source)
                question(workspace, layer.facts)
        except DataError as error:
            if not name:
                raise
            workspace.report(error.rule, f'Layer "{name}": {error}', "error")
            workspace.unread.append(name)
            continue
        if len(sources) > 1:
            workspace.findings[told:] = (
                replace(each, message=f'Layer "{name}": {each.message}')
                for each in workspace.findings[told:]
            )
        own = records_beside(workspace, name) if name else []
        records = [*own, *beside, *records_within(workspace, source.documents)]
        sidecars = with_records(workspace, common, records, source.tags)
        fields = {each.name.casefold() for each in source.fields}
        # A legend beside the file comes first, if it is of this layer.
        if source.class_field and (sidecars.class_field or "").casefold() not in fields:
            sidecars = replace(sidecars, class_field=source.class_field, field_styles=source.styles)
        others = (each for each in sources if each and each != name)
        facts = with_recorded_labels(layer.facts, records, name or workspace.dataset.stem, others)
        layers.append((replace(layer, facts=facts, sidecars=sidecars), samples))
    return layers
