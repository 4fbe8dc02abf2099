"""Render a collection's files from its document and the summaries of its members."""

from dataclasses import replace

from catalog.config.wording import wording
from catalog.describe.common_legend import disputed_classes
from catalog.describe.high_value import collection_shortcomings
from catalog.describe.mosaics import find_mosaics
from catalog.describe.series import describe_series
from catalog.describe.totals import period
from catalog.io import disk
from catalog.io.text import digest
from catalog.model.document import CatalogDocument
from catalog.model.series import Collection, CollectionSummary, Map, Series
from catalog.output import documents, layout, outputs
from catalog.output.staging import Staging
from catalog.rendering import feeds
from catalog.rendering.table import Rendering
from catalog.rendering.tasks import CollectionResult
from catalog.writers import maps


def render_collection(
    staging: Staging, catalog: CatalogDocument, collection: Collection
) -> CollectionResult:
    """Stage and validate a collection's files, and its document with the record's date."""
    document = collection.document
    series = describe_series(collection, catalog.base_url, catalog.stac_hrefs)
    series = replace(series, site=catalog.site, mosaics=find_mosaics(series))
    series = replace(series, maps=_draw_maps(staging, series))
    say = wording(series.about.language)
    rendering = Rendering(series, say, f"{series.id}/", {"id": series.id}, document.record)
    for output in outputs.of_scope("collection"):
        rendering.run(output)
        if output.key == "metadata":  # The feeds need the date that it was given.
            date = rendering.record.date
            rendering.subject = feeds.with_download_service(rendering.subject, catalog, date)
    stored = documents.dump(replace(document, record=rendering.record))
    contents = rendering.files | {layout.collection_document(series.id): stored}
    files = {path: staging.write(path, content) for path, content in contents.items()}
    summary = CollectionSummary(
        id=series.id,
        title=series.title,
        abstract=series.about.abstract,
        count=len(series.members),
        size=series.size,
        period=period(*series.span),
        picture=f"{series.id}/{maps.CARD}" if series.maps else None,
    )
    findings = rendering.validate(series.about, bool(series.box), catalog.base_url)
    findings += feeds.findings(rendering, staging)
    findings += collection_shortcomings(collection, series)
    findings += disputed_classes(collection)
    return CollectionResult(files, tuple(findings), summary, rendering.record)


def _draw_maps(staging: Staging, series: Series) -> tuple[Map, ...]:
    """Draw the maps. The cache keeps them, so that the next ones redraw only what changed."""

    def cached(name: str) -> str:
        return f"{staging.root}/{layout.CACHE}/map-{digest(series.id, name)}"

    def read(path: str) -> bytes | None:
        return staging.read(f"{series.id}/{path}") if "/" in path else disk.read(cached(path))

    drawn = maps.draw(series, read)
    for layer in (layer for each in drawn for layer in each.layers):
        disk.write(cached(layer.name), layer.picture, staging.root / layout.SCRATCH)
    return drawn
