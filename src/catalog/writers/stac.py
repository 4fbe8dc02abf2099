"""STAC 1.1 items, collections and the root catalogue."""

import posixpath
from collections.abc import Iterable
from datetime import datetime
from urllib.parse import urljoin

import pystac
from pydantic_core import to_json

from catalog.config import themes
from catalog.config.wording import wording
from catalog.io.text import slug, uri
from catalog.model import dates, high_value
from catalog.model.about import About, Identifier, Service
from catalog.model.json_types import JsonObject
from catalog.model.record import Asset, Record
from catalog.model.series import Overview, Series
from catalog.model.vocabulary import CONDITIONS, SERVICES
from catalog.output import layout
from catalog.writers import layer_address, stac_fields, stac_render

_EXTENSIONS = {
    "proj": "projection/v2.0.0",
    "raster": "raster/v1.1.0",
    "eo": "eo/v1.1.0",
    "classification": "classification/v2.0.0",
    "file": "file/v2.1.0",
    "table": "table/v1.2.0",
    "grid": "grid/v1.1.0",
    "version": "version/v1.2.0",
    "sci": "scientific/v1.0.0",
    "renders": "render/v2.0.0",
    "maps": "web-map-links/v1.2.0",
}
_ROLES = {
    "owner": "licensor",
    "originator": "producer",
    "author": "producer",
    "principalInvestigator": "producer",
    "resourceProvider": "producer",
    "processor": "processor",
    "distributor": "host",
}
_JSON = "application/json"
_WITHIN = ("root", "parent", "collection", "child", "item", "alternate", "canonical")
VERSION = pystac.get_stac_version()
GENERATOR = "delivery-catalog"


def of_record(record: Record) -> bytes:
    """A dataset's STAC item."""
    about, identity, facts = record.about, record.identity, record.facts
    has_periods = len(about.periods) > 1 or about.ongoing
    properties = {
        "title": record.title,
        "description": about.abstract,
        "keywords": _keywords(about),
        "license": about.license,
        "version": about.edition,
        "providers": [each.to_dict() for each in _providers(about)],
        "sci:doi": about.doi,
        "sci:citation": about.citation,
        "grid:code": record.document.place.grid_code,
        **stac_fields.of_item(record),
        # Beside map links, the extension demands that one of those maps is drawn by the render.
        "renders": None if _maps(about) else stac_render.of_record(record),
        **_portal_fields(about, f"urn:uuid:{identity.uuid}"),
        "catalog:restrictions": _restrictions(about),
        "catalog:withheld": record.withheld or None,
        "catalog:periods": list(map(list, about.periods)) if has_periods else None,
        "catalog:file_time": record.by_file_time or None,
        "catalog:source": facts.path,
        "catalog:layer": facts.layer,
        "catalog:identifier": identity.identifier,
        "catalog:uuid": identity.uuid,
    }
    if record.period:
        properties["start_datetime"], properties["end_datetime"] = record.period
    item = pystac.Item(
        id=identity.id,
        geometry=facts.outline.geometry if facts.outline else None,
        bbox=list(facts.outline.box) if facts.outline else None,
        datetime=datetime.fromisoformat(record.moment),
        properties=_known(properties),
        collection=identity.collection,
    )
    for each in record.assets:
        fields = {}
        if each.key == "data":
            fields = stac_fields.of_data(record) | layer_address.asset_fields(record)
            if "revision" in about.dates and record.document.sources.get("revised") != "default":
                fields["updated"] = dates.first_moment(about.dates["revision"])
        item.add_asset(each.key, _asset(each, fields))
    for _, assets in record.other_formats:
        for each in assets:
            item.add_asset(each.key, _asset(each, {}))
    item.stac_extensions = extensions(
        [*item.properties, *(key for each in item.assets.values() for key in each.extra_fields)]
        + (["classification"] if facts.raster and record.classifications else [])
        + _maps(about)
    )
    parent = f"../{layout.COLLECTION}"
    item.links = [
        pystac.Link("root", f"../../{layout.ROOT}", _JSON, wording(about.language)("catalogue")),
        pystac.Link("parent", parent, _JSON, record.context.collection_title),
        pystac.Link("collection", parent, _JSON, record.context.collection_title),
        *_links(about),
    ]
    path, content = layout.item_json(identity.collection, identity.id), _as_json(item)
    succession = record.context.succession
    for relation, versions in zip(("predecessor", "successor", "latest"), succession, strict=True):
        for version in versions:
            target = layout.item_json(version.identity.collection, version.identity.id)
            href = posixpath.relpath(target, posixpath.dirname(path))
            link = {"rel": f"{relation}-version", "href": href, "type": "application/geo+json"}
            content["links"].append(link | {"title": version.label})
    if record.context.format_of:
        href = f"../{record.context.format_of}/{record.context.format_of}.json"
        link = {"rel": "canonical", "href": href, "type": "application/geo+json"}
        content["links"].append(link | {"title": record.context.format_of})
    if succession.successors:
        content["properties"]["deprecated"] = True
    return _encode(content, path, record.base_url, record.context.stac_hrefs)


