"""Choose each dataset's collection, and make the collections' documents."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace

from catalog.config.languages import translations_of
from catalog.config.settings import COLLECTION_OPTIONS, Settings
from catalog.describe.key_values import KEYS, with_key, without_unused_translations
from catalog.io.text import suggest
from catalog.model.about import About
from catalog.model.document import CollectionDocument, DatasetKey
from catalog.model.entry import DatasetEntry
from catalog.model.findings import Finding
from catalog.model.json_types import JsonObject
from catalog.pipeline.building.assign_ids import collection_id
from catalog.pipeline.inventory import Inventory
from catalog.pipeline.store import Store
from catalog.products.match import Match


class Collections:
    """The collections of one delivery. A dataset keeps its address unless a key moves it."""

    def __init__(
        self,
        inventory: Inventory,
        paired: dict[DatasetKey, DatasetEntry],
        store: Store,
        adding: bool,
    ) -> None:
        self.inventory, self.paired, self.store, self.adding = inventory, paired, store, adding
        self.documents: dict[str, CollectionDocument] = {}
        self._options: dict[str, JsonObject] = defaultdict(dict)  # as the members' keys state them
        self._known = {entry.identity.collection for entry in store.entries()}
        self._spellings = {name.casefold(): name for name in self._known if adding}
        # A delivery whose folder was renamed goes on in the collection that it had.
        usual = Counter(
            entry.identity.collection
            for key, entry in paired.items()
            if entry.grouped_by == "delivery" and not inventory.matches.get(key)
            if not inventory.config.settings(*key).collection
        )
        self._default = collection_id(inventory.source.name, self._known)
        if usual and self._default not in usual:
            self._default = usual.most_common(1)[0][0]

    def choose(self, key: DatasetKey, is_hidden: bool) -> tuple[str, str]:
        """Return the id of a layer's collection, and what chose it.

        The first layer that is not hidden gives the collection its texts.
        """
        settings, match = self.inventory.config.settings(*key), self.inventory.matches.get(key)
        if settings.collection:
            name, chosen_by = collection_id(settings.collection, self._known), "key"
        elif match:
            name, chosen_by = collection_id(match.product.id, self._known), "product"
        else:
            name, chosen_by = self._default, "delivery"
        earlier, is_overruled = self.paired.get(key), False
        may_stay = (
            earlier and chosen_by != "key" and (self.adding or earlier.grouped_by == "delivery")
        )
        if earlier and may_stay and earlier.identity.collection != name:
            name, chosen_by, is_overruled = earlier.identity.collection, earlier.grouped_by, True
        name = self._spellings.setdefault(name.casefold(), name)
        if name not in self.documents and not is_hidden:
            own = None if is_overruled else _own_texts(settings, match)
            self.documents[name] = self._document(name, own, chosen_by, settings)
        for option in COLLECTION_OPTIONS:
            value = getattr(settings, option)
            is_own = option in settings.model_fields_set  # A row outranks the top level.
            if value is not None and (is_own or option not in self._options[name]):
                self._options[name][option] = value
        return name, chosen_by

    def finish(self) -> list[Finding]:
        """Apply each `[[collection]]`, once all layers have been placed."""
        config, findings = self.inventory.config, []
        kept = self.store.collections if self.adding else {}
        for name in self.documents.keys() & self._options.keys():
            self.documents[name] = with_options(self.documents[name], self._options[name])
        for table in config.collection_tables:
            names = [*self.documents, *kept]
            found = named_collection(table.id, names)
            if not found:
                message = f'[[collection]] id = "{table.id}" fits no collection. '
                path = self.inventory.configuration.path or "."
                findings.append(
                    Finding("metadata.unused", "warning", path, message + suggest(table.id, names))
                )
                continue
            document = self.documents.get(found) or kept[found].document
            given = table.in_language(config.language or config.defaults.language)
            about = document.about
            for key in (key for key in KEYS if key in table.given):
                about = with_key(about, key, given)
            edited = tuple(key for key in document.edited if key not in table.given)
            document = replace(document, about=without_unused_translations(about), edited=edited)
            self.documents[found] = with_options(
                replace(document, portal=document.portal or "each"), table.given
            )
        return findings

    def _document(
        self, name: str, own: About | None, chosen_by: str, settings: Settings
    ) -> CollectionDocument:
        config, source = self.inventory.config.about_catalogue(), self.inventory.source
        stated: dict[str, About] = {}  # the keys that this build's configuration gives
        earlier = self.store.collections[name].document if name in self.store.collections else None
        if earlier and self.adding:
            document = earlier
            takes_catalog_texts = chosen_by == "delivery" and not earlier.deliberate
        else:
            title = source.name if collection_id(source.name, [name]) == name else name
            document = CollectionDocument(
                id=name, about=own or About(title=title), deliberate=bool(own)
            )
            takes_catalog_texts = not own
            if own and not settings.collection:
                stated = {key: own for key in ("abstract", "lineage") if getattr(settings, key)}
        if takes_catalog_texts:
            stated = {key: config for key in ("title", "abstract") if getattr(config, key)}
        if settings.collection_title:
            stated["title"] = _texts(settings, settings.collection_title)

        about = document.about
        if earlier:
            edited = tuple(key for key in earlier.edited if key not in stated)
            document = replace(document, edited=edited, record=earlier.record)
            for key in edited:
                if key in COLLECTION_OPTIONS:
                    document = replace(document, **{key: getattr(earlier, key)})
                else:
                    stated[key] = earlier.about
        for key, given in stated.items():
            about = with_key(about, key, given)
        return replace(document, about=without_unused_translations(about))


def named_collection(given: str, names: Iterable[str]) -> str | None:
    """Find the collection that somebody means by an id, or by the name that it was made from."""
    by_spelling = {name.casefold(): name for name in names}
    given = given.removesuffix("/")
    return by_spelling.get(given.casefold()) or by_spelling.get(collection_id(given).casefold())


def with_options(document: CollectionDocument, keys: JsonObject) -> CollectionDocument:
    """Set `portal` and `atom` where the keys state them, over what an edit had set."""
    stated = {key: keys[key] for key in COLLECTION_OPTIONS if keys.get(key) is not None}
    return replace(document, edited=tuple(k for k in document.edited if k not in stated), **stated)


def _own_texts(settings: Settings, match: Match | None) -> About | None:
    """Return what a dataset's key or product says of its collection."""
    if settings.collection:
        return _texts(settings, settings.collection)
    if not match:
        return None
    # Text that names a year or tile is no text for the whole series.
    texts = (settings.abstract or match.layer.abstract, settings.lineage or match.layer.lineage)
    abstract, lineage = (text if text and match.fill(text) == text else None for text in texts)
    return _texts(settings, match.layer.title, abstract, lineage)


def _texts(
    settings: Settings, title: str, abstract: str | None = None, lineage: str | None = None
) -> About:
    return About(
        title=str(title),
        abstract=abstract and str(abstract),
        lineage=lineage and str(lineage),
        translations=translations_of((title, abstract, lineage), settings.language),
    )
