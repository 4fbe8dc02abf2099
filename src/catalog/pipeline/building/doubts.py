"""Find the withholding rules that a build did not follow: mistyped, or in a file passed over.

The data goes into the output all the same. The build warns, and so does its publication.
"""

import os
import posixpath
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from catalog.config import table
from catalog.config.settings import Config, Settings
from catalog.delivery.files import File
from catalog.io import system
from catalog.io.text import some
from catalog.model.document import DatasetKey
from catalog.model.findings import CatalogError, Finding
from catalog.pipeline.config_files import CONFIG, read_configuration
from catalog.pipeline.inventory import Inventory

_CONFIG_NAME = re.compile(r"[ck]atalog.*\.toml(\.txt)?", re.I)  # Notepad adds the .txt.
_CORRECT_IT = " Correct the rule, and build again."
_TABLE_NAMES = ("datasets.csv", "datasets.xlsx")


class Doubt(NamedTuple):
    """A reason to think that some layers are meant to be withheld."""

    reason: str
    layers: list[DatasetKey]
    finding: Finding | None = None  # unless another part of the build reports it


def find(
    inventory: Inventory, shared: list[DatasetKey], known: list[DatasetKey]
) -> Iterator[Doubt]:
    """Find the doubts about the layers whose data is `shared`, among all that are `known`."""
    for sheet in inventory.configuration.unread_sheets:
        yield Doubt(f"{sheet} withholds data, and was not read.", shared)
    yield from _unused_rules(inventory, shared, known)
    # Where the keys in use state a share, somebody has decided.
    undecided = [key for key in shared if not inventory.config.settings(*key).share]
    yield from _unmatched_records(inventory, undecided)
    for name, layers in (*_files_within(inventory, undecided), *_files_above(inventory, undecided)):
        if layers:
            paths = some(dict.fromkeys(path for path, _ in layers))
            message = (
                "This file is not used in this build, and would withhold data that goes out "
                f"({paths}). Give this file to --config, or state `share` for those datasets in "
                "the configuration that is used."
            )
            finding = Finding("metadata.passed-over", "warning", name, message)
            yield Doubt(
                f"{Path(name).name}, which was passed over, withholds the dataset.", layers, finding
            )


def _unused_rules(
    inventory: Inventory, shared: list[DatasetKey], known: list[DatasetKey]
) -> Iterator[Doubt]:
    config = inventory.config
    unused = {number: rule for number, rule in config.rules().items() if rule.withholds}
    if inventory.source.only:  # Its rules may be for the other files of the folder.
        unused = {
            n: rule for n, rule in unused.items() if rule.words(inventory.source.only) is not None
        }
    with_layers = {path for path, _ in known}
    unread = {dataset.path for dataset in inventory.datasets} - with_layers
    for path, layer in (*known, *((path, None) for path in unread)) if unused else ():
        for number, rule, _ in config.fitting(path):
            if rule.layer in (None, layer) or path in unread:
                unused.pop(number, None)
    for rule in unused.values():
        if not any(rule.words(path) is not None for path in with_layers):
            reason = f'The withholding rule for "{rule.pattern or rule.match}" fits no dataset.'
            reason += _CORRECT_IT
            yield Doubt(reason, shared)
            continue
        layers = [key for key in shared if rule.words(key[0]) is not None]
        finding = None
        if layers and not any(layer for _, layer in layers):
            message = (
                f'layer = "{rule.layer}" fits no layer, as this format has none. Remove the key.'
            )
            finding = Finding("metadata.unused", "warning", layers[0][0], message)
        yield Doubt(
            f'The withholding rule for layer "{rule.layer}" fits no layer.{_CORRECT_IT}',
            layers,
            finding,
        )


def _unmatched_records(inventory: Inventory, layers: list[DatasetKey]) -> Iterator[Doubt]:
    """Doubt the datasets without a record, where a record of no dataset limits access."""
    paths = {each.path for each in inventory.findings if each.rule == "metadata.unmatched-record"}
    described = {dataset.path for dataset in inventory.datasets if paths and dataset.records}
    for file in inventory.files if paths else ():
        if file.path not in paths or not _limits_access(file, inventory):
            continue
        bare = [key for key in layers if key[0] not in described]
        bare = [key for key in bare if not inventory.config.settings(*key).access]
        near = [key for key in bare if posixpath.dirname(key[0]) == file.folder]
        message = (
            "This record limits access, and belongs to no dataset by its name, so nothing was "
            "withheld. Name the record after its data file."
        )
        finding = Finding("metadata.passed-over", "warning", file.path, message)
        reason = f"The record {file.name} limits access, and may be meant for the dataset."
        yield Doubt(reason, near or bare, finding if bare else None)


