"""STAC against the official JSON Schemas that pystac carries, and its links against the disk."""

import json
import posixpath
import re
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

import jsonschema_rs

from catalog.io import disk
from catalog.io.resources import SCHEMAS
from catalog.model.findings import Finding
from catalog.model.json_types import JsonObject
from catalog.output import layout, state

_KINDS = {"Feature": "item", "Collection": "collection", "Catalog": "catalog"}
_FILES = {
    r"https://schemas\.stacspec\.org/(v[\d.]+)/[\w/-]+/([\w-]+\.json)": (
        r"validation/jsonschemas/stac-spec/\1/\2"
    ),
    r"https://geojson\.org/schema/(\w+\.json)": r"validation/jsonschemas/geojson/\1",
    r"https://stac-extensions\.github\.io/([\w-]+)/(v[\d.]+)/schema\.json": (
        r"extensions/json-schema/\1/\2.json"
    ),
}
_OWN_SCHEMAS = {"web-map-links": "v1.2.0", "render": "v2.0.0"}  # No package carries these.


def is_stac(document: object) -> bool:
    """Whether parsed JSON is meant as STAC."""
    return isinstance(document, dict) and (
        "stac_version" in document or document.get("type") in ("Catalog", "Collection")
    )


def _load(uri: str) -> JsonObject:
    if "projjson.schema.json" in uri:
        return {}  # Where it is used, it is reported as not checked.
    for name, version in _OWN_SCHEMAS.items():
        if uri.startswith(f"https://stac-extensions.github.io/{name}/{version}/"):
            return dict(json.loads((SCHEMAS / f"{name}.schema.json").read_bytes()))
    spec = find_spec("pystac")
    for pattern, name in _FILES.items():
        if found := re.fullmatch(pattern, uri.rstrip("#")):
            for folder in (spec and spec.submodule_search_locations) or ():
                if (file := Path(folder, found.expand(name))).is_file():
                    return dict(json.loads(file.read_bytes()))
    raise ValueError(f"{uri} is not at hand")


@cache
def _validator(uri: str) -> jsonschema_rs.Draft7Validator | None:
    try:
        return jsonschema_rs.Draft7Validator({"$ref": uri}, retriever=_load)
    except (ValueError, jsonschema_rs.ReferencingError):
        return None


def validate(document: JsonObject, path: str) -> Iterator[Finding]:
    """Check a document against the core schema and those of its extensions."""
    if not (kind := _KINDS.get(str(document.get("type")))):
        message = (
            "The type of this file is not Feature, Collection or Catalog. Set one of those types."
        )
        yield Finding("stac.schema", "error", path, message)
        return
    version, extensions = document.get("stac_version"), document.get("stac_extensions")
    version = version if isinstance(version, str) else "1.1.0"
    core = f"https://schemas.stacspec.org/v{version}/{kind}-spec/json-schema/{kind}.json"
    document = _with_keys_quoted(document)
    for uri in [core, *map(str, extensions if isinstance(extensions, list) else ())]:
        if not (validator := _validator(uri)):
            yield _not_checked(path, uri)
        elif not validator.is_valid(document):
            error = _deepest(list(validator.iter_errors(document)))
            where = "/".join(map(str, error.instance_path)) or "the top level"
            reason = error.message if len(error.message) < 200 else f"…{error.message[-200:]}"
            message = f"{uri} rejects {where}: {reason}. Correct that field."
            yield Finding("stac.schema", "error", path, message)
    if any("proj:projjson" in each for each in _objects(document, "properties", "assets")):
        yield _not_checked(path, "PROJJSON")


def _not_checked(path: str, what: str) -> Finding:
    message = f"This file was not checked against {what}, whose schema is not at hand offline."
    return Finding("stac.not-checked", "warning", path, message)


def _deepest(errors: list[jsonschema_rs.ValidationError]) -> jsonschema_rs.ValidationError:
    """Of the alternatives in a oneOf, the one meant for this kind of object explains it best."""
    leaves = []
    for error in errors:
        branches = getattr(error.kind, "context", None) or []
        meant = [b for b in branches if b and all(each.instance_path != ["type"] for each in b)]
        leaves += [_deepest(branch) for branch in meant] or [error]
    return max(leaves, key=lambda each: len(each.instance_path))


def _objects(document: JsonObject, *keys: str) -> Iterator[JsonObject]:
    for key in keys:
        found = document.get(key)
        if isinstance(found, dict):
            found = list(found.values()) if key == "assets" else [found]
        if isinstance(found, list):
            yield from (each for each in found if isinstance(each, dict))


def targets(document: JsonObject, folder: Path, path: str) -> Iterator[Finding]:
    """Report the links and assets that lead nowhere."""
    own = _base_url(document, folder)
    for key, rule in (("links", "stac.link"), ("assets", "stac.asset")):
        for each in _objects(document, key):
            href = each.get("href")
            if not isinstance(href, str):
                continue
            if own and href.startswith(own[0]) and each.get("rel") not in ("related", "license"):
                href = posixpath.relpath(href.removeprefix(own[0]), own[1])
            if re.match(r"[A-Za-z][\w+.-]+:|//", href):
                if key == "assets" or each.get("rel") in ("child", "item"):
                    message = (
                        "What this file links to by URL was not fetched, so those targets may not "
                        "exist."
                    )
                    yield Finding("stac.not-checked", "info", path, message)
                continue
            try:
                size = disk.size(folder, unquote(urlsplit(href).path))
            except (OSError, ValueError):
                if "\0" not in unquote(href) and state.lies_elsewhere(folder / unquote(href)):
                    continue
                message = f'"{href}" does not exist. Restore the file, or correct the href.'
                yield Finding(rule, "error", path, message)
                continue
            if each.get("file:size", size) != size:
                message = f'"{href}" has {size:,} bytes, not the stated file:size. Build again.'
                yield Finding(rule, "error", path, message)


def _base_url(document: JsonObject, folder: Path) -> tuple[str, str] | None:
    """For a file with absolute links in an output folder: the base URL, and its folder's path."""
    links = {str(each.get("rel")): str(each.get("href")) for each in _objects(document, "links")}
    base = links.get("root", "").removesuffix(layout.ROOT)
    if not (base.startswith("http") and links.get("self", "").startswith(base)):
        return None
    path = posixpath.dirname(links["self"].removeprefix(base))
    is_built = (folder / ("../" * len(Path(path).parts)) / layout.STATE).is_dir()
    return (base, path or ".") if is_built else None


def _with_keys_quoted(document: JsonObject) -> JsonObject:
    """A bucket's key is written as it is, since that is how GDAL and the stores take it."""
    assets = document.get("assets")
    keyed = {
        key: each | {"href": quote(each["href"], safe=":/", errors="replace")}
        for key, each in (assets.items() if isinstance(assets, dict) else ())
        if isinstance(each, dict) and str(each.get("href")).startswith(("s3://", "gs://", "az://"))
    }
    return document | {"assets": document["assets"] | keyed} if keyed else document
