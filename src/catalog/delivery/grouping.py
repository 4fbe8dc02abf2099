"""Group a delivery's files into datasets, and account for those that are left."""

import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Container
from dataclasses import replace
from pathlib import Path

from catalog.delivery.files import Dataset, File
from catalog.delivery.formats import FORMATS
from catalog.delivery.geodatabase import geodatabases
from catalog.delivery.sniffing import formats_of, suffix_of, unread_geodata
from catalog.io.system import folded
from catalog.io.text import counted, some
from catalog.model.findings import Finding, Severity

# Role, then the names that it goes by, best first.
_RECORD = "{name}.xml {stem}.xml {stem}_metadata.xml"
_COMMON = {"record": _RECORD} | {
    e: f"{{name}}.{e} {{stem}}.{e}" for e in ("qmd", "qml", "sld", "lyr", "lyrx")
}
_RASTER = {
    "pam": "{name}.aux.xml",
    "prj": "{stem}.prj",
    "tab": "{stem}.tab",
    "ovr": "{name}.ovr",
    "msk": "{name}.msk",
    "vat": "{name}.vat.dbf {stem}.vat.dbf",
    "vat_cpg": "{name}.vat.cpg {stem}.vat.cpg",
    "clr": "{name}.clr {stem}.clr {stem}.clr.txt",
}
_COMPANIONS = {
    "geotiff": {"world": "{stem}.tfw {stem}.tifw {stem}.tiffw {stem}.wld"} | _RASTER,
    "cog": {"world": "{stem}.wld"} | _RASTER,
    "jpeg2000": {"world": "{stem}.j2w {stem}.jp2w {stem}.wld"} | _RASTER,
    "imagine": {"world": "{stem}.igw {stem}.wld", "ige": "{stem}.ige", "rrd": "{stem}.rrd"}
    | _RASTER,
    "ascii grid": _RASTER,
    "shapefile": {e: f"{{stem}}.{e}" for e in "shx dbf prj cpg qpj sbn sbx qix".split()},
    "gml": {"xsd": "{stem}.xsd", "gfs": "{stem}.gfs"},
    "geopackage": {"wal": "{name}-wal"},
}
_GEODATA = {
    # Rasters
    *"adf bag bil bip bsq bt dem dt0 dt1 dt2 dted ecw ers flt gpr grb grb2 grd grib grib2".split(),
    *"gsb gtx gxf h4 h5 hdf hdf4 hdf5 he5 hf2 hgt j2k jpx kap kea mrf nitf ntf pix rst".split(),
    *"sdat sgrd sid vrt xyz zarray cdf cdl".split(),
    # World files, which tell that a JPEG, PNG, GIF or BMP is a map
    *"bpw gfw jgw jpgw pgw pngw".split(),
    # Features
    *"000 citygml cityjson dgn dwg dxf e00 gdbtable geodatabase geoarrow gpx ifc ili itf".split(),
    *"kml kmz mdb mif osm pbf sos spatialite sqlite tab topojson wkb wkt xtf".split(),
    # Tiles, point clouds and meshes
    *"2dm copc e57 las laz mbtiles mvt pmtiles slpk tpk tpkx vtpk zlas".split(),
    # Packages and archives
    *"7z bz2 gz lpk lpkx mmpk mpk mpkx ppkx rar tar tgz xz zst".split(),
}
RASTER_TAB = re.compile(rb'(?i)\bType\s+"?RASTER\b')
_RECORD_START = re.compile(rb"M[DI]_Metadata|<(Esri|dataIdInfo|idinfo)\b")
_IGNORED = re.compile(r"(?i)(\.toml|\.document\.json|\.bak\d*|\.clr\.txt|-shm)$")


def group(files: list[File], attached: Container[str] = ()) -> tuple[list[Dataset], list[Finding]]:
    """Find the datasets among files. Report the files left over, but for the `attached` names."""
    found, files = geodatabases(files)
    found += (Dataset(name, {"data": file}) for file, name in formats_of(files))
    stems = Counter((_stem(each), each.yields) for each in found)
    by_path: dict[str, list[File]] = defaultdict(list)
    mains = {each.path for each in found}
    left = {file.path: file for file in files if file.path not in mains}
    for file in left.values():  # GML in `roads.xml` is nobody's record.
        by_path[folded(file.path)].append(file)
    others = sorted(folded(file.name) for file in left.values())
    datasets = []
    for each in sorted(found, key=lambda each: each.path):
        rivals = stems[_stem(each), False] + each.yields * stems[_stem(each), True]
        dataset = replace(each, shares_stem=rivals > 1)
        stem = folded(dataset.stem)
        at = bisect_left(others, stem)
        has_any = at < len(others) and others[at].startswith(stem)
        for role, file in _companions(dataset, by_path) if has_any else ():
            if role == "record" and role in dataset.files:  # Such as Esri's beside an ISO record.
                role = f"record {file.path}"
            dataset.files.setdefault(role, file)
            left.pop(file.path, None)
        datasets.append(dataset)
    # A raster must not take the .prj of the shapefile that has its stem, unless it has no other.
    shapes = {d.files["prj"] for d in datasets if d.format == "shapefile" and "prj" in d.files}
    for dataset in datasets:
        if dataset.format not in ("shapefile", "ascii grid") and dataset.files.get("prj") in shapes:
            del dataset.files["prj"]
    for yields in (False, True):
        _adopt([each for each in datasets if each.yields == yields], left)
    _offer_to_layers(datasets, left)
    return datasets, _account_for([file for file in left.values() if file.name not in attached])