def _limits_access(file: File, inventory: Inventory) -> bool:
    from catalog.delivery.records.any_record import read_record
    from catalog.delivery.records.nodes import DateReader
    from catalog.io import xmlio

    with suppress(CatalogError, OSError):
        root, _ = xmlio.parse_leniently(file.read(inventory.limits))
        about = read_record(root, DateReader(file.path)).about
        return about.restricted or about.access_unclear
    return not file.remote  # In a bucket, any XML file counts as a record until it is read.


def _files_within(
    inventory: Inventory, layers: list[DatasetKey]
) -> Iterator[tuple[str, list[DatasetKey]]]:
    """Yield each configuration in the delivery that is not in use, with what it would withhold."""
    for file in inventory.files:
        folder, name = posixpath.split(file.path)
        is_table = name.lower() in _TABLE_NAMES
        if not (is_table or _CONFIG_NAME.fullmatch(name)) or _is_in_use(file, inventory):
            continue
        prefix = f"{folder}/" if folder else ""
        below = [key for key in layers if key[0].startswith(prefix)]
        if is_table:
            if _is_a_restricting_table(file, inventory):
                yield file.path, below
            continue
        try:
            other = read_configuration(file.path, inventory.files, inventory.limits)
        except CatalogError:
            if _speaks_of_sharing(file, inventory):
                yield file.path, below
            continue
        if other.unread_sheets:
            yield file.path, below
        else:
            yield file.path, [key for key in below if _withholds(other.config, key, prefix, "")]


def _files_above(
    inventory: Inventory, layers: list[DatasetKey]
) -> Iterator[tuple[str, list[DatasetKey]]]:
    """Do the same for the folders that a part of a delivery lies in."""
    source = inventory.source
    if source.remote:
        return
    start = source.folder or Path(source.location).with_suffix("")
    for folder in (start, *start.parents) if source.only else start.parents:
        file = folder / CONFIG
        if folder == start and inventory.configuration.is_delivered:
            continue
        if not os.path.isfile(file) or system.is_same_file(file, _named_file(inventory)):  # noqa: PTH113
            continue
        # One that cannot be read is probably for something else, such as an edit.
        with suppress(CatalogError):
            config = read_configuration(str(file), None, inventory.limits).config
            prefix = "".join(f"{part}/" for part in start.relative_to(folder).parts)
            yield str(file), [key for key in layers if _withholds(config, key, "", prefix)]


def _withholds(config: Config, key: DatasetKey, without: str, within: str) -> bool:
    path, layer = key
    settings = config.settings(within + path.removeprefix(without), layer)
    if settings.share or settings.access:
        return settings.withholds
    defaults = {"share": config.defaults.share, "access": config.defaults.access}
    return Settings.model_construct(None, **defaults).withholds


def _named_file(inventory: Inventory) -> str:
    """Return the path of the configuration that the user named, if any."""
    used = inventory.configuration
    return "" if used.is_delivered else used.path or ""


def _is_in_use(file: File, inventory: Inventory) -> bool:
    used = inventory.configuration
    if not used.path:
        return False
    paths = [used.path]
    if used.config.table:
        paths.append((Path(used.path).parent / used.config.table).as_posix())
    if used.is_delivered:
        return file.path in paths
    return not file.remote and any(system.is_same_file(file.location, path) for path in paths)


def _is_a_restricting_table(file: File, inventory: Inventory) -> bool:
    """Tell whether a table has restrictions, unless a `catalog.toml` beside it answers for it."""
    beside = posixpath.join(posixpath.dirname(file.path), CONFIG)
    for other in inventory.files:
        if other.path == beside and not _is_in_use(other, inventory):
            with suppress(CatalogError):
                if read_configuration(beside, inventory.files, inventory.limits).config.table:
                    return False
    with suppress(CatalogError, OSError):
        return table.restricts(file.read(inventory.limits), file.path, inventory.limits)
    return False


def _speaks_of_sharing(file: File, inventory: Inventory) -> bool:
    with suppress(CatalogError, OSError):
        text = file.read(inventory.limits).replace(b"\0", b"")  # It may be UTF-16.
        return bool(re.search(rb"(?m)^[^#\n]*\b(share|access|table)\s*=", text))
    return True
