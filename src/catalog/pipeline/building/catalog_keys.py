"""Make the root's document from a build's configuration and from the earlier one."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from catalog.describe.edits import replaced_edits
from catalog.describe.merge import CATALOG_FIELDS, SITE_FIELDS, collections_agree
from catalog.model.document import CatalogDocument, CollectionDocument
from catalog.model.findings import Finding, UsageError
from catalog.output import layout
from catalog.pipeline.config_files import CONFIG
from catalog.pipeline.inventory import Inventory


def catalog_document(
    inventory: Inventory,
    earlier: CatalogDocument | None,
    *,
    base_url: str | None,
    adding: bool,
    has_own_config: bool,
) -> CatalogDocument:
    """Take each text and setting from the configuration, or else from the earlier document.

    Without `adding`, only what was edited is taken from the earlier one. `has_own_config` tells
    that the configuration was named on the command line.
    """
    config, name = inventory.config, inventory.source.name
    about = config.about_catalogue()
    keys = {
        "title": about.title,
        "abstract": about.abstract,
        "language": about.language,
        "publisher": about.publisher,
        "base_url": base_url or config.base_url,
        "stac_hrefs": config.stac_hrefs,
    }
    stated = {key: value for key, value in (keys | inventory.configuration.site).items() if value}
    document = CatalogDocument(name=name, translations=about.translations)
    if earlier:
        kept = earlier.edited
        if adding:
            if (
                earlier.base_url
                and not base_url
                and config.base_url not in (None, earlier.base_url)
            ):
                raise UsageError(
                    f"catalog.toml has base_url = {config.base_url}, but the output is for "
                    f"{earlier.base_url}. Name the right address with --base-url; all links then "
                    "follow that address."
                )
            kept, document = CATALOG_FIELDS, replace(document, name=earlier.name)
            if not has_own_config and name != earlier.name:
                # A delivery's own texts are seldom meant for all the others too.
                own = (*CATALOG_FIELDS[:4], *SITE_FIELDS)
                taken = {field for field in own if getattr(earlier, field)}
                if earlier.title:
                    taken |= {"abstract", "language"}
                stated = {field: value for field, value in stated.items() if field not in taken}
        document = replace(
            document,
            edited=tuple(field for field in earlier.edited if field not in stated),
            index_pages=earlier.index_pages,
            translations=earlier.translations | about.translations,
            **{field: getattr(earlier, field) for field in kept},
        )
    document = replace(document, **stated).without_unused_translations()  # type: ignore[arg-type]
    if document.stac_hrefs == "absolute" and not document.base_url:
        raise UsageError('stac_hrefs = "absolute" needs a base URL. Set base_url or --base-url.')
    return document


def ignored_site_keys(inventory: Inventory, new: CatalogDocument) -> Iterator[Finding]:
    """Warn of the keys of a delivery's `[site]` that gave way to the catalogue's own."""
    stated = inventory.configuration.site
    keys = [key for key, value in stated.items() if value and getattr(new, key) != value]
    if keys:
        message = (
            f"The catalogue keeps its own {', '.join(keys).replace('site_', 'site.')}, since this "
            "delivery is only added to it. To change the site, use `catalog edit` or --config."
        )
        yield Finding("metadata.site", "warning", CONFIG, message)


def dropped_links(earlier: CatalogDocument | None, new: CatalogDocument) -> Iterator[Finding]:
    """Warn if a new list of footer links lacks some that the site had, such as its imprint."""
    labels, addresses = ({link[part] for link in new.site_links} for part in (0, 1))
    for label, address in earlier.site_links if earlier else ():
        if label not in labels and address not in addresses:
            message = (
                f'The footer loses the link "{label}" ({address}), because `links` under [site] '
                "does not list it. To keep the link, add it there."
            )
            yield Finding("metadata.site", "warning", layout.ROOT, message)


def lost_catalog_edits(earlier: CatalogDocument | None, new: CatalogDocument) -> Iterator[Finding]:
    """Warn if a build replaces what an edit had set for the catalogue itself."""
    if earlier:
        keys = [key for key in earlier.edited if getattr(earlier, key) != getattr(new, key)]
        yield from replaced_edits(keys, layout.ROOT)


def lost_collection_edits(
    earlier: Mapping[str, CollectionDocument], new: Mapping[str, CollectionDocument]
) -> Iterator[Finding]:
    """Warn of the same for each collection."""
    for name in earlier.keys() & new.keys():
        before, now = earlier[name], new[name]
        keys = [key for key in before.edited if not collections_agree(before, now, key)]
        yield from replaced_edits(keys, f"{name}/")
