"""Work out which keys an edit gives each dataset, from a `catalog.toml` or from `--set`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from catalog.config import patterns, table
from catalog.config.fields import BAND_UNIT, FieldTexts
from catalog.config.languages import MAIN, Multilingual
from catalog.config.limits import Limits
from catalog.config.settings import Defaults, Override, Settings
from catalog.config.table import Cells, Column
from catalog.io.text import suggest
from catalog.model.entry import DatasetEntry
from catalog.model.findings import Finding, UsageError
from catalog.model.json_types import JsonObject
from catalog.pipeline.building.grouping import named_collection
from catalog.pipeline.config_files import Location, read_config, read_site
from catalog.pipeline.editing.cells import TEXT_KEYS
from catalog.pipeline.field_keys import unused_rows
from catalog.pipeline.selection import hint
from catalog.pipeline.store import Store

SELECTORS = ("id", "match", "pattern", "layer")


@dataclass
class Request:
    """The keys that are stated for one dataset, collection or catalogue.

    Attributes:
        origin: Where they were written, for messages.
        cells: Texts and classes, and all that a table or `--set` states. Each changes one part of
            a key, and an empty one clears that part.
        keys: The other keys of `catalog.toml`, each of which replaces a whole value.
        general: The keys that come from the top level, and so may not fit every dataset.
        defaults: The keys for a dataset that lacks them, if there are any.
        folder: Where the paths of attachments start.
    """

    origin: str
    cells: Cells = field(default_factory=dict)
    keys: JsonObject = field(default_factory=dict)
    general: set[str] = field(default_factory=set)
    defaults: Defaults | None = None
    folder: Path = Path()

    def add_keys(self, keys: JsonObject) -> None:
        """State keys of `catalog.toml`, over those stated so far."""
        cells: Cells = {}
        for key, value in keys.items():
            if key in (*TEXT_KEYS, "collection_title") and value:
                cells |= _text_cells(Column(key), value)
            elif key == "fields":
                cells |= {Column.of_field(each): text for each, text in value.items()}
            elif key == "unit" and value:
                cells[Column(key)] = value
            elif key == "classes":
                for each in value:
                    cells |= _text_cells(Column(key, str(each.value)), each.name)
                    if each.color:
                        cells[Column(key, str(each.value), attribute="color")] = f"#{each.color}"
        self.add_cells(cells)
        as_cells = (*TEXT_KEYS, "collection_title", "classes", "fields", "unit")
        self.keys |= {key: value for key, value in keys.items() if key not in as_cells}
        self.general -= keys.keys()

    def add_cells(self, cells: Cells) -> None:
        """State cells. As in a build, they replace all that was stated of their keys so far."""
        keys = {column.key for column in cells}
        replaced = keys - {"classes", "fields"}
        kept = {c: t for c, t in self.cells.items() if c.key not in replaced and c not in cells}
        self.cells = kept | cells
        self.keys = {key: value for key, value in self.keys.items() if key not in keys}
        self.general -= keys

    @property
    def field_texts(self) -> FieldTexts:
        """Return what is stated of the fields, and of the unit of band 1."""
        texts = {c.field_key: text for c, text in self.cells.items() if c.key == "fields"}
        if Column("unit") in self.cells:
            texts[BAND_UNIT] = self.cells[Column("unit")]
        return texts

    def take(self, key: str) -> Cells:
        """Remove the cells of one key, and return them."""
        taken = {column: text for column, text in self.cells.items() if column.key == key}
        self.cells = {column: text for column, text in self.cells.items() if column.key != key}
        return taken


def _text_cells(column: Column, text: str | None) -> Cells:
    versions = text.versions if isinstance(text, Multilingual) else {MAIN: text}
    return {column._replace(language=code): str(each) for code, each in versions.items() if each}


def parse_values(values: Mapping[str, object]) -> Cells:
    """Turn the keys and values of `--set` into cells. A list stands for words of one key."""
    cells: Cells = {}
    for name, value in values.items():
        try:
            column = table.column_of(name)
        except ValueError as error:
            raise UsageError(f"--set {name}: {error}") from None
        if column.key in SELECTORS:
            raise UsageError(f"--set {name}: that key selects datasets, and cannot be edited.")
        if isinstance(value, list | tuple):
            value = "".join(f"{each}; " for each in value)
        cells[column] = "" if value is None else str(value).strip()
    return cells


class ConfigRequests:
    """What a `catalog.toml` and its table state for each dataset of a catalogue."""

    def __init__(self, path: Location, store: Store, limits: Limits) -> None:
        self.name, self.store = str(path), store
        self.config, self.findings, sheet = read_config(path, limits)
        self.site = read_site(self.config.site, Path(path).parent, limits)
        self._rows: dict[int, Cells] = {}
        self._collection_rows: dict[int, Cells] = {}
        self._table_name = ""
        self._has_unread_restrictions = bool(sheet and sheet.unread_restrictions)
        if sheet:
            self._table_name = sheet.name
            self.findings += sheet.findings
            for number, cells in sheet.rows:
                if table.is_of_collection(cells):
                    self._collection_rows[number] = cells
                else:
                    self._add_row(number, cells)
        self._used: set[int] = set()
        self._used_field_rows: set[int] = set()
        self._applied: set[str] = set()  # the keys of the top level that reached a dataset
        stated = self.config.model_fields_set & self.config.top_level.keys()
        self._top_level = {key: self.config.top_level[key] for key in sorted(stated)}
        if self.config.collection_tables:
            del self._top_level["collection"]

    def _add_row(self, number: int, cells: Cells) -> None:
        selectors = {c.key: text for c, text in cells.items() if c.key in SELECTORS}
        if "id" in selectors:  # The others then only tell the reader which dataset it is.
            selectors = {"id": selectors["id"]}
        try:
            self.config.add_row(number, Override.model_validate(selectors))
        except ValueError:
            place = f"{self._table_name}, row {number}"
            raise UsageError(
                f"{place}: the row needs an `id`, `match` or `pattern`. Give one of these keys."
            ) from None
        self._rows[number] = {c: text for c, text in cells.items() if c.key not in SELECTORS}

    def of_catalog(self) -> Request:
        """Return what the top level states for the catalogue itself."""
        request = Request(self.name)
        stated = self.config.model_fields_set & {"title", "abstract", "language", "contact"}
        request.add_keys({key: getattr(self.config, key) for key in sorted(stated)})
        return request

    def of_collections(self) -> dict[str, Request]:
        """Return what each `[[collection]]`, and each row for one, states. Rows come last."""
        found: dict[str, Request] = {}

        def request_for(given: str, origin: str) -> Request:
            name = named_collection(given, self.store.collections)
            if not name:
                advice = suggest(given, self.store.collections)
                raise UsageError(f'{origin}: there is no collection "{given}". {advice}')
            return found.setdefault(name, Request(f'{origin}, for "{name}/"'))

        for each in self.config.collection_tables:
            request_for(each.id, self.name).add_keys(each.given)
        for number, cells in self._collection_rows.items():
            request = request_for(cells[Column("id")], f"{self._table_name}, row {number}")
            request.add_cells({c: text for c, text in cells.items() if c.key not in SELECTORS})
        return found

    def of_dataset(self, entry: DatasetEntry) -> Request:
        """Return what is stated for a dataset. The last table or row that states a key wins."""
        request = Request(self.name, folder=Path(self.name).parent)
        request.add_keys(self._top_level)
        request.general = set(self._top_level)
        if self.config.defaults.model_fields_set:
            request.defaults = self.config.defaults
        for number, rule, words in self.config.fitting(entry.source, entry.identity):
            if rule.layer not in (None, entry.layer):
                continue
            self._used.add(number)
            problems: list[str] = []
            if number in self._rows:
                request.origin = f"{self._table_name}, row {number}"
                cells = self._rows[number]
                request.add_cells({c: patterns.fill(text, words) for c, text in cells.items()})
            else:
                request.add_keys(
                    patterns.filled(rule.given, words, problems) if words else rule.given
                )
            self.findings += (
                Finding("metadata.date", "warning", entry.source, e) for e in problems
            )
        tabled = self.config.tabled_fields(entry.source, entry.layer, entry.identity)
        self._used_field_rows |= tabled.keys()
        for texts in tabled.values():
            request.add_keys({"fields": texts})
        self._applied |= request.general
        return request

    def ignores_a_restriction(self) -> bool:
        """Tell whether a rule that withholds data reached no dataset, or lies on another sheet."""
        for number, rule in self.config.rules().items():
            cells = self._rows.get(number, {}).items()
            stated = {c.key: text for c, text in cells if c.key in ("share", "access")}
            withholds = rule.withholds or Settings.model_construct(None, **stated).withholds
            if withholds and number not in self._used:
                return True
        return self._has_unread_restrictions

    def unused(self) -> Iterator[Finding]:
        """Warn of the keys that reached no dataset. Raise `UsageError` for an unknown id."""
        for number, rule in self.config.rules().items():
            if number in self._used:
                continue
            name, row = (self._table_name, number) if number in self._rows else (self.name, None)
            if rule.id:
                place = f"{name}, row {row}" if row else name
                raise UsageError(
                    f'{place}: there is no dataset "{rule.id}". {hint(self.store, rule.id)}'
                )
            stated = ", ".join(f'{k} = "{getattr(rule, k)}"' for k in SELECTORS if getattr(rule, k))
            yield Finding(
                "metadata.unused",
                "warning",
                name,
                f"{stated} fits no dataset. Correct or remove that entry.",
                row,
            )
        yield from unused_rows(self.config, self._used_field_rows)
        for key in sorted(self._top_level.keys() - self._applied - {"abstract", "fields"}):
            message = (
                f"The top-level `{key}` changes no dataset, since a row or a [[dataset]] states "
                "that key for each. Change the key there, or empty those cells."
            )
            yield Finding("metadata.unused", "warning", self.name, message)
