"""Group a delivery's files into datasets, and account for those that are left."""

import re
from collections import Counter, defaultdict
from pathlib import Path

from catalog.delivery.files import Dataset, File, Format
from catalog.io.system import folded
from catalog.io.text import counted, some
from catalog.model.findings import Finding, Severity

FORMATS: dict[str, Format] = {
    "tif": "geotiff",
    "tiff": "geotiff",
    "shp": "shapefile",
    "gpkg": "geopackage",
}
# Role, then the names that it goes by, best first.
_RECORD = "{name}.xml {stem}.xml {stem}_metadata.xml"
_COMMON = {"record": _RECORD} | {
    e: f"{{name}}.{e} {{stem}}.{e}" for e in ("qmd", "qml", "sld", "lyr")
}
_COMPANIONS: dict[Format, dict[str, str]] = {
    "geotiff": {
        "pam": "{name}.aux.xml",
        "world": "{stem}.tfw {stem}.tifw {stem}.tiffw {stem}.wld",
        "prj": "{stem}.prj",
        "ovr": "{name}.ovr",
        "msk": "{name}.msk",
        "vat": "{name}.vat.dbf {stem}.vat.dbf",
        "vat_cpg": "{name}.vat.cpg {stem}.vat.cpg",
        "clr": "{name}.clr {stem}.clr {stem}.clr.txt",
    }
    | _COMMON,
    "shapefile": {e: f"{{stem}}.{e}" for e in "shx dbf prj cpg qpj sbn sbx qix".split()} | _COMMON,
    "geopackage": {"wal": "{name}-wal"} | _COMMON,
}
_GEODATA = set(
    "7z adf asc bil dem dxf e00 ecw fgb gdbtable geojson gml grb grib grib2 gz h5 hdf img jp2 kml "
    "kmz las laz mbtiles mif nc parquet rar sid sqlite tab tar tgz vrt xyz".split()
)
_RECORD_START = re.compile(rb"M[DI]_Metadata|<(Esri|dataIdInfo|idinfo)\b")
_IGNORED = re.compile(r"(?i)(\.toml|\.bak\d*|\.clr\.txt|-shm)$")


def group(files: list[File]) -> tuple[list[Dataset], list[Finding]]:
    """The datasets among these files, and findings about the files that belong to none."""
    mains = [file for file in files if _suffix(file) in FORMATS]
    stems = Counter(folded(file.path.rpartition(".")[0]) for file in mains)
    by_path: dict[str, list[File]] = defaultdict(list)
    for file in files:
        by_path[folded(file.path)].append(file)
    left = {file.path: file for file in files if _suffix(file) not in FORMATS}
    datasets = []
    for main in mains:
        shared = stems[folded(main.path.rpartition(".")[0])] > 1
        dataset = Dataset(FORMATS[_suffix(main)], {"data": main}, shared)
        for role, file in _companions(dataset, by_path):
            if role == "record" and role in dataset.files:  # Such as Esri's beside an ISO record.
                role = f"record {file.path}"
            dataset.files.setdefault(role, file)
            left.pop(file.path, None)
        datasets.append(dataset)
    # A raster must not take the .prj of the shapefile that has its stem.
    shapes = {d.files["prj"] for d in datasets if d.format == "shapefile" and "prj" in d.files}
    for dataset in datasets:
        if dataset.format == "geotiff" and dataset.files.get("prj") in shapes:
            del dataset.files["prj"]
    _adopt(datasets, left)
    _offer_to_layers(datasets, left)
    return datasets, _account_for(list(left.values()))


def _suffix(file: File) -> str:
    return file.name.rpartition(".")[2].lower() if "." in file.name else ""


def _names(dataset: Dataset, patterns: str) -> list[str]:
    return [each.format(name=dataset.main.name, stem=dataset.stem) for each in patterns.split()]


