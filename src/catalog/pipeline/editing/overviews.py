"""Edit the own texts of a collection, and the texts and settings of the catalogue."""

from dataclasses import replace

from catalog.config.settings import COLLECTION_OPTIONS
from catalog.describe.key_values import KEYS, is_same, with_key, without_unused_translations
from catalog.describe.merge import CATALOG_FIELDS
from catalog.model.about import About
from catalog.model.document import CatalogDocument, CollectionDocument
from catalog.model.findings import UsageError
from catalog.model.json_types import JsonObject
from catalog.pipeline.editing.cells import settings_of
from catalog.pipeline.editing.description import stated_keys
from catalog.pipeline.editing.request import Request

CATALOG_KEYS = ("title", "abstract", "language", "contact")


def about_catalog(document: CatalogDocument) -> About:
    """Return the catalogue's texts and publisher as a description."""
    return About(
        title=document.title,
        abstract=document.abstract,
        language=document.language,
        parties=(document.publisher,) if document.publisher else (),
        translations=document.translations,
    )


def _edit_about(
    about: About, request: Request, only_publisher: bool = False
) -> tuple[About, list[str]]:
    changed = []
    for key, given in stated_keys(request, about, has_own_conditions=True).items():
        edited = with_key(about, key, given)
        if key == "contact" and only_publisher:
            edited = replace(edited, parties=(edited.publisher,) if edited.publisher else ())
        if not is_same(about, edited, key):
            about = edited
            changed.append(key)
    return without_unused_translations(about), changed


def edit_catalog(
    document: CatalogDocument, request: Request, settings: JsonObject
) -> tuple[CatalogDocument, list[str]]:
    """Apply a request, and `settings` such as the base URL. Also return the keys that changed."""
    for column in (column for column in request.cells if column.key not in CATALOG_KEYS):
        raise UsageError(
            f"{request.origin}: the catalogue itself has no `{column.key}`. "
            f"Choose from: {', '.join(CATALOG_KEYS)}; or name items or collections."
        )
    about, keys = _edit_about(about_catalog(document), request, only_publisher=True)
    settings = {key: value for key, value in settings.items() if value != getattr(document, key)}
    keys += settings
    if not keys:
        return document, []
    edited = {*document.edited, *("publisher" if key == "contact" else key for key in keys)}
    document = replace(
        document,
        title=about.title,
        abstract=about.abstract,
        language=about.language,
        publisher=about.publisher,
        translations=about.translations,
        edited=tuple(field for field in CATALOG_FIELDS if field in edited),
        **settings,
    )
    if document.stac_hrefs == "absolute" and not document.base_url:
        raise UsageError('stac_hrefs = "absolute" needs a base URL. Set base_url or --base-url.')
    return document, keys


def edit_collection(
    document: CollectionDocument, request: Request, language: str | None
) -> tuple[CollectionDocument, list[str]]:
    """Apply a request to a collection itself. Also return the keys that changed.

    `language` is that of its members, which it has unless it states its own.
    """
    for column in request.cells:
        if column.key not in (*KEYS, *COLLECTION_OPTIONS):
            raise UsageError(
                f"{request.origin}: a collection has no `{column.key}`. Remove the key."
            )
    own = document.about.language
    about, keys = _edit_about(replace(document.about, language=own or language), request)
    if "language" not in keys:
        about = replace(about, language=own)
    cells = {c: text for c, text in request.cells.items() if c.key in COLLECTION_OPTIONS}
    settings = settings_of(cells, None, request.origin)
    for key in COLLECTION_OPTIONS:
        value = request.keys.get(key)
        if key in settings.model_fields_set:
            value = getattr(settings, key)
        if value is not None and value != getattr(document, key):
            document = replace(document, **{key: value})
            keys.append(key)
    if not keys:
        return document, []
    edited = tuple(key for key in (*KEYS, *COLLECTION_OPTIONS) if key in (*document.edited, *keys))
    return replace(document, about=about, edited=edited), keys
