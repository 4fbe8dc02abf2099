"""Open a source vector layer, and read its features with their text decoded."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import pyarrow as pa

from catalog.delivery import dbf
from catalog.model.arrays import Shapes
from catalog.model.facts import Crs, Value
from catalog.model.findings import DataError
from catalog.packager.inputs import Input
from catalog.scanner.layers.any_layer import open_layers
from catalog.scanner.layers.source import FieldDefinition, Source
from catalog.scanner.vector import layer_crs
from catalog.scanner.workspace import Workspace


class Features(NamedTuple):
    """Some features of a source layer."""

    columns: dict[str, list[Value | None]]  # by the source's names
    wkb: pa.Array  # as stored
    shapes: Shapes


@dataclass(frozen=True)
class SourceLayer:
    """An open source layer. `encoding` is that of a shapefile's text."""

    input: Input
    workspace: Workspace
    source: Source
    crs: Crs
    fields: list[FieldDefinition]
    encoding: str | None

    def features(self, wanted: set[str]) -> Iterator[Features]:
        """Read the features in batches, with the fields that have these names."""
        with self.workspace.explained():
            for batch in self.source.batches():
                columns = {}
                for field, cells in zip(self.fields, batch.columns, strict=True):
                    if field.name not in wanted:
                        continue
                    if cells.misfits:
                        raise DataError(
                            f'The field {field.name} of this layer holds "{cells.misfits[0]}", '
                            f"which is not a valid {field.type}. Correct the value.",
                            "data.field-values",
                        )
                    columns[field.name] = self._decoded(field.name, cells.values)
                yield Features(columns, batch.geometries.cast(pa.binary()), batch.shapes())

    def _decoded(self, name: str, stored: pa.Array) -> list[Value | None]:
        values = stored.to_pylist()
        if not (self.encoding and stored.type == pa.string()):
            return list(values)
        texts = [value and dbf.recode(value, self.encoding) for value in values]
        if any(text and "\ufffd" in text for text in texts):
            raise DataError(
                f"The field {name} of this layer holds text that is not valid {self.encoding}. "
                "Set the `encoding` key in catalog.toml to the right encoding.",
                "data.encoding",
            )
        return texts

    def ogr2ogr(self, target: str, *options: str) -> list[str]:
        """Return the command that copies the layer into a GeoPackage, as its layer `fixed`."""
        words = ["ogr2ogr", "-f", "GPKG", "-nln", "fixed", "-nlt", "GEOMETRY", *options]
        if self.encoding:
            words += ["-oo", f"ENCODING={self.encoding.upper()}"]
        if self.input.job.options.crs:
            flag = "-s_srs" if "-t_srs" in options else "-a_srs"
            words += [flag, self.crs.code or self.crs.wkt]
        return [*words, target, self.input.gdal_path, *filter(None, [self.input.layer])]


def open_layer(given: Input, workspace: Workspace) -> SourceLayer:
    """Open a dataset's one layer, or the named one, in a workspace of its job."""
    with workspace.explained():
        layers = open_layers(workspace)
        if not layers:
            raise DataError(
                "This file holds no features, but the product is a vector product. Take the file "
                "out of the source."
            )
        given = replace(given, layer=given.choose_layer(layers))
        source = layers[given.layer]()
        crs, options = layer_crs(workspace, source)
        fields, encoding = source.fields, None
        if source.raw_text:
            encoding = _detect_encoding(workspace, source, options.encoding)
            fields = [each._replace(name=dbf.recode(each.name, encoding)) for each in fields]
        return SourceLayer(given, workspace, source, crs, fields, encoding)


def _detect_encoding(workspace: Workspace, source: Source, given: str | None) -> str:
    detector = dbf.Detector(given, source.declared_encoding)
    detector.see(field.name for field in source.fields)
    for batch in source.batches():
        for cells in batch.columns:
            if cells.values.type == pa.string():
                detector.see(cells.values.drop_null().unique().to_pylist())
    encoding, doubt = detector.verdict()
    if doubt:
        workspace.report("data.encoding", doubt)
    return encoding or "utf-8"
