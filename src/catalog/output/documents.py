"""Write documents as JSON from a list of allowed fields, and read them back with checks."""

import json
import re
from dataclasses import MISSING, fields
from functools import cache
from typing import Any, TypeVar

from catalog.io import typed_json
from catalog.io.text import is_link, is_web_address
from catalog.model import about, accuracy, classes, document, facts, site, tables
from catalog.model.document import CatalogDocument, CollectionDocument, DatasetDocument
from catalog.model.findings import DataError, UsageError
from catalog.model.json_types import JsonObject
from catalog.output import layout, outputs

FORMAT = 1
Document = DatasetDocument | CollectionDocument | CatalogDocument
D = TypeVar("D", DatasetDocument, CollectionDocument, CatalogDocument)
KINDS: dict[Any, str] = {
    DatasetDocument: "delivery-catalog dataset",
    CollectionDocument: "delivery-catalog collection",
    CatalogDocument: "delivery-catalog catalog",
}
# Documents are public. A field is written only if it is named here, and a change to this list is
# a change of the format.
PUBLIC_FIELDS: dict[type, str] = {
    DatasetDocument: """identity grouped_by share share_inherited data_format stem file_name product
        has_product_period product_period
        place about sources title_hash qualifier file_time facts scan_keys
        continuous placed_outside world_file prj_file classified classes_guessed classifications
        columns all_rows tables delivered_pam delivered_record files same_as thumbnail kept_files
        unrecovered record""",
    CollectionDocument: "id about portal atom deliberate edited accuracy record",
    CatalogDocument: """name title abstract base_url stac_hrefs language translations publisher
        site_logo site_color site_links site_basemap site_words edited index_pages""",
    site.Logo: "suffix base64",
    site.Basemap: "url attribution",
    site.Word: "key texts language",
    document.Identity: "id collection identifier uuid parent",
    document.Place: "grid_code code part label rank version_of",
    document.StoredFile: "key name size sha256 item href url",
    document.Thumbnail: "transform values levels",
    document.RecordState: "date checksum index_page tiles revised",
    about.About: """title abstract lineage sources language themes topics keywords start end periods
        dates parties metadata_parties credited license conditions access restrictions unclear
        unclear_access conformity scale edition citation notes quality links services identifiers
        shared_identifiers translations frequency status high_value downloads""",
    about.Party: "organisation email role name url phone address city postcode country",
    about.Term: "text url related",
    about.Thesaurus: "title date date_type url",
    about.Keywords: "words type thesaurus configured",
    about.Service: "type url layer configured",
    about.Restriction: "kind code notes",
    about.Identifier: "code code_space",
    about.Quality: "kind name description value unit",
    about.Style: "name color opacity",
    accuracy.StoredAccuracy: "result items checksum reference",
    accuracy.Accuracy: """layer period field datasets samples design window matrix weighted_matrix
        overall classes unsampled_km2 regression""",
    accuracy.ClassAccuracy: "value name grouped samples mapped_km2 users producers area_km2",
    accuracy.Estimate: "value ci95 target",
    accuracy.Regression: "r2 slope intercept",
    facts.Facts: "path layer crs bounds extent outline basis raster vector",
    facts.Crs: "code name wkt unit metres vertical",
    facts.Footprint: "box geometry",
    facts.Raster: """width height transform resolution bands masked compression block overviews
        cog_faults tags placed_by band_count open_options""",
    facts.Band: """data_type nodata scale offset unit description interpretation colors valid
        statistics counts areas wavelength bandwidth variable standard_name time""",
    facts.Statistics: "minimum maximum mean stddev histogram",
    facts.Histogram: "minimum maximum counts",
    facts.Vector: "geometry_type dimension count fields area length encoding",
    facts.Field: """name type width nulls minimum maximum values title description labels unit
        translations""",
    facts.FieldTranslation: "part value language text",
    facts.ValueCount: "value count measure",
    classes.Classification: "legend counts measures",
    classes.Legend: "classes band field dimension",
    classes.Class: "value name color background outside opacity",
    classes.Column: "name holds constant",
    tables.Table: "path band headings rows ranged",
    tables.Heading: "name type usage holds",
    tables.Row: "value style cells",
}
_BASE64 = re.compile(r"(?:[A-Za-z0-9+/]{4})*+(?:[A-Za-z0-9+/]{2}[A-Za-z0-9+/=]=)?")
_OUTSIDE = re.compile(r"(s3|gs|az|file)://|\.\./")


@cache
def _defaults(kind: type) -> JsonObject:
    """Return the default of each public field, or `MISSING` if it has none."""
    found = {}
    for each in fields(kind):
        found[each.name] = each.default
        if each.default_factory is not MISSING:
            found[each.name] = each.default_factory()
    return {name: found[name] for name in PUBLIC_FIELDS[kind].split()}


