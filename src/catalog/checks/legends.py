"""Compare delivered legends with the product's classes, and report those that are missing."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from catalog.checks.problems import NotRun, Problem, Results, examples
from catalog.delivery.attribute_tables import number, read_clr
from catalog.delivery.files import Dataset, File
from catalog.delivery.records.lyrx import read_lyrx
from catalog.delivery.records.qgis import QgisLegend, read_qml
from catalog.delivery.records.sld import read_color_map, read_sld
from catalog.delivery.sniffing import suffix_of
from catalog.model.about import Style
from catalog.model.facts import Facts
from catalog.model.findings import DataError
from catalog.products.model import Layer
from catalog.scanner.job import Job
from catalog.scanner.workspace import Workspace

# The demand of a product file that each suffix meets.
_KINDS = {"qml": "qml", "sld": "sld", "clr": "clr", "lyr": "lyr", "lyrx": "lyr"}
# A product fixes only the stops of a ramp. Between them, the published Copernicus legends are up
# to this far from a straight line in a channel.
_RAMP_SLACK = 40


@dataclass(frozen=True)
class SharedLegend:
    """A legend that is not named after a dataset, such as one for all tiles of a layer."""

    file: File
    is_certain: bool  # whether every dataset that it could be meant for is of one layer


def shared_legends(
    files: Sequence[File], datasets: Sequence[Dataset], layer_ids: Mapping[str, str]
) -> dict[str, list[SharedLegend]]:
    """Offer each such legend to the datasets in and below the nearest folder that has any.

    `layer_ids` gives the product layer of each recognised dataset, by its path.
    """
    taken = {file.path for dataset in datasets for file in dataset.files.values()}
    loose = [file for file in files if file.path not in taken and suffix_of(file) in _KINDS]
    below = defaultdict(list)
    for dataset in datasets:
        for folder in _folders(dataset.path):
            below[folder].append(dataset.path)
    offered = defaultdict(list)
    for file in loose:
        paths = next((below[folder] for folder in _folders(file.path) if folder in below), [])
        legend = SharedLegend(file, len(set(map(layer_ids.get, paths))) == 1)
        for path in paths:
            offered[path].append(legend)
    return offered


def _folders(path: str) -> Iterator[str]:
    """List the folders that hold a path, from the nearest to the top."""
    while path:
        path = path.rpartition("/")[0]
        yield path


def problems(job: Job, shared: Sequence[SharedLegend], facts: Facts, layer: Layer) -> Results:
    """Test the legends of a product's dataset."""
    if not layer.classes:
        return
    files = job.dataset.files
    candidates = [SharedLegend(files[role], True) for role in _KINDS if role in files]
    own_kinds = {_KINDS[role] for role in _KINDS if role in files}
    candidates += [each for each in shared if _KINDS[suffix_of(each.file)] not in own_kinds]
    present, compared = set(), False
    for candidate in candidates:
        suffix = suffix_of(candidate.file).replace("txt", "clr")  # as in a.clr.txt
        problem = None
        if suffix == "lyr" and not candidate.file.size:
            continue
        if suffix != "lyr":  # Its format is closed.
            problem = _compare(job, candidate.file, suffix, facts, layer)
        if problem and not candidate.is_certain:
            continue  # It may be the legend of another layer.
        present.add(_KINDS[suffix])
        compared = compared or suffix != "lyr"
        if problem:
            yield problem
    if not compared:
        yield NotRun("spec.legend", "No legend that can be read was delivered.")
    missing = [f".{kind}" for kind in layer.legends if kind not in present]
    if missing:
        names = ", ".join(missing).replace(".lyr", ".lyr or .lyrx")
        message = (
            f"The product demands legends that are missing ({names}). Write the legends with "
            "`catalog build --sidecars`."
        )
        yield Problem("data.missing-legend", message, "warning")