def of_series(series: Series) -> bytes:
    """A STAC collection, or a plain catalogue if its items have no extent."""
    about, common = series.about, series.common.values()
    fields: JsonObject = {
        "sci:doi": about.doi,
        "sci:citation": about.citation,
        **_portal_fields(about, f"urn:uuid:{series.identifier}"),
        "catalog:restrictions": _restrictions(about),
        "catalog:other_formats": list(series.format_ids),
        "catalog:accuracy": [each.to_dict(public=True) for each in series.accuracy],
    }
    summaries = {
        "proj:code": sorted({each.crs.code for each in common if each.crs.code}),
        "gsd": sorted({each.gsd for each in common if each.gsd})[:25],
        "version": sorted({member.version for member in series.members if member.version}),
        "classification:classes": series.legend and stac_fields.classes(series.legend),
    }
    fields, summaries = _known(fields), _known(summaries)
    fields["catalog:identifier"] = series.identifier
    collection: pystac.Catalog
    if series.box:
        interval: list[datetime | None] = [
            datetime.fromisoformat(moment) for moment in series.interval
        ]
        interval[1] = None if about.ongoing else interval[1]
        collection = pystac.Collection(
            id=series.id,
            title=series.title,
            description=about.abstract or series.title,
            extent=pystac.Extent(
                pystac.SpatialExtent([list(series.box)]), pystac.TemporalExtent([interval])
            ),
            license=about.license or "other",
            keywords=_keywords(about) or None,
            providers=_providers(about) or None,
            summaries=pystac.Summaries(summaries, maxcount=10_000),
            assets={each.key: _asset(each, {}) for each in series.assets},
            stac_extensions=extensions([*fields, *summaries, "file", *_maps(about)]),
            extra_fields=fields | {"item_assets": _item_assets(series)},
        )
    else:  # A collection must have an extent, and none is invented.
        collection = pystac.Catalog(series.id, series.title, series.title, extra_fields=fields)
    root, root_title = f"../{layout.ROOT}", wording(about.language)("catalogue")
    collection.links = [
        pystac.Link("root", root, _JSON, root_title),
        pystac.Link("parent", root, _JSON, root_title),
        *_links(about),
        *(
            pystac.Link("item", f"./{each.id}/{each.id}.json", "application/geo+json", each.title)
            for each in series.members
        ),
    ]
    path = f"{series.id}/{layout.COLLECTION}"
    return _encode(_as_json(collection), path, series.base_url, series.stac_hrefs)


def of_catalog(overview: Overview) -> bytes:
    """Render the root catalogue."""
    catalogue = overview.document
    title, fields = catalogue.title or catalogue.name, {"catalog:generator": GENERATOR}
    root = pystac.Catalog(slug(catalogue.name), catalogue.abstract or title, title, None, fields)
    root.links = [
        pystac.Link("root", f"./{layout.ROOT}", _JSON, title),
        *_links(About(language=catalogue.language)),
        *(
            pystac.Link("child", f"./{c.id}/{layout.COLLECTION}", _JSON, c.title)
            for c in overview.summaries
        ),
    ]
    if overview.has_table:
        kind = "application/vnd.apache.parquet"
        root.links.append(pystac.Link("alternate", f"./{layout.PARQUET}", kind, "All items"))
    root.links += (
        pystac.Link("alternate", each.href, each.media_type, each.title) for each in overview.assets
    )
    return _encode(_as_json(root), layout.ROOT, catalogue.base_url, catalogue.stac_hrefs)


def _encode(document: JsonObject, path: str, base_url: str | None, hrefs: str) -> bytes:
    """Encode the STAC file at a path, with its own links relative or absolute."""
    links, absolute = document["links"], hrefs == "absolute"
    if base_url and absolute:
        own = [each for each in links if each["rel"] in _WITHIN or each["rel"].endswith("-version")]
        # Data that stays where it lies is not below the base URL.
        own += [
            each for each in document.get("assets", {}).values() if layout.is_within(each["href"])
        ]
        for each in own:
            each["href"] = urljoin(base_url + path, each["href"])
    if base_url and (absolute or path == layout.ROOT):
        kind = "application/geo+json" if document["type"] == "Feature" else _JSON
        title = document.get("properties", document)["title"]
        links.insert(0, {"rel": "self", "href": base_url + path, "type": kind, "title": title})
    return to_json(document, indent=2) + b"\n"


