"""Read product files, merging what their layers share."""

import pickle
import sys
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, reduce
from pathlib import Path
from string import Template
from typing import Any

import pydantic

from catalog.config.toml_file import Document
from catalog.io import disk, resources, user_cache
from catalog.io.text import digest, slug, suggest
from catalog.model.findings import UsageError
from catalog.model.json_types import JsonObject
from catalog.products.model import Family, Layer

_PARTS = Path(__file__).with_name("parts")
_parsed = cache(tomllib.loads)


@dataclass(frozen=True)
class Product:
    """One layer of a product file."""

    id: str
    layer: Layer
    family: Family
    digest: str
    variants: tuple[tuple[dict[str, str], Layer], ...] = ()  # by the parts of a name


@cache
def shipped() -> tuple[Product, ...]:
    """Return the products that come with the package.

    Reading them is a fifth of a small build, so the result is kept in the user's cache.
    """
    folder, key = (
        user_cache.folder(),
        digest(resources.fingerprint(), sys.version, pydantic.VERSION),
    )
    if not folder:
        return _read_shipped()
    file = folder / "products.pickle"
    with suppress(Exception):  # A damaged pickle can raise anything.
        saved_key, _, data = file.read_bytes().partition(b"\n")
        if saved_key == key.encode():
            return tuple(pickle.loads(data))
    products = _read_shipped()
    with suppress(OSError):
        disk.write(file, key.encode() + b"\n" + pickle.dumps(products))
    return products


def _read_shipped() -> tuple[Product, ...]:
    files = sorted(Path(__file__).parent.glob("*.toml"))
    return tuple(each for file in files for each in read(Document(file.read_bytes(), file.name)))


def read(document: Document) -> list[Product]:
    """The layers of a product file, each with the keys that it inherits."""
    family, parts = document.read(Family, document.data), {e.stem: e for e in _PARTS.glob("*.toml")}
    if unknown := [name for name in family.includes if name not in parts]:
        raise UsageError(
            f'{document.name}: there is no part "{unknown[0]}". {suggest(unknown[0], parts)}'
        )
    texts = [parts[name].read_text("utf-8") for name in family.includes]
    family = document.read(Family, reduce(_merge, [*map(_parsed, texts), document.data]))
    version = digest(document.text, *texts)
    products = []
    for name, keys in family.layers.items():
        if slug(name) != name:
            raise UsageError(f'{document.name}: name the layer "{name}" in ASCII, as {slug(name)}.')
        merged = _merge(family.shared, _inherit(document, family, keys, ()))
        layer, variants = (
            _layer(document, name, merged),
            dict[str, tuple[dict[str, str], JsonObject]](),
        )
        for variant in layer.variants:
            when = variant.get("when")
            if not (isinstance(when, dict) and all(isinstance(v, str) for v in when.values())):
                raise UsageError(
                    f"{document.name}: a variant of {name} needs `when`, a table of texts."
                )
            own = {key: value for key, value in variant.items() if key != "when"}
            emptied = {key: value for key, value in own.items() if value == []}
            before = variants.get(repr(when), (when, merged))[1]
            variants[repr(when)] = when, _merge(before, own) | emptied
        forms = tuple((when, _layer(document, name, keys)) for when, keys in variants.values())
        products.append(Product(name, layer, family, version, forms))
    return products


def _layer(document: Document, name: str, keys: JsonObject) -> Layer:
    values = keys.get("values")
    filled = _fill(keys, (values if isinstance(values, dict) else {}) | {"self": name})
    return document.read(Layer, filled, f"layer {name}")


def confirm_relations(products: Mapping[str, Product]) -> None:
    """Raise `UsageError` if a relation names a layer that it cannot be tested against."""
    for product in products.values():
        for relation in product.layer.relations:
            kind = "vector" if relation.kind == "within" else "raster"
            for name in (product.id, *relation.layers):
                if name not in products or products[name].layer.kind != kind:
                    raise UsageError(
                        f'The relation "{relation.title}" of {product.id} needs {kind} layers, '
                        f'and "{name}" is not one. Correct its product file.'
                    )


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
        return {_fill(key, values): _fill(each, values) for key, each in value.items()}
    if isinstance(value, list):
        return [_fill(each, values) for each in value]
    if not (isinstance(value, str) and "$" in value):
        return value
    listed = values.get(value[1:])
    return listed if isinstance(listed, list) else Template(value).safe_substitute(values)