def _companions(dataset: Dataset, by_path: dict[str, list[File]]) -> list[tuple[str, File]]:
    prefix = dataset.path.removesuffix(dataset.main.name)
    found = []
    for role, patterns in _COMPANIONS[dataset.format].items():
        names = _names(dataset, patterns)
        if dataset.shares_stem and role == "record":
            names = names[:1]  # `stem.xml` could describe either of them.
        if role == "record":
            names += [f"metadata/{name}" for name in names]
        for name in names:
            # Where `a.tif` and `A.tif` both exist, each takes only its own spelling.
            found += [
                (role, file)
                for file in by_path.get(folded(prefix + name), ())
                if not dataset.shares_stem or file.name.startswith(dataset.stem)
                if file.path.startswith(prefix)
            ]
    return found


def _adopt(datasets: list[Dataset], left: dict[str, File]) -> None:
    """Attach files that lie elsewhere or under another name, if only one dataset can be meant."""
    by_record: dict[str, list[Dataset]] = defaultdict(list)
    by_folder: dict[str, list[Dataset]] = defaultdict(list)
    for dataset in datasets:
        by_folder[dataset.main.folder].append(dataset)
        for name in _names(dataset, _RECORD):
            by_record[folded(name)].append(dataset)
    names = Counter(folded(file.name) for file in left.values())
    for file in list(left.values()):
        role, owners = "record", by_record.get(folded(file.name), [])
        if _suffix(file) == "lyr":
            above = by_folder.get(file.folder.rpartition("/")[0], [])
            role, owners = "lyr", by_folder.get(file.folder, above)
        elif names[folded(file.name)] > 1:
            continue
        if len(owners) == 1 and role not in owners[0].files:
            owners[0].files[role] = left.pop(file.path)


def _offer_to_layers(datasets: list[Dataset], left: dict[str, File]) -> None:
    """Give a file of layers the records near it. Its scan takes those that name a layer."""
    near: dict[str, list[File]] = defaultdict(list)
    if containers := [each for each in datasets if each.format == "geopackage"]:
        for file in filter(_is_record, left.values()):
            near[re.sub(r"(?i)(^|/)metadata$", "", file.folder)].append(file)
    for dataset in containers:
        dataset.files.update({f"layer {file.path}": file for file in near[dataset.main.folder]})


def _is_record(file: File) -> bool:
    if _suffix(file) == "qmd":
        return True
    if _suffix(file) != "xml" or file.name.lower().endswith(".aux.xml"):
        return False
    if file.remote:
        return True
    try:
        with Path(file.location).open("rb") as opened:
            return bool(_RECORD_START.search(opened.read(8192).replace(b"\0", b"")))
    except OSError:
        return True


def _account_for(left: list[File]) -> list[Finding]:
    findings = []
    skipped: dict[str, list[File]] = defaultdict(list)
    for file in left:
        if _is_record(file):
            message = (
                "This record belongs to no single dataset by its name, so it was not used. "
                "Name it after its data file, such as roads.shp.xml."
            )
            findings.append(Finding("metadata.unmatched-record", "warning", file.path, message))
        elif _suffix(file) == "shx":
            message = "The .shp that this index belongs to is missing. Add it."
            findings.append(Finding("data.incomplete", "error", file.path, message))
        elif not _IGNORED.search(file.name):
            skipped[_suffix(file)].append(file)
    for suffix, files in sorted(skipped.items()):
        severity: Severity = "warning" if suffix in _GEODATA else "info"
        first, *rest = (Finding("data.skipped", severity, f.path, "Skipped.") for f in files)
        message = f"Skipped {counted(len(files), 'file')} that no dataset needs"
        if suffix in _GEODATA:
            message = (
                f"Skipped {counted(len(files), f'.{suffix} file')}: only GeoTIFF, shapefile, "
                "GeoPackage and zip are read. Convert what should be catalogued"
            )
        message += f": {some((file.name for file in files), 10)}."
        findings.append(Finding(first.rule, first.severity, first.path, message, None, tuple(rest)))
    return findings