def _as_json(thing: pystac.STACObject) -> JsonObject:
    return thing.to_dict(include_self_link=False, transform_hrefs=False)


def _known(fields: JsonObject) -> JsonObject:
    # A null proj:code is how STAC says that the CRS has none.
    return {k: v for k, v in fields.items() if v not in (None, []) or (k, v) == ("proj:code", None)}


def extensions(keys: Iterable[str]) -> list[str]:
    """List the schemas of the extensions that these fields belong to."""
    used = {key.partition(":")[0] for key in keys}
    return [
        f"https://stac-extensions.github.io/{path}/schema.json"
        for prefix, path in _EXTENSIONS.items()
        if prefix in used
    ]


def _asset(asset: Asset, fields: JsonObject) -> pystac.Asset:
    checksum = asset.sha256 and f"1220{asset.sha256}"  # as a multihash
    fields = _known({"file:size": asset.size, "file:checksum": checksum}) | fields
    return pystac.Asset(asset.href, asset.title, None, asset.media_type, list(asset.roles), fields)


def _item_assets(series: Series) -> JsonObject:
    """Each asset that any item has, with what is the same in all that have it."""
    found: dict[str, JsonObject] = {}
    for asset in (asset for common in series.common.values() for asset in common.assets):
        fields = {"title": asset.title, "type": asset.media_type, "roles": list(asset.roles)}
        first = found.setdefault(asset.key, fields)
        if first.get("type") != asset.media_type:
            first.pop("type", None)
        if first["title"] != asset.title:
            first["title"] = asset.key.capitalize()
    return found


def _links(about: About) -> list[pystac.Link]:
    terms = (each for each in about.conditions if each.url and each.url not in CONDITIONS.values())
    return [
        pystac.Link(
            "alternate", f"./{layout.PAGE}", "text/html", wording(about.language)("web_page")
        ),
        *(
            pystac.Link(
                "related" if each.related else "license",
                uri(each.url or ""),
                title=each.text or each.url,
            )
            for each in terms
        ),
        *(
            pystac.Link("cite-as", uri(f"https://doi.org/{doi}"), title=f"doi:{doi}")
            for doi in [about.doi]
            if doi
        ),
        *(
            pystac.Link("related", uri(each.url or ""), title=each.text or each.url)
            for each in about.links
        ),
        *map(_service, about.services),
    ]


def _service(service: Service) -> pystac.Link:
    """A link of the web map links extension, whose maps must name a layer."""
    relation, title = SERVICES[service.type].relation, f"{service.type} {service.layer or ''}"
    if relation == "service" or not service.layer:
        return pystac.Link("service", uri(service.url), title=title.strip())
    layer = {"wms:layers": [service.layer]} if relation == "wms" else {"wmts:layer": service.layer}
    return pystac.Link(relation, uri(service.endpoint), "image/png", title, layer)


def _maps(about: About) -> list[str]:
    return ["maps" for each in about.services if _service(each).rel != "service"]


def _keywords(about: About) -> list[str]:
    return list(
        dict.fromkeys(
            [*(themes.names(about.language).get(code, code) for code in about.themes), *about.words]
        )
    )


def _portal_fields(about: About, own_code: str) -> JsonObject:
    """Return the keys for which STAC has no field. `own_code` is the identifier that we made."""
    return {
        "catalog:resource_identifiers": [
            code for code in about.codes if code != own_code and not Identifier(code).doi
        ],
        "catalog:frequency": about.frequency,
        "catalog:high_value": [high_value.NAMESPACE + code for code in about.high_value_categories],
    }


def _restrictions(about: About) -> list[str]:
    article = (
        [wording(about.language).access(about.access)] if about.access and about.restricted else []
    )
    return article + [each.text for each in about.restrictions]


def _providers(about: About) -> list[pystac.Provider]:
    found: dict[str, pystac.Provider] = {}
    for party in (*about.parties, *about.credited):
        provider = found.setdefault(party.organisation, pystac.Provider(party.organisation))
        provider.url = provider.url or (party.url and uri(party.url))
        if role := _ROLES.get(party.role):
            provider.roles = sorted({*(provider.roles or ()), pystac.ProviderRole(role)})
    # STAC allows one host. Without a distributor it is the publisher, as in DCAT.
    has_host = any(pystac.ProviderRole.HOST in (each.roles or ()) for each in found.values())
    if about.publisher and not has_host:
        provider = found[about.publisher.organisation]
        provider.roles = provider.roles or [pystac.ProviderRole.HOST]
    return list(found.values())
