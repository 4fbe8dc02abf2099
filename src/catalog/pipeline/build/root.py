"""Write and validate the files at the root of the output folder."""

from catalog.io import disk
from catalog.model.about import About
from catalog.output import layout, state
from catalog.output.writer import OutputWriter
from catalog.pipeline.build.cache import StepResult
from catalog.pipeline.build.self_check import validate_written
from catalog.pipeline.build.tasks import Context, RootTask
from catalog.writers import parquet, site, stac


def write_root(context: Context, task: RootTask) -> StepResult:
    """Write the root catalogue, the home page, the harvesters' index and `items.parquet`."""
    writer, config, table = OutputWriter(context.root), context.config, bool(task.parquet)
    if table:
        writer.announce([layout.PARQUET])
        target = context.root / layout.PARQUET
        with disk.replacing(target, context.root / layout.SCRATCH) as partial:
            parquet.write(partial, context.root, task.parquet, context.base_url)
        writer.files[layout.PARQUET] = state.entry(target, disk.sha256(target))
    title = config.title or task.name
    files = {
        f"{layout.ISO}/{layout.PAGE}": site.harvest_index(task.records, context.base_url),
        **site.home(title, config.abstract, task.collections, table),
        layout.ROOT: stac.of_root(task.name, title, config.abstract, task.collections, table),
    }
    writer.write(files)
    findings = validate_written(context, files, [layout.ROOT], About(), True)
    return StepResult(task.key, writer.files, tuple(findings))
