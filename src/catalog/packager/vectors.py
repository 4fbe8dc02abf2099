"""Write a product's vector file. Geometries are handed on as they are stored."""

import struct
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import IO

import pyarrow as pa
import pyogrio
import pyogrio.errors
import pyogrio.raw
import shapely

from catalog.geo import crs as systems
from catalog.model.facts import Crs
from catalog.model.findings import CatalogError, DataError, Finding, UsageError
from catalog.packager import vector_fixes
from catalog.packager.fields import FieldFiller, rules_for
from catalog.packager.inputs import Input
from catalog.packager.shapefile_table import LONGEST_NAME, ColumnSize, write_table
from catalog.packager.vector_sources import Features, SourceLayer, open_layer
from catalog.products.match import Match
from catalog.products.model import FieldRule
from catalog.scanner.layers.source import GEOMETRY_TYPES
from catalog.scanner.workspace import Workspace

_WKB = "packaged geometry"  # the name of its column on the way
_ARROW_TYPES = {"integer": pa.int64(), "real": pa.float64(), "string": pa.string()}
_SHAPE_TYPES = {1: "POINT", 2: "ARC", 3: "POLYGON", 4: "MULTIPOINT", 5: "ARC", 6: "POLYGON"}
_DIMENSIONS = ("", "Z", "M", "ZM")
_SHAPEFILE_BYTES = 2**31  # of each part
_FIXED_TIME = "1980-01-01T00:00:00.000Z"  # so that the same features give the same bytes


def write_vector(
    target: Path, match: Match, layer_name: str, inputs: Sequence[Input]
) -> list[Finding]:
    """Join the inputs in one shapefile or GeoPackage layer, unless a finding is an error.

    The converted features wait in a temporary file, so all are checked before any is written.
    """
    findings: list[Finding] = []
    with tempfile.TemporaryFile(dir=target.parent) as file:
        collected = _Collected(file, match, target.suffix == ".shp")
        for given in inputs:
            with Workspace(given.job) as workspace:
                try:
                    findings += collected.add(open_layer(given, workspace))
                except DataError as error:
                    findings.append(error.finding(given.path))
                findings += workspace.findings
        if any(finding.severity == "error" for finding in findings):
            return findings
        if not collected.count:
            message = "This layer holds no features, so there is nothing to package."
            return [*findings, Finding("data.none", "error", inputs[0].path, message)]
        try:
            with warnings.catch_warnings(action="ignore"):
                collected.write(target, layer_name)
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise CatalogError(
                f"{target.name} cannot be written ({error}). Check that the delivery's disk has "
                "space, and run again."
            ) from None
    return findings


