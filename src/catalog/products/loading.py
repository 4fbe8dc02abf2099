"""Read product files, merging what their layers share."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from string import Template
from typing import Any

from catalog.config.toml_file import Document
from catalog.io.text import digest, slug, suggest
from catalog.model.findings import UsageError
from catalog.model.json_types import JsonObject
from catalog.products.model import Family, Layer


@dataclass(frozen=True)
class Product:
    """One layer of a product file."""

    id: str
    layer: Layer
    family: Family
    digest: str


@cache
def shipped() -> tuple[Product, ...]:
    """The products that come with the package."""
    files = sorted(Path(__file__).parent.glob("*.toml"))
    return tuple(each for file in files for each in read(Document(file.read_bytes(), file.name)))


def read(document: Document) -> list[Product]:
    """The layers of a product file, each with the keys that it inherits."""
    family = document.read(Family, document.data)
    products = []
    for name, keys in family.layers.items():
        if slug(name) != name:
            raise UsageError(f'{document.name}: name the layer "{name}" in ASCII, as {slug(name)}.')
        merged = _merge(family.shared, _inherit(document, family, keys, ()))
        values = merged.get("values")
        filled = _fill(merged, values if isinstance(values, dict) else {})
        layer = document.read(Layer, filled, f"layer {name}")
        products.append(Product(name, layer, family, digest(document.text)))
    return products


def _inherit(
    document: Document, family: Family, keys: JsonObject, path: tuple[str, ...]
) -> JsonObject:
    merged: JsonObject = {}
    extends = keys.get("extends", [])
    for name in map(str, extends if isinstance(extends, list) else [extends]):
        if name in path:
            raise UsageError(f'{document.name}: the group "{name}" extends itself. Break the loop.')
        if name not in family.groups:
            hint = suggest(name, family.groups)
            raise UsageError(f'{document.name}: there is no group "{name}". {hint}')
        merged = _merge(merged, _inherit(document, family, family.groups[name], (*path, name)))
    return dict(_merge(merged, keys))


def _merge(base: Any, more: Any) -> Any:
    """Tables are merged, lists are joined, and anything else is replaced.

    >>> _merge({"a": [1], "b": {"c": 1}}, {"a": [2], "b": {"c": 2}})
    {'a': [1, 2], 'b': {'c': 2}}
    """
    if isinstance(base, dict) and isinstance(more, dict):
        return base | {key: _merge(base.get(key), value) for key, value in more.items()}
    return base + more if isinstance(base, list) and isinstance(more, list) else more


def _fill(value: Any, values: JsonObject) -> Any:
    if isinstance(value, dict):
        return {key: _fill(each, values) for key, each in value.items()}
    if isinstance(value, list):
        return [_fill(each, values) for each in value]
    return Template(value).safe_substitute(values) if isinstance(value, str) else value