def _stem(dataset: Dataset) -> str:
    return folded(dataset.path.rpartition(".")[0])


def _names(dataset: Dataset, patterns: str) -> list[str]:
    return [each.format(name=dataset.main.name, stem=dataset.stem) for each in patterns.split()]


def _companions(dataset: Dataset, by_path: dict[str, list[File]]) -> list[tuple[str, File]]:
    prefix = dataset.path.removesuffix(dataset.main.name)
    found = []
    for role, patterns in (_COMPANIONS.get(dataset.format, {}) | _COMMON).items():
        names = _names(dataset, patterns)
        # `stem.xml` could describe either. A copy in a further format must not escape its terms.
        if dataset.shares_stem and role == "record" and not dataset.yields:
            names = names[:1]
        if role == "record":
            names += [f"metadata/{name}" for name in names]
        for name in names:
            # Where `a.tif` and `A.tif` both exist, each takes only its own spelling.
            found += [
                (role, file)
                for file in by_path.get(folded(prefix + name), ())
                if not dataset.shares_stem or file.name.startswith(dataset.stem)
                if file.path.startswith(prefix)
                if role != "tab" or _starts_like(file, RASTER_TAB)
            ]
    return found


def _adopt(datasets: list[Dataset], left: dict[str, File]) -> None:
    """Attach files that lie elsewhere or under another name, if only one dataset can be meant."""
    by_record: dict[str, list[Dataset]] = defaultdict(list)
    by_folder: dict[str, list[Dataset]] = defaultdict(list)
    for dataset in datasets if left else ():
        by_folder[dataset.main.folder].append(dataset)
        for name in _names(dataset, _RECORD):
            by_record[folded(name)].append(dataset)
    names = Counter(folded(file.name) for file in left.values())
    for file in list(left.values()):
        role, owners = "record", by_record.get(folded(file.name), [])
        if suffix_of(file) == "lyr":
            above = by_folder.get(file.folder.rpartition("/")[0], [])
            role, owners = "lyr", by_folder.get(file.folder, above)
        elif names[folded(file.name)] > 1:
            continue
        if len(owners) == 1 and role not in owners[0].files:
            owners[0].files[role] = left.pop(file.path)


def _offer_to_layers(datasets: list[Dataset], left: dict[str, File]) -> None:
    """Give a file of layers the records near it. Its scan takes those that name a layer."""
    near: dict[str, list[File]] = defaultdict(list)
    if containers := [each for each in datasets if FORMATS[each.format].layered]:
        for file in filter(_is_record, left.values()):
            near[re.sub(r"(?i)(^|/)metadata$", "", file.folder)].append(file)
    for dataset in containers:
        dataset.files.update({f"layer {file.path}": file for file in near[dataset.main.folder]})


def _is_record(file: File) -> bool:
    if suffix_of(file) == "qmd":
        return True
    if suffix_of(file) != "xml" or file.name.lower().endswith(".aux.xml"):
        return False
    return _starts_like(file, _RECORD_START)


def _starts_like(file: File, pattern: re.Pattern[bytes]) -> bool:
    """Look for a pattern near a file's start. One that cannot be looked into may have it."""
    if file.remote:
        return True
    try:
        with Path(file.location).open("rb") as opened:
            return bool(pattern.search(opened.read(8192).replace(b"\0", b"")))
    except OSError:
        return True


def _account_for(left: list[File]) -> list[Finding]:
    findings = []
    skipped: dict[str, list[File]] = defaultdict(list)
    unread = set(unread_geodata(left))
    for file in left:
        if file in unread:
            message = (
                "This file looks like geodata in a form that is not read, so it was skipped. "
                "Convert the file to GeoPackage if it should be catalogued."
            )
            findings.append(Finding("data.skipped", "warning", file.path, message))
        elif _is_record(file):
            message = (
                "This record belongs to no single dataset by its name, so the record was not "
                "used. Name the record after its data file, such as roads.shp.xml."
            )
            findings.append(Finding("metadata.unmatched-record", "warning", file.path, message))
        elif suffix_of(file) == "shx":
            message = "The .shp that this file is the index of is missing. Add the .shp."
            findings.append(Finding("data.incomplete", "error", file.path, message))
        elif file.name.lower() in ("catalog.toml.txt", "catalogue.toml", "catalog.txt"):
            message = "This file was not read. If it is the configuration, name it catalog.toml."
            findings.append(Finding("data.skipped", "warning", file.path, message))
        elif not _IGNORED.search(file.name):
            skipped[suffix_of(file)].append(file)
    for suffix, files in sorted(skipped.items()):
        severity: Severity = "warning" if suffix in _GEODATA else "info"
        first, *rest = (Finding("data.skipped", severity, f.path, "Skipped.") for f in files)
        message = f"Skipped {counted(len(files), 'file')} that no dataset needs"
        if suffix in _GEODATA:
            message = (
                f"Skipped {counted(len(files), f'.{suffix} file')}: that format is not read. "
                "Convert what should be catalogued to GeoTIFF or GeoPackage"
            )
        message += f": {some((file.name for file in files), 10)}."
        findings.append(Finding(first.rule, first.severity, first.path, message, None, tuple(rest)))
    return findings
