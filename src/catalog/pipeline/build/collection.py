"""Write and validate the files of a collection."""

from dataclasses import replace

from catalog.describe.series import describe_series
from catalog.describe.totals import period
from catalog.io import disk
from catalog.model.record import CollectionSummary, ItemSummary
from catalog.output import layout
from catalog.output.writer import OutputWriter
from catalog.pipeline.build import assets
from catalog.pipeline.build.cache import StepResult
from catalog.pipeline.build.self_check import validate_written
from catalog.pipeline.build.tasks import CollectionTask, Context
from catalog.writers import legends, maps, site, stac
from catalog.writers.iso import record as iso


def write_collection(context: Context, task: CollectionTask) -> StepResult:
    """Write a collection's STAC file, series record, maps, legends and page."""

    def thumbnail(member: ItemSummary) -> bytes | None:
        return disk.read(context.root / layout.item_folder(task.id, member.id) / layout.THUMBNAIL)

    series = describe_series(
        task.id,
        task.identifier,
        task.given,
        task.members,
        task.common,
        deliberate=task.deliberate,
        base_url=context.base_url,
    )
    drawn = maps.of_series(series, thumbnail)
    made = {"thumbnail": (drawn[0].name, drawn[0].picture)} if drawn else {}
    if series.legend:
        made |= {
            k: (f"legend.{k}", v) for k, v in legends.of_legend(series.legend, task.id).items()
        }
    series = replace(series, assets=tuple(assets.of_bytes(k, *v) for k, v in made.items()))
    flat = layout.series_record(task.id)
    record = iso.stamped(iso.of_series(series), disk.read(context.root / flat))
    series = replace(
        series, assets=(*series.assets, assets.of_bytes("metadata", layout.SERIES, record))
    )
    own = {
        **dict(made.values()),
        **{each.name: each.picture for each in drawn},
        layout.SERIES: record,
        layout.PAGE: site.of_series(series, drawn),
        layout.COLLECTION: stac.of_series(series),
    }
    files = {flat: record} | {f"{task.id}/{name}": data for name, data in own.items()}
    writer = OutputWriter(context.root)
    writer.write(files)
    validated = [f"{task.id}/{name}" for name in (layout.SERIES, layout.COLLECTION)]
    findings = validate_written(context, files, validated, series.about, bool(series.box))
    summary = CollectionSummary(
        id=task.id,
        title=series.title,
        abstract=series.about.abstract,
        count=len(series.members),
        size=sum(member.size for member in series.members),
        period=period(series.about.start, series.about.end),
        picture=f"{task.id}/{drawn[0].name}" if drawn else None,
    )
    return StepResult(task.key, writer.files, tuple(findings), summary=summary)