def _read(job: Job, file: File, suffix: str) -> QgisLegend | None:
    dataset = replace(job.dataset, files={"data": job.dataset.main, "legend": file})
    with Workspace(replace(job, dataset=dataset)) as workspace, workspace.explained():
        if suffix == "qml":
            return read_qml(workspace.xml("legend"))
        if suffix == "sld":
            root = workspace.xml("legend")
            return read_color_map(root) or read_sld(root)
        data = workspace.small("legend").read_bytes()
        if suffix == "lyrx":
            return read_lyrx(data)
        return QgisLegend({str(value): style for value, style in read_clr(data).items()})


def _compare(job: Job, file: File, suffix: str, facts: Facts, layer: Layer) -> Problem | None:
    try:
        legend = _read(job, file, suffix)
    except DataError as error:
        message = f'The legend "{file.name}" cannot be compared with the product. {error}'
        return Problem("spec.legend", message, "warning", file.path, line=error.line)
    if legend and (legend.field or "").casefold() == (layer.class_field or "").casefold():
        differences = list(_differences(_by_value(legend, layer), facts, layer))
    elif layer.legends:
        differences = ["the legend does not list the classes one by one"]
    else:  # Where no legend is demanded, the producer may draw any field in any way.
        differences = []
    if not differences:
        return None
    message = (
        f'The legend "{file.name}" differs from the product ({examples(differences)}). '
        "Correct the legend, or delete it and run `catalog build --sidecars`."
    )
    return Problem("spec.legend", message, "warning", file.path)


def _by_value(legend: QgisLegend, layer: Layer) -> dict[int | str, Style]:
    """Key a legend's classes as the product does: "1.0" is the class 1."""
    has_numbers = isinstance(layer.classes[0].value, int)
    styles: dict[int | str, Style] = {}
    for text, style in legend.styles.items():
        value = number(text)
        if has_numbers and value is not None and value % 1 == 0:
            styles[int(value)] = style
        else:
            styles[text] = style
    return styles


def _differences(styles: dict[int | str, Style], facts: Facts, layer: Layer) -> Iterator[str]:
    rules = {value: rule for rule in layer.classes for value in rule.values}
    named = {_words(rule.name): rule.value for rule in layer.classes if rule.to is None}
    embedded: Mapping[int, str] = {}
    nodata = None
    if facts.raster:
        embedded, nodata = facts.raster.bands[0].colors, facts.raster.bands[0].nodata
    for value in _needed(facts, layer):
        if value in rules and value not in styles and not rules[value].outside:
            yield f"no class {value}"
    for value, style in styles.items():
        rule = rules.get(value)
        if not rule:
            # A colour map is often filled up to 255 with entries that have no name.
            if value != nodata and style.name:
                yield f"{value} is not a class of the product"
            continue
        words = _words(style.name or "")
        meant = [other for name, other in named.items() if f" {words} " in f" {name} "]
        if words and meant and value not in meant and words not in _words(rule.name):
            yield f"{value} has the name of class {meant[0]}"
        if not (style.opacity or rule.outside or rule.background):
            yield f"{value} is invisible"
        if not style.color or rule.outside or not (layer.palette or layer.legends):
            continue
        due, slack = rule.fixed_color(value), 0
        if not due and isinstance(value, int):
            due, slack = embedded.get(value), _RAMP_SLACK
        if due and _distance(style.color, due) > slack:
            yield f"{value} is #{style.color}, not #{due}"


def _needed(facts: Facts, layer: Layer) -> list[object]:
    """List the values that a legend must have: all classes if it is demanded, else the data's."""
    if layer.legends:
        return [value for rule in layer.classes if rule.is_listed for value in rule.values]
    if facts.raster:
        return list(facts.raster.bands[0].counts or ())
    assert facts.vector
    for field in facts.vector.fields:
        if field.name.casefold() == (layer.class_field or "").casefold():
            return [each.value for each in field.values or ()]
    return []


def _words(label: str) -> str:
    """Reduce a label to its words, without the value that may stand before them."""
    return re.sub(r"^\s*\d+\s*[-:=]\s*", "", label).strip().casefold()


def _distance(one: str, other: str) -> int:
    pairs = zip(bytes.fromhex(one), bytes.fromhex(other), strict=True)
    return max(abs(a - b) for a, b in pairs)
