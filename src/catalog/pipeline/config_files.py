"""Find and read a `catalog.toml`, with the table and the product files that it names."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from catalog.config import field_table, table
from catalog.config.keys import WORD
from catalog.config.limits import Limits
from catalog.config.settings import CollectionKeys, Config
from catalog.config.site import SiteKeys
from catalog.config.toml_file import Document
from catalog.delivery.files import File
from catalog.io import disk
from catalog.model.findings import DataError, Finding, UsageError
from catalog.model.json_types import JsonObject
from catalog.products import loading
from catalog.products.loading import Product

Location = str | os.PathLike[str]
CONFIG = "catalog.toml"


class Configuration(NamedTuple):
    """What a `catalog.toml` and the files that it names come to."""

    config: Config
    products: tuple[Product, ...]
    findings: list[Finding]
    path: str | None = None
    is_delivered: bool = False  # whether that path is in the delivery, and not on disk
    unread_sheets: tuple[str, ...] = ()  # those of its table that would withhold something
    site: JsonObject = {}  # noqa: RUF012  # what `[site]` states, as fields of the root's document


class _ConfigFiles:
    """Reads a `catalog.toml` and the files that it names: from disk, or from the delivery."""

    def __init__(self, path: str, delivered: list[File] | None, limits: Limits) -> None:
        self.path, self.limits = path, limits
        self.delivered = None if delivered is None else {file.path: file for file in delivered}
        self.document = Document(self.read(path), path)
        self.config = self.document.read(Config, self.document.data)

    def beside(self, name: str) -> str:
        return (Path(self.path).parent / name).as_posix()

    def read(self, name: str, what: str = "") -> bytes:
        if self.delivered is None:
            return _read_local(name, self.limits)
        if not (disk.is_plain(name) and name in self.delivered):
            raise UsageError(
                f"{self.path}: the {what} {name} is not in the delivery. Put the file there."
            )
        try:
            return self.delivered[name].read(self.limits)
        except DataError as error:
            raise UsageError(f"{name}: {error}") from None

    def site(self) -> JsonObject:
        return self.config.site.fields(lambda name: self.read(self.beside(name), "file"))

    def sheet(self) -> table.Sheet | None:
        if not self.config.table:
            return None
        name = self.beside(self.config.table)
        return table.read_sheet(self.read(name, "table"), name, self.limits)

    def add_field_rows(self) -> list[Finding]:
        if not self.config.field_table:
            return []
        name = self.beside(self.config.field_table)
        return field_table.add_rows(self.config, self.read(name, "table"), name, self.limits)


def read_config(path: Location, limits: Limits) -> tuple[Config, list[Finding], table.Sheet | None]:
    """Read a `catalog.toml` for an edit, with the cells of its table still as text."""
    if os.fspath(path).lower().endswith((".csv", ".xlsx")):
        raise UsageError(f"{path} is a table. Give --config the catalog.toml that names it.")
    files = _ConfigFiles(os.fspath(path), None, limits)
    sheet = files.sheet()
    if sheet:
        sheet.raise_problems()
    return files.config, files.document.findings + files.add_field_rows(), sheet


def read_site(keys: SiteKeys, folder: Path, limits: Limits) -> JsonObject:
    """Read the files that a `[site]` names from a folder, and return the document's fields."""
    return keys.fields(lambda name: _read_local(str(folder / name), limits))


def _read_local(name: str, limits: Limits) -> bytes:
    try:
        return File.local(name, name, Path(name).stat()).read(limits)
    except OSError as error:
        raise UsageError(f"{name} cannot be read: {error.strerror}. Check the path.") from None
    except DataError as error:
        raise UsageError(f"{name}: {error}") from None


def configure(given: Location | None, files: list[File], limits: Limits) -> Configuration:
    """Read the configuration and the products, the user's own first."""
    path = os.fspath(given) if given else delivered_config(files)
    if not path:
        return Configuration(Config.model_construct(), loading.shipped(), [])
    return read_configuration(path, None if given else files, limits)


def read_configuration(path: str, delivered: list[File] | None, limits: Limits) -> Configuration:
    """Read the `catalog.toml` at a path: among the `delivered` files, or else on disk."""
    reader = _ConfigFiles(path, delivered, limits)
    config = reader.config
    names = map(reader.beside, config.products)
    further = [Document(reader.read(name, "product file"), name) for name in names]
    products: dict[str, Product] = {}
    for product in (*(p for each in further for p in loading.read(each)), *loading.shipped()):
        products.setdefault(product.id, product)
    loading.confirm_relations(products)
    findings = [finding for each in (reader.document, *further) for finding in each.findings]
    findings += reader.add_field_rows()
    findings += _unfilled_gaps(config, path)
    sheet = reader.sheet()
    rows = [cells for _, cells in sheet.rows if not table.is_of_collection(cells)] if sheet else []
    has_ids = any(table.Column("id") in cells for cells in rows)
    if has_ids or any(rule.id for rule in (*config.dataset, *config.field_rows.rules().values())):
        raise UsageError(
            f"{path} names datasets by `id`, which is for `catalog edit`. A delivery's datasets "
            "have no ids yet, so name them with `match`."
        )
    if sheet:
        findings += sheet.findings
        for number, row in table.validate_rows(sheet):
            if isinstance(row, CollectionKeys):
                config.collection_tables.append(row)
            else:
                config.add_row(number, row)
    unread = tuple(sheet.unread_restrictions) if sheet else ()
    return Configuration(
        config,
        tuple(products.values()),
        findings,
        path,
        delivered is not None,
        unread,
        reader.site(),
    )


def _unfilled_gaps(config: Config, path: str) -> Iterator[Finding]:
    """Warn of a title such as "Tile {number}" in a `[[dataset]]` that has no pattern to fill it."""
    for rule in config.dataset:
        if not rule.pattern and (gap := WORD.search(rule.title or "")):
            message = (
                f'The title "{rule.title}" is published as it is, with {gap[0]}. To fill that in '
                "from the file's name, use `pattern` in place of `match`."
            )
            yield Finding("metadata.unused", "warning", path, message)


def delivered_config(files: list[File]) -> str | None:
    """Find `catalog.toml` at the top, or in the one folder that a zip wraps everything in."""
    tops = {file.path.partition("/")[0] for file in files}
    places = (CONFIG, f"{tops.pop()}/{CONFIG}".lower() if len(tops) == 1 else None)
    return next((file.path for file in files if file.path.lower() in places), None)