class _Collected:
    """Keeps converted features in a file, and notes what their layer must be able to hold."""

    def __init__(self, file: IO[bytes], match: Match, is_shapefile: bool) -> None:
        self._file, self._match, self._is_shapefile = file, match, is_shapefile
        self._crs: Crs | None = None
        if match.epsg:
            self._crs = systems.identify(f"EPSG:{match.epsg}")
        self._rules: Sequence[FieldRule] = ()
        self._sizes: list[ColumnSize] = []
        self._schema = pa.schema([])
        self._writer: pa.ipc.RecordBatchStreamWriter | None = None
        self._types: set[tuple[int, str]] = set()  # WKB's code, and the dimensions beyond x and y
        self._wkb_bytes = self.count = 0

    def add(self, layer: SourceLayer) -> list[Finding]:
        """Convert a source layer's features. Raise `DataError` if that would change any."""
        self._crs = self._crs or layer.crs
        if not systems.same(layer.crs, self._crs):
            raise vector_fixes.other_crs(layer, self._crs)
        if not self._writer:
            self._begin(rules_for(self._match, layer))
        assert self._writer
        filler = FieldFiller(self._match, self._rules, layer, self._is_shapefile)
        for features in layer.features(set(filler.origins.values())):
            self._see_geometries(features)
            columns = filler.fill(features, self.count + 1)
            if self._is_shapefile:
                for size in self._sizes:
                    size.see(columns[size.rule.name])
            self._writer.write_batch(
                pa.RecordBatch.from_pydict({**columns, _WKB: features.wkb}, self._schema)
            )
            self.count += len(features.shapes)
        if self._is_shapefile:
            self._confirm_fits_shapefile()
        return list(filler.remarks())

    def _begin(self, rules: Sequence[FieldRule]) -> None:
        long = [rule.name for rule in rules if len(rule.name.encode()) > LONGEST_NAME]
        if long and self._is_shapefile:
            raise UsageError(
                f"A shapefile cannot have a field named {long[0]}, which is over {LONGEST_NAME} "
                "characters. Use --format geopackage."
            )
        fields = []
        for rule in rules:
            metadata = {}
            if rule.width and rule.type == "string":  # A GeoPackage's numbers have no width.
                metadata["GDAL:OGR:width"] = str(rule.width)
            fields.append(pa.field(rule.name, _ARROW_TYPES[rule.type], metadata=metadata))
        self._rules, self._sizes = rules, [ColumnSize(rule) for rule in rules]
        self._schema = pa.schema([*fields, pa.field(_WKB, pa.binary())])
        self._writer = pa.ipc.new_stream(self._file, self._schema)

    def _see_geometries(self, features: Features) -> None:
        for stored, shape in zip(features.wkb.to_pylist(), features.shapes, strict=True):
            if stored and shape is None:
                raise DataError(
                    "This layer holds a geometry that cannot be read. Repair the layer."
                )
            if stored:
                self._types.add(_geometry_type(stored))
                self._wkb_bytes += len(stored)
        if self._match.layer.polygons:
            dimensions = shapely.get_dimensions(features.shapes)
            others = features.shapes[(dimensions == 0) | (dimensions == 1)]
            if len(others):
                raise DataError(
                    f"This layer holds a {others[0].geom_type}, but the product has polygons. "
                    "Remove that feature.",
                    "spec.geometry",
                )

    def _shape_types(self) -> set[tuple[str | None, str]]:
        return {(_SHAPE_TYPES.get(code), dimensions) for code, dimensions in self._types}

    def _confirm_fits_shapefile(self) -> None:
        kinds = self._shape_types()
        table_bytes = self.count * (1 + sum(size.width for size in self._sizes))
        if len(kinds) > 1 or any(kind is None for kind, _ in kinds):
            reason = (
                "This layer holds curves, collections, or geometries of several kinds or dimensions"
            )
        elif max(table_bytes, self._wkb_bytes + 52 * self.count) >= _SHAPEFILE_BYTES:
            reason = "This layer needs over 2 GB"
        else:
            return
        message = f"{reason}, which a shapefile cannot hold. Use --format geopackage."
        raise DataError(message, "spec.geometry")

    def _batches(self) -> Iterator[pa.RecordBatch]:
        self._file.seek(0)
        yield from pa.ipc.open_stream(self._file)

    def write(self, target: Path, layer_name: str) -> None:
        """Write all the features that were added."""
        assert self._writer and self._crs
        self._writer.close()
        common = {"geometry_name": _WKB, "crs": self._crs.code or self._crs.wkt}
        if self._is_shapefile:
            kind, dimensions = next(iter(self._shape_types()), ("POLYGON", ""))
            shapes = (batch.select([_WKB]) for batch in self._batches())
            pyogrio.raw.write_arrow(
                pa.RecordBatchReader.from_batches(pa.schema([self._schema.field(_WKB)]), shapes),
                target,
                driver="ESRI Shapefile",
                geometry_type="Unknown",
                layer_options={"SHPT": f"{kind}{dimensions}"},
                **common,
            )
            if self._sizes:
                write_table(target.with_suffix(".dbf"), self._sizes, self.count, self._batches())
            return
        taken = {rule.name.casefold() for rule in self._rules}
        own_columns = {"FID": "fid", "GEOMETRY_NAME": "geom"}
        with ExitStack() as stack:
            before = pyogrio.get_gdal_config_option("OGR_CURRENT_DATE")
            stack.callback(pyogrio.set_gdal_config_options, {"OGR_CURRENT_DATE": before})
            pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": _FIXED_TIME})
            pyogrio.raw.write_arrow(
                pa.RecordBatchReader.from_batches(self._schema, self._batches()),
                target,
                layer=layer_name,
                driver="GPKG",
                geometry_type=self._declared_type(),
                dataset_options={"VERSION": "1.2"},  # Older readers warn of later versions.
                layer_options={key: e + "_" * (e in taken) for key, e in own_columns.items()},
                **common,
            )

    def _declared_type(self) -> str:
        """Name the layer's one plain kind of geometry. GDAL would convert others to it."""
        if len(self._types) == 1:
            ((code, dimensions),) = self._types
            if code <= len(GEOMETRY_TYPES) and dimensions in ("", "Z"):
                return f"{GEOMETRY_TYPES[code - 1]} {dimensions}".strip()
        return "Unknown"


def _geometry_type(wkb: bytes) -> tuple[int, str]:
    """Read a geometry's type, in ISO's form or with the flags that PostGIS and GDAL set."""
    (code,) = struct.unpack_from("<I" if wkb[0] else ">I", wkb, 1)
    level, kind = divmod(code & 0xFFFF, 1000)
    level |= (code >> 31) | (code >> 29 & 2)
    return kind, _DIMENSIONS[level & 3]
