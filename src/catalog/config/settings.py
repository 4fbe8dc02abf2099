"""`catalog.toml`: its keys, and which of them apply to a dataset."""

import codecs
import re
from fnmatch import fnmatchcase
from typing import Annotated, Literal
from urllib.parse import quote, urlsplit

from pydantic import AfterValidator, BeforeValidator

from catalog.config.keys import Color, DescriptiveKeys, Many, Text, one_of
from catalog.config.toml_file import Model
from catalog.io.system import folded
from catalog.model.json_types import JsonObject
from catalog.model.vocabulary import SHARES


def folder_url(text: str) -> str:
    """The address of the published folder, with a lower-case host and a closing slash.

    >>> folder_url("HTTPS://Example.org/my maps")
    'https://example.org/my%20maps/'
    """
    url = urlsplit(text.strip())
    if url.username or url.password:
        raise ValueError("it holds a login, which would be published. Remove it.")
    if url.scheme not in ("http", "https") or not url.hostname or url.query or url.fragment:
        raise ValueError(f'"{text}" is not the http(s) address of a folder, with no ? or #.')
    return f"{url.scheme}://{url.netloc.lower()}{quote(url.path.rstrip('/'), safe='/%:@')}/"


def _crs(value: object) -> str:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        CRS.from_user_input(str(value).strip())
    except CRSError:
        raise ValueError(f'"{value}" is not a known CRS. Write it like "EPSG:25832".') from None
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


_Path = Annotated[str, AfterValidator(_path)]


class ClassKeys(Model):
    """The name and colour that the user gives one class."""

    value: int | str
    name: Text | None = None
    color: Color | None = None


def _classes(given: object) -> object:
    """Accept a table by value as well as a list of tables."""
    if not isinstance(given, dict):
        return given
    return [
        {"value": int(value) if re.fullmatch(r"0|-?[1-9]\d*", value) else value}
        | (keys if isinstance(keys, dict) else {"name": keys})
        for value, keys in given.items()
    ]


_ClassList = tuple[ClassKeys, ...]
_ClassInput = _ClassList | dict[str, str | JsonObject]


class Settings(DescriptiveKeys):
    """The keys that can be set for all datasets, or for some."""

    collection: Text | None = None
    collection_title: Text | None = None
    crs: Annotated[str, BeforeValidator(_crs, json_schema_input_type=str | int)] | None = None
    encoding: Annotated[Text, AfterValidator(_encoding)] | None = None
    classes: Annotated[
        _ClassList, BeforeValidator(_classes, json_schema_input_type=_ClassInput)
    ] = ()
    class_field: Text | None = None
    classified: bool | None = None
    footprint: Annotated[str, one_of(["extent", "data"])] = "extent"
    share: Annotated[str, one_of(SHARES)] | None = None


class Override(Settings):
    """A `[[dataset]]` table: settings for the datasets that it matches."""

    match: _Path
    layer: Text | None = None

    def matches(self, path: str) -> bool:
        """Whether the pattern fits the whole path or any tail of it, in any letter case."""
        pattern = folded(self.match.removeprefix("./"))
        path = folded(path)
        forms = {pattern, pattern.replace("**/", ""), pattern.rstrip("/") + "/*"}
        return path == pattern or any(
            fnmatchcase(path, form) or fnmatchcase(path, f"*/{form}") for form in forms
        )


class Config(Settings):
    """A whole `catalog.toml`."""

    format: Literal[1] = 1
    base_url: Annotated[str, AfterValidator(folder_url)] | None = None
    stac_hrefs: Annotated[str, one_of(["relative", "absolute"])] | None = None
    products: Many[_Path] = ()
    dataset: Many[Override] = ()

    def settings(self, path: str, layer: str | None = None) -> Settings:
        """The defaults, under every `[[dataset]]` that matches; the last one wins.

        The result's `model_fields_set` holds the keys that are no defaults.
        """
        own: set[str] = set()
        keys = {key: getattr(self, key) for key in Settings.model_fields if key != "title"}
        for override in self.dataset:
            if override.matches(path) and override.layer in (None, layer):
                given = override.model_fields_set - {"match", "layer"}
                keys |= {key: getattr(override, key) for key in given}
                own |= given
        return Settings.model_construct(own, **keys)
