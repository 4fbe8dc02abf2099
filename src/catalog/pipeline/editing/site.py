"""Apply the `site.*` keys of `--set` to the catalogue's document."""

from collections.abc import Mapping
from pathlib import Path

from pydantic import ValidationError

from catalog.config import table
from catalog.config.limits import Limits
from catalog.config.site import SiteKeys
from catalog.io.text import suggest
from catalog.model.document import CatalogDocument
from catalog.model.findings import UsageError
from catalog.model.json_types import JsonObject
from catalog.model.site import SITE_KEYS
from catalog.pipeline.config_files import read_site


def is_site_key(name: str) -> bool:
    """Tell whether a key of `--set` is one of `[site]`."""
    return name.lower().startswith("site.")


def site_fields(
    values: Mapping[str, object], document: CatalogDocument, limits: Limits
) -> JsonObject:
    """Return the fields that these values change. An empty value removes what it names."""
    current = {
        "links": dict(document.site_links),
        "basemap": dict(vars(document.site_basemap)) if document.site_basemap else {},
    }
    keys: JsonObject = {}
    for name, value in values.items():
        key, _, part = name[len("site.") :].partition(".")
        key, text = key.lower(), str(value or "").strip()
        if key not in SITE_KEYS:
            raise UsageError(
                f"--set {name}: the site has no key of that name. {suggest(key, SITE_KEYS)}"
            )
        if key not in current and not part:
            keys[key] = text or None
        elif key in current and not (part or text):
            keys[key] = {}
        elif key in current and part:
            parts = keys.setdefault(key, current[key]) | {part: text}
            keys[key] = {name: each for name, each in parts.items() if each}
        else:
            examples = "site.color, site.links.Imprint or site.basemap.url"
            raise UsageError(f"--set {name}: write the key like {examples}.")
    if not keys.get("basemap", True) or values.get("site.basemap.url") == "":
        keys["basemap"] = None
    if missing := {"url", "attribution"} - set(keys.get("basemap") or ("url", "attribution")):
        raise UsageError(f"A base map needs both keys. Add --set site.basemap.{missing.pop()}=….")
    try:
        return read_site(SiteKeys.model_validate(keys), Path(), limits)
    except ValidationError as error:
        problems = (f"--set site.{table.explain(each)}" for each in error.errors())
        raise UsageError("\n".join(problems)) from None
