"""`catalog.toml`: its keys, and which of them apply to a dataset."""

import codecs
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Annotated, Literal, Self
from urllib.parse import quote, urlsplit

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from catalog.config import languages, patterns
from catalog.config.fields import Fields, FieldTexts, merged
from catalog.config.keys import WORD, Color, DescriptiveKeys, Many, Text, Words, one_of
from catalog.config.languages import Multilingual
from catalog.config.rule_index import RuleIndex
from catalog.config.site import SiteKeys
from catalog.config.toml_file import Model
from catalog.io.system import folded
from catalog.io.text import suggest
from catalog.model.about import About
from catalog.model.document import Identity
from catalog.model.findings import UsageError
from catalog.model.json_types import JsonObject
from catalog.model.vocabulary import OPEN_ACCESS, SHARES, language_code


def folder_url(text: str) -> str:
    """The address of the published folder, with a lower-case host and a closing slash.

    >>> folder_url("HTTPS://Example.org/my maps")
    'https://example.org/my%20maps/'
    """
    url = urlsplit(text.strip())
    if url.username or url.password:
        raise ValueError("the address holds a login, which would be published. Remove the login.")
    if url.scheme not in ("http", "https") or not url.hostname or url.query or url.fragment:
        raise ValueError(
            f'"{text}" is not the web address of a folder. Begin it with https://, and leave out '
            "any ? or #."
        )
    return f"{url.scheme}://{url.netloc.lower()}{quote(url.path.rstrip('/'), safe='/%:@')}/"


def checked_base_url(given: str | None) -> str | None:
    """Normalise the value of `--base-url`. Raise `UsageError` if it is no folder's address."""
    try:
        return given and folder_url(given)
    except ValueError as error:
        raise UsageError(f"--base-url: {error}") from None


def _crs(value: object) -> str:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        CRS.from_user_input(str(value).strip())
    except CRSError:
        raise ValueError(
            f'"{value}" is not a known CRS. Write the CRS like "EPSG:25832".'
        ) from None
    return str(value).strip()


def _encoding(text: str) -> str:
    try:
        b"a".decode(text, "ignore")
    except LookupError:
        raise ValueError(f'"{text}" is not an encoding. Try "utf-8" or "cp1252".') from None
    return codecs.lookup(text).name


def _path(text: str) -> str:
    if re.search("[\x00-\x1f]", text.rstrip()):
        raise ValueError(
            "a backslash between double quotes began an escape, such as a tab. Write / instead."
        )
    return text.strip().replace("\\", "/")


def _not_local(path: str) -> str:
    if re.match(r"/|~|[a-zA-Z]:", path):
        raise ValueError(f'"{path}" is a place on your disk. Give the path within the delivery.')
    return path


_Path = Annotated[str, AfterValidator(_path)]
_Portal = Annotated[str, one_of(["each", "one"])]
COLLECTION_OPTIONS = ("portal", "atom")


class ClassKeys(Model):
    """The name and colour that the user gives one class."""

    value: int | str
    name: Words | None = None
    color: Color | None = None


def _is_text(keys: JsonObject) -> bool:
    return bool(keys) and all(map(language_code, keys))


def _classes(given: object) -> object:
    """Accept a table by value as well as a list of tables."""
    if not isinstance(given, dict):
        return given
    return [
        {"value": int(value) if re.fullmatch(r"0|-?[1-9]\d*", value) else value}
        | (keys if isinstance(keys, dict) and not _is_text(keys) else {"name": keys})
        for value, keys in given.items()
    ]


_ClassList = tuple[ClassKeys, ...]
_ClassInput = _ClassList | dict[str, str | JsonObject]