def _public_fields(value: object) -> JsonObject:
    found = {}
    kind: Any = type(value)
    for name, default in _defaults(kind).items():
        stated = getattr(value, name)
        if stated != default:
            found[name] = stated
    return found


_ENCODER = json.JSONEncoder(default=_public_fields, ensure_ascii=False, separators=(",", ":"))


def dump(content: Document) -> bytes:
    """Encode a document, with a line for each of its keys. Defaults are left out."""
    keys = {"kind": KINDS[type(content)], "format": FORMAT} | _public_fields(content)
    lines = ",\n".join(f'"{key}": {_ENCODER.encode(value)}' for key, value in keys.items())
    return f"{{\n{lines}\n}}\n".encode()


def load(kind: type[D], data: bytes | None, path: str | None) -> D:
    """Decode a document, which may have come from anywhere. `path` is its place in a catalogue.

    Raises:
        DataError: If it is missing or damaged.
        UsageError: If a later release wrote it.
    """
    if not data:
        raise DataError("The document is missing or empty.")
    stated = re.search(rb'"format":\s*(\d{1,9})\b', data)
    if stated and int(stated[1]) > FORMAT:
        raise UsageError(
            f"{path or 'The document'} was written by a newer version. Upgrade catalog."
        )
    try:
        content = typed_json.load(kind, data)
    except ValueError:
        raise DataError("The document does not fit the schema of documents.") from None
    if not stated:
        raise DataError("The document has no format number.")
    check(content, path)
    return content


def check(content: Document, path: str | None = None) -> None:
    """Raise `DataError` if a document's values could lead outside its folder, or disagree."""
    if isinstance(content, CatalogDocument):
        if content.base_url and not re.fullmatch(r"https?://[^\s\"<>]+/", content.base_url):
            raise DataError("The base URL is not the address of a folder.")
        if not 0 < content.index_pages < 10_000:
            raise DataError("The number of index pages is impossible.")
        _check_site(content)
        return
    if not 0 <= content.record.index_page < 10_000:
        raise DataError("The dataset's index page is impossible.")
    if isinstance(content, CollectionDocument):
        ids = [content.id]
        own_path = layout.collection_document(*ids)
        for each in content.accuracy:
            _check_accuracy(each)
    else:
        ids = [content.identity.collection, content.identity.id]
        own_path = layout.dataset_document(*ids)
        _check_dataset(content)
    if path not in (None, own_path) or not all(map(outputs.is_id, ids)):
        raise DataError("The document's ids are not those of its folder.")


def _check_accuracy(stored: accuracy.StoredAccuracy) -> None:
    result = stored.result
    matrices = (result.matrix, result.weighted_matrix)
    sizes = {*map(len, matrices), *map(len, result.matrix), *map(len, result.weighted_matrix)}
    if sizes != {len(result.classes)} or not (stored.items and result.classes):
        raise DataError("An accuracy has no datasets, or matrices that do not fit its classes.")
    try:
        json.dumps(result.to_dict(), allow_nan=False)
    except ValueError:
        raise DataError("An accuracy is not a finite number.") from None


def _check_site(content: CatalogDocument) -> None:
    logo, basemap = content.site_logo, content.site_basemap
    if logo and not (logo.suffix in site.LOGO_TYPES and _BASE64.fullmatch(logo.base64)):
        raise DataError("The site's logo is not a picture.")
    if content.site_color and not re.fullmatch("[0-9a-f]{6}", content.site_color):
        raise DataError("The site's colour is not a colour.")
    if not all(is_link(address) for _, address in content.site_links):
        raise DataError("One of the site's links is not a web address.")
    if basemap and not is_web_address(basemap.url):
        raise DataError("The site's base map has no web address.")


def _check_dataset(content: DatasetDocument) -> None:
    files = (*content.files, *content.kept_files)
    names = (f"{content.stem}.xml", content.file_name, *(file.name for file in files))
    items = (file.item for file in files if file.item is not None)
    if not (all(map(layout.is_file_name, names)) and all(map(outputs.is_id, items))):
        raise DataError("The document names a file out of its folder.")
    for file in files:
        is_outside = not file.href or _OUTSIDE.match(file.href)
        if not is_outside or (file.url and not is_web_address(file.url)):
            raise DataError(f'The document links out of its folder, to "{file.url or file.href}".')
    if bool(content.facts.raster) == bool(content.facts.vector):
        raise DataError("The document describes neither one raster nor one layer.")
    for each in content.classifications:
        if not len(each.legend.classes) == len(each.counts) == len(each.measures):
            raise DataError("The document's classes and their counts differ in number.")
        if not all(re.fullmatch("[0-9a-f]{6}", one.color) for one in each.legend.classes):
            raise DataError("A class has no colour.")
    if content.withheld and (content.files or content.thumbnail or content.classifications):
        raise DataError("The dataset is withheld, but its document has content.")
