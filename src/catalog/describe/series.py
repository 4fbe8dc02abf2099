"""Describe a collection from its members, claiming only what holds for them."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import shapely.geometry

from catalog.config.wording import wording
from catalog.describe import service_link
from catalog.describe.common_legend import common_legend
from catalog.describe.field_texts import fields_of
from catalog.describe.high_value import with_tags
from catalog.describe.key_values import KEYS, value_of, with_key
from catalog.describe.precedence import join_keywords
from catalog.describe.totals import totals
from catalog.geo.boxes import enclose
from catalog.io.text import digest, is_web_address
from catalog.model import dates
from catalog.model.about import About, Identifier, Service, Term
from catalog.model.accuracy import Accuracy
from catalog.model.classes import Legend
from catalog.model.document import ATTACHMENT
from catalog.model.record import Asset, Record, Version
from catalog.model.series import (
    Collection,
    CommonProperties,
    Download,
    Format,
    ItemSummary,
    Series,
    band_formats,
)

T = TypeVar("T")


def summarise(record: Record) -> tuple[ItemSummary, CommonProperties]:
    """Return what a collection needs of a record: its own part, and the part that many share."""
    about, facts, document = record.about, record.facts, record.document
    raster, assets = facts.raster, {asset.key: asset for asset in record.assets}
    common = _common_properties(record)
    files = [asset for asset in record.assets if {"data", "archive"} & {*asset.roles}]
    # Where the position lies outside the data file, that alone would be of no use.
    if "pam" in assets and (document.placed_outside or "tfw" in assets):
        files = [asset for asset in record.assets if asset in files or asset.key == "pam"]
    outline = None
    if facts.outline:
        outline = base64.b64encode(shapely.geometry.shape(facts.outline.geometry).wkb).decode()
    summary = ItemSummary(
        id=record.identity.id,
        identifier=record.identity.identifier,
        title=record.title,
        titles=about.translations.get(about.title or "", {}),
        common=digest(common),
        box=facts.extent.box if facts.extent else None,
        bounds=facts.bounds,
        outline=outline,
        outline_box=facts.outline.box if facts.outline else None,
        shape=(raster.height, raster.width) if raster else None,
        transform=raster.transform if raster and raster.placed_by != "bent" else None,
        picture=document.thumbnail.transform if document.thumbnail else None,
        start=about.start,
        end=about.end,
        moment=record.moment,
        period=record.period,
        dates=about.dates,
        version=about.edition,
        deprecated=bool(record.context.succession.successors),
        place=document.place,
        size=0,
        measures=record.classifications[0].measures if record.classifications else (),
        downloads=_downloads(files),
        data_href=assets["data"].href if "data" in assets else None,
        other_formats=tuple(
            Format(each.id, each.label, each.crs, own[0].media_type, _downloads(own))
            for each, own in record.other_formats
        ),
        attachments=_downloads(each for each in record.assets if each.key.startswith(ATTACHMENT)),
        record_href=assets["metadata"].href,
        product=document.product,
        named_years=record.named_years,
        codes=tuple(
            e.code for e in about.identifiers if e.code != f"urn:uuid:{record.identity.uuid}"
        ),
        predecessors=_folders(record.context.succession.predecessors),
        successors=_folders(record.context.succession.successors),
        record_date=document.record.date,
    )
    return summary._replace(size=sum(each.size for each in summary.files)), common


def _folders(versions: Iterable[Version]) -> tuple[str, ...]:
    return tuple(f"{each.identity.collection}/{each.identity.id}" for each in versions)


def _downloads(assets: Iterable[Asset]) -> tuple[Download, ...]:
    return tuple(Download(each.key, each.url or each.href, each.size or 0) for each in assets)


def _common_properties(record: Record) -> CommonProperties:
    about, facts = record.about, record.facts
    titles = (about.title, record.document.about.title)
    shared = replace(
        about,
        title=None,
        start=None,
        end=None,
        periods=(("", "now"),) if about.ongoing else (),
        dates={},
        edition=None,
        quality=(),
        identifiers=(),
        translations={k: v for k, v in about.translations.items() if k not in titles},
    )
    return CommonProperties(
        about=shared,
        crs=facts.crs,
        kind="grid" if facts.raster else "vector",
        format=record.format,
        resolution=facts.raster.resolution if facts.raster else (),
        gsd=facts.gsd,
        bands=band_formats(facts.raster) if facts.raster else (),
        legend=record.legend,
        assets=tuple(replace(e, href="", size=None, sha256=None, url=None) for e in record.assets),
        withheld=record.withheld,
        field_words=_field_words(record),
    )


def _field_words(record: Record) -> tuple[str, ...]:
    texts: list[str | None] = []
    for field in fields_of(record.facts):
        texts += (field.name, field.title, field.description)
        texts += (label for _, label in field.labels)
        texts += (each.text for each in field.translations)
    return tuple(dict.fromkeys(filter(None, texts)))


def describe_series(collection: Collection, base_url: str | None, stac_hrefs: str) -> Series:
    """Describe a collection."""
    members, common = collection.members, collection.common
    boxes = [member.box for member in members if member.box]
    ends = [dates.last_moment(m.end) if m.end else m.moment for m in members]
    shown = [m for m in members if not (common[m.common].withheld or m.deprecated)]
    legend = common_legend(collection)
    return Series(
        id=collection.document.id,
        identifier=collection.identifier,
        about=about_series(collection),
        members=members,
        common=common,
        box=enclose(boxes) if boxes else None,
        interval=(min(member.moment for member in members), max(ends)),
        legend=legend,
        totals=totals(shown, common) if legend and legend.dimension in (None, 2) else (),
        portal=collection.portal,
        atom=collection.document.atom,
        format_ids=collection.format_ids,
        base_url=base_url,
        stac_hrefs=stac_hrefs,
        accuracy=tuple(_renamed(each.result, legend) for each in collection.document.accuracy),
    )


def _renamed(result: Accuracy, legend: Legend | None) -> Accuracy:
    """Give the assessed classes the names that they have now, which may have been edited."""
    if not legend or legend.field != result.field:
        return result
    names = {each.value: each.name for each in legend.classes if each.name}
    classes = list(result.classes)
    for at, each in enumerate(classes):
        if each.value in names and not each.grouped:
            classes[at] = replace(each, name=names[each.value])
    return replace(result, classes=tuple(classes))


def _union(groups: Iterable[Iterable[T]]) -> tuple[T, ...]:
    return tuple(dict.fromkeys(each for group in groups for each in group))


def about_series(collection: Collection) -> About:
    """Describe a collection by its own keys, and where it has none by its members."""
    given, about = collection.document.about, _about_members(collection)
    about = service_link.with_members_feed(about, collection)
    for key in KEYS:
        value = value_of(given, key)
        if key == "access" and about.restricted and not given.restricted:
            continue  # An open licence for the collection opens none of its members.
        if value or value is False:
            about = with_key(about, key, given)
    return with_tags(about)


def _one_of_each(services: Iterable[Service]) -> tuple[Service, ...]:
    """List each service once. It names a layer only if that is the same for all tiles."""
    found: dict[tuple[str, str], Service] = {}
    for service in services:
        first = found.setdefault((service.type, service.endpoint), service)
        if first.layer != service.layer:
            found[service.type, service.endpoint] = replace(first, layer=None)
    return tuple(found.values())


def _about_members(collection: Collection) -> About:
    """Return what holds for all of a collection's members."""
    given, members = collection.document.about, collection.members
    abouts = [each.about for each in collection.common.values()]

    def agreed(key: str) -> Any:
        values = {getattr(about, key) for about in abouts}
        return values.pop() if len(values) == 1 else None

    def joined(key: str) -> tuple[Any, ...]:
        return _union(getattr(about, key) for about in abouts)

    def everywhere(key: str) -> bool:
        return all(getattr(about, key) for about in abouts)

    language = given.language or agreed("language")
    say = wording(language)
    abstract, lineage = agreed("abstract"), agreed("lineage")
    if not abstract and any(about.abstract for about in abouts):
        titles = ", ".join([*(each.title for each in members[:5]), *["…"] * (len(members) > 5)])
        abstract = say("series_of", datasets=say.counted(len(members), "datasets"), titles=titles)
    if not lineage and any(about.lineage for about in abouts):
        lineage = say("lineage_differs")
    conditions = agreed("conditions")
    if conditions is None:
        conditions = (Term(say("terms_differ")),)
    restrictions = joined("restrictions")
    unrestricted = {about.access for about in abouts if not about.restricted}
    if unrestricted:  # Its restricted members speak for themselves.
        access = unrestricted.pop() if len(unrestricted) == 1 else None
        restrictions = tuple(each for each in restrictions if each.kind == "use")
        if any(about.restricted for about in abouts):
            conditions = _union([conditions, [Term(say("terms_differ"))]])
    else:
        access = min(filter(None, (about.access for about in abouts)), default=None)
    ongoing = any(about.ongoing for about in abouts)
    services = service_link.agreed_services(abouts)
    if collection.portal == "one":  # No other record of it reaches a portal.
        services = services or _one_of_each(joined("services"))
    high_value = None
    if everywhere("high_value"):
        high_value = joined("high_value_categories") or True
    cited = (each for each in joined("shared_identifiers") if each.doi or is_web_address(each.code))
    starts, ends = (list(filter(None, (getattr(m, k) for m in members))) for k in ("start", "end"))
    dated = [member.dates for member in members]
    if revised := collection.document.record.revised:
        dated.append({"revision": revised})
    return About(
        abstract=abstract,
        lineage=lineage,
        sources=agreed("sources") or (),
        language=language,
        themes=joined("themes"),
        topics=joined("topics"),
        keywords=join_keywords(group for about in abouts for group in about.keywords),
        start=min(starts, key=dates.first_moment, default=None),
        end=None if ongoing else max(ends, key=dates.last_moment, default=None),
        periods=(("", "now"),) if ongoing else (),
        dates=_dates(dated),
        parties=joined("parties"),
        metadata_parties=joined("metadata_parties") if everywhere("metadata_parties") else (),
        license=agreed("license") or ("other" if conditions else None),
        conditions=conditions,
        access=access,
        unclear=joined("unclear"),
        restrictions=restrictions,
        conformity=agreed("conformity"),
        scale=agreed("scale"),
        citation="; ".join(sorted({a.citation for a in abouts if a.citation})[:12]) or None,
        notes=agreed("notes") or (),
        links=agreed("links") or (),
        downloads=agreed("downloads") or (),
        services=services,
        frequency=agreed("frequency"),
        status=agreed("status"),
        high_value=high_value,
        credited=agreed("credited") or (),
        identifiers=(Identifier(f"urn:uuid:{collection.identifier}"),),
        shared_identifiers=tuple(cited),
        translations={k: v for each in (*abouts, given) for k, v in each.translations.items()},
    )


def _dates(given: Sequence[Mapping[str, str]]) -> dict[str, str]:
    found = {}
    for kind, choose in (("creation", min), ("publication", min), ("revision", max)):
        if stated := [each[kind] for each in given if kind in each]:
            found[kind] = choose(stated)
    return found