class Defaults(DescriptiveKeys):
    """The `[defaults]` table: keys for the datasets to which no other source gives them."""

    share: Annotated[str, one_of(SHARES)] | None = None

    def in_language(self, language: str | None) -> About:
        """Return what the keys say of a dataset whose main language is this one, or unknown."""
        if language not in self._by_language:
            keys = {key: getattr(self, key) for key in DescriptiveKeys.model_fields}
            keys = _in_one_language(keys | {"language": language or self.language}, None)
            about = DescriptiveKeys.model_construct(**keys).about(configured=True)
            if not self.license:  # `conditions` alone give no licence.
                about = replace(about, license=None)
            self._by_language[language] = about
        return self._by_language[language]

    @cached_property
    def _by_language(self) -> dict[str | None, About]:
        return {}


class Settings(DescriptiveKeys):
    """The keys that can be set for all datasets, or for some."""

    collection: Words | None = None
    collection_title: Words | None = None
    crs: Annotated[str, BeforeValidator(_crs, json_schema_input_type=str | int)] | None = None
    encoding: Annotated[Text, AfterValidator(_encoding)] | None = None
    classes: Annotated[
        _ClassList, BeforeValidator(_classes, json_schema_input_type=_ClassInput)
    ] = ()
    class_field: Text | None = None
    classified: bool | None = None
    fields: Fields = Field(default_factory=dict)
    unit: Text | None = None  # of band 1
    footprint: Annotated[str, one_of(["extent", "data"])] = "extent"
    share: Annotated[str, one_of(SHARES)] | None = None
    same_as: Annotated[_Path, AfterValidator(_not_local)] | None = None
    attach: Many[_Path] = ()
    portal: _Portal | None = None  # these two are for the dataset's collection
    atom: bool | None = None

    @property
    def withholds(self) -> bool:
        """Tell whether these keys keep data out of the output: by `share`, or else by `access`."""
        if self.share:
            return self.share != "data"
        return self.access not in (None, OPEN_ACCESS)


class Override(Settings):
    """A `[[dataset]]` table: settings for the datasets that it matches."""

    id: Text | None = None
    match: _Path | None = None
    pattern: _Path | None = None
    layer: Text | None = None

    @model_validator(mode="after")
    def _selects(self) -> Self:
        if [self.match, self.pattern, self.id].count(None) != 2:
            raise ValueError(
                "the entry needs either `match` or `pattern`, or for `edit` an `id`. Give one of "
                "these keys."
            )
        known = WORD.findall(self.pattern or "")

        def check(text: str) -> str:
            for each in text.versions.values() if isinstance(text, Multilingual) else [text]:
                if unknown := [word for word in WORD.findall(each) if word not in known]:
                    raise ValueError(
                        f"{{{unknown[0]}}} is not a word of the pattern. "
                        f"{suggest(unknown[0], known)}"
                    )
            return text

        if self.pattern:
            languages.mapped(self.given, check)
        return self

    @property
    def given(self) -> JsonObject:
        """The settings that it states."""
        return {
            key: getattr(self, key)
            for key in sorted(self.model_fields_set - {"id", "match", "pattern", "layer"})
        }

    def words(self, path: str) -> dict[str, str] | None:
        """The pattern's words, if it fits the whole path or any tail of it, in any letter case."""
        if self.pattern:
            dated = (
                found[1]
                for key in patterns.DATES
                if (found := WORD.fullmatch(getattr(self, key) or ""))
            )
            return patterns.words_in(path, self.pattern, dated)
        pattern, path = folded((self.match or "").removeprefix("./")), folded(path)
        forms = {pattern, pattern.replace("**/", ""), pattern.rstrip("/") + "/*"}
        fits = path == pattern or any(
            fnmatchcase(path, form) or fnmatchcase(path, f"*/{form}") for form in forms
        )
        return {} if fits else None


class CollectionKeys(DescriptiveKeys):
    """A `[[collection]]` table: what is said of a collection itself, and not of its datasets."""

    id: Text
    portal: _Portal | None = None
    atom: bool | None = None

    @property
    def given(self) -> JsonObject:
        """Return the keys that it states."""
        return {key: getattr(self, key) for key in sorted(self.model_fields_set - {"id"})}

    def in_language(self, language: str | None) -> About:
        """Return what the keys say of a collection whose main language is this one, or unknown."""
        keys = {key: getattr(self, key) for key in DescriptiveKeys.model_fields}
        return DescriptiveKeys.model_construct(**_in_one_language(keys, language)).about(True)


def _name_or_tables(given: object, read_tables: ValidatorFunctionWrapHandler) -> object:
    """Read `collection = "name"` as ever, and `[[collection]]` as tables."""
    if isinstance(given, dict) and "id" in given:
        return read_tables([given])
    if isinstance(given, list):
        return read_tables(given)
    if given is None:
        return ()
    return languages.parse(given)


_Collections = tuple[CollectionKeys, ...]


class Config(Settings):
    """A whole `catalog.toml`."""

    collection: Annotated[
        _Collections,
        WrapValidator(_name_or_tables, json_schema_input_type=_Collections | Words | None),
    ] = ()  # type: ignore[assignment]
    format: Literal[1] = 1
    base_url: Annotated[str, AfterValidator(folder_url)] | None = None
    stac_hrefs: Annotated[str, one_of(["relative", "absolute"])] | None = None
    products: Many[_Path] = ()
    table: _Path | None = None
    field_table: _Path | None = None
    defaults: Defaults = Field(default_factory=Defaults.model_construct)
    site: SiteKeys = Field(default_factory=SiteKeys.model_construct)
    dataset: Many[Override] = ()

    @cached_property
    def collection_tables(self) -> list[CollectionKeys]:
        """List each `[[collection]]`. The table's rows for collections are added to it."""
        return list(self.collection) if isinstance(self.collection, tuple) else []

    @cached_property
    def _rows(self) -> dict[str | None, list[tuple[int, Override]]]:
        """The table's rows with their numbers: by the name of their one file, or under None."""
        return {}

    @cached_property
    def field_rows(self) -> "Config":
        """Return the rows of the table of fields, as the rules of a configuration of their own."""
        return Config.model_construct()

    def tabled_fields(
        self, path: str, layer: str | None, identity: Identity | None = None
    ) -> dict[int, FieldTexts]:
        """Return what the table of fields says of a dataset, by the numbers of the rows."""
        return {
            number: patterns.filled(rule.given, words, [])["fields"] if words else rule.fields
            for number, rule, words in self.field_rows.fitting(path, identity)
            if rule.layer in (None, layer)
        }

    def add_row(self, number: int, row: Override) -> None:
        """Add a row of the table. Rows come after every `[[dataset]]`, and before any lookup."""
        if row.id:
            self._rows.setdefault(f"id {row.id.rpartition('/')[2]}/", []).append((number, row))
            return
        name = folded(row.match or "*").rpartition("/")[2]
        is_one_file = "." in name and not re.search(r"[*?]", row.match or "")
        self._rows.setdefault(name if is_one_file else None, []).append((number, row))

    def rules(self) -> dict[int, Override]:
        """Return every `[[dataset]]` and row by its number. The former have negative ones."""
        rows = {number: row for listed in self._rows.values() for number, row in listed}
        return dict(enumerate(self.dataset, -len(self.dataset))) | dict(sorted(rows.items()))

    @cached_property
    def _general_rules(self) -> tuple[dict[int, Override], RuleIndex]:
        """Return each `[[dataset]]`, and each row that is not for one file, with their index."""
        rules = dict(enumerate(self.dataset, -len(self.dataset))) | dict(self._rows.get(None, ()))
        paths = {n: rule.pattern or rule.match or "" for n, rule in rules.items() if not rule.id}
        return rules, RuleIndex(paths)

    @cached_property
    def _tables_by_id(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for number, rule in enumerate(self.dataset, -len(self.dataset)):
            if rule.id:
                found.setdefault(rule.id.rpartition("/")[2], []).append(number)
        return found

    def fitting(
        self, path: str, identity: Identity | None = None
    ) -> Iterator[tuple[int, Override, dict[str, str]]]:
        """Yield the rules that fit a dataset, in their order, with their numbers and words."""
        rows = self._rows
        if not (self.dataset or rows):
            return
        named = rows.get(folded(path).rpartition("/")[2], [])
        # The row of a.tif is not meant for old/a.tif or A.tif, if those have their own.
        own = [e for e in named if e[1].match == path] or [
            e for e in named if folded(e[1].match or "") == folded(path)
        ]
        by_id = rows.get(f"id {identity.id}/", []) if identity else []
        general, index = self._general_rules
        numbers = index.candidates(path)
        if identity:
            numbers += self._tables_by_id.get(identity.id, ())
        others = [(number, general[number]) for number in numbers]
        listed = sorted([*(own or named), *by_id, *others], key=lambda each: each[0])
        ids = (identity.id, f"{identity.collection}/{identity.id}") if identity else ()
        for number, each in listed:
            if each.id in ids:
                yield number, each, {}
            elif not each.id and (words := each.words(path)) is not None:
                yield number, each, words

    def unused(self, paths: Iterable[str]) -> list[tuple[int | None, Override]]:
        """The tables and rows that fit none of these paths, the rows with their numbers."""
        left = self.rules()
        for path in paths if left else ():
            for number, _, _ in self.fitting(path):
                left.pop(number, None)
        return [(number if number > 0 else None, each) for number, each in left.items()]

    def layers(self, path: str) -> list[str]:
        """The layers of a file that have keys of their own."""
        return sorted({each.layer for _, each, _ in self.fitting(path) if each.layer})

    def settings(
        self,
        path: str,
        layer: str | None = None,
        language: str | None = None,
        problems: list[str] | None = None,
    ) -> Settings:
        """The top level, under every `[[dataset]]` and row that matches; the last one wins.

        Texts are in the `language` of the keys, or else in this one. The result's
        `model_fields_set` holds the keys that are not from the top level.
        """
        given: JsonObject = {}
        fields = []  # They add up, whereas any other key replaces the earlier one.
        for _, override, words in self.fitting(path):
            if override.layer in (None, layer):
                given |= (
                    patterns.filled(override.given, words, [] if problems is None else problems)
                    if words
                    else override.given
                )
                if "fields" in given:
                    fields.append(given.pop("fields"))
        if self.field_table:
            fields += self.tabled_fields(path, layer).values()
        if fields:
            given["fields"] = merged(self.fields, *fields)
        if not given and language in self._plain:
            return self._plain[language]
        keys = _in_one_language(self.top_level | given, language)
        found = Settings.model_construct(set(given), **keys)
        return found if given else self._plain.setdefault(language, found)

    @cached_property
    def _plain(self) -> dict[str | None, Settings]:
        """The settings of all datasets that nothing matches, by language."""
        return {}

    @cached_property
    def top_level(self) -> JsonObject:
        """Return the keys of the top level that are for every dataset, stated or not."""
        keys = {key: getattr(self, key) for key in Settings.model_fields if key != "title"}
        if isinstance(self.collection, tuple):
            keys["collection"] = None
        return keys

    def about_catalogue(self) -> About:
        """The title, abstract, language and contacts of the whole catalogue."""
        keys = {key: getattr(self, key) for key in ("title", "abstract", "language", "contact")}
        keys["language"] = self.language or self.defaults.language
        keys["contact"] = self.contact or self.defaults.contact
        return Settings.model_construct(**_in_one_language(keys, None)).about()


def _in_one_language(keys: JsonObject, language: str | None) -> JsonObject:
    if not (texts := languages.multilingual({key: value for key, value in keys.items() if value})):
        return keys
    # Where nobody has named a language and the texts lack English, they are in their first.
    known = dict.fromkeys(code for each in texts for code in each.versions)
    first = None if known.keys() & {"eng", languages.MAIN} else next(iter(known))
    language = keys["language"] or language or first
    return languages.in_language(keys, language or "eng") | {"language": language}
