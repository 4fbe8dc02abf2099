"""The commands. Each passes its arguments to the library and shows the report.

`given` holds the options that the library takes under the same names.
"""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

import click

from catalog import api
from catalog.cli import accuracy, csw, diff, options, package, terminal
from catalog.cli.group import Group
from catalog.cli.options import PATH
from catalog.io.text import counted, printable
from catalog.model.accuracy import BuildReport
from catalog.model.findings import Finding, Report, UsageError, is_blocking
from catalog.version import __version__

_LISTS = ("keywords", "themes", "topics")


@click.group(
    cls=Group,
    epilog="For the options of a command, run `catalog COMMAND --help`.",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="catalog %(version)s", help="Show the version.")
def app() -> None:
    """Turn a folder of geodata into a catalogue that you can publish.

    catalog reads raster and vector files, measures them, and writes their metadata (ISO 19139
    for INSPIRE, STAC and DCAT-AP), statistics, legends and a web site. The files that you give it
    are called a delivery, and it writes the catalogue into an output folder.

    Start with `catalog build`, or with `catalog demo` if you have no data at hand.

    \b
    Example:
      catalog build my-data -o site
      catalog serve site
    """


@app.command()
@options.delivery
@click.option(
    "--out",
    "--output",
    "-o",
    metavar="OUT",
    help="The output folder. By default, ./<name>-catalog, after the delivery's name.",
)
@options.config
@click.option(
    "--base-url",
    metavar="URL",
    help="The web address at which OUT will be published. The records need it for their links.",
)
@click.option(
    "--data",
    metavar="link|copy|reference",
    help="How the data gets into OUT: link makes hard links, copy makes copies, and "
    "reference points to the data where it is. By default link, or reference for a "
    "bucket.",
)
@click.option(
    "--sidecars",
    is_flag=True,
    help="Also write sidecars, which are files beside the data in the delivery: the "
    "record, the legends, and the statistics for GDAL and QGIS (.aux.xml).",
)
@options.jobs
@click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Read the data on the Dask cluster whose scheduler has this address.",
)
@click.option("--force", is_flag=True, help="Read every file again, even if it has not changed.")
@click.option(
    "--add",
    is_flag=True,
    help="Add this delivery to the datasets that OUT already holds, instead of replacing them.",
)
@click.option(
    "--reference",
    metavar="FILE",
    help="Assess accuracy against the reference samples in this table or file of points, "
    "and state the result in the metadata.",
)
@options.limit
@options.strict
@options.allow
@options.quiet
@options.as_json
def build(delivery: str, strict: bool, as_json: bool, **given: Any) -> None:
    """Read a folder of geodata and write its catalogue.

    A delivery is a set of geodata files, such as a folder or a zip. For each dataset in the
    delivery, build writes a record (its ISO 19139 metadata), STAC, statistics, legends and a web
    page into the output folder. A later build reads only the files that have changed.

    Put what the files cannot tell, such as the abstract and the licence, in a catalog.toml.
    `catalog init` writes one for you to fill in.

    \b
    Example:
      catalog build my-data -o site --base-url https://data.example.org/survey/
    """
    with terminal.progress() as progress:
        report = api.build(delivery, progress=progress, **given)
    _finish_build(report, as_json=as_json, strict=strict)


def _finish_build(report: BuildReport, *, as_json: bool, strict: bool = False) -> NoReturn:
    if not report.output:
        terminal.finish(report, "Nothing was built.", as_json=as_json)
    counts, out = report.summary, terminal.argument(report.output)
    advice = [
        f"Preview:        catalog serve {out}",
        f"Publish:        catalog publish {out} s3://BUCKET/PREFIX",
    ]
    if any(finding.rule == "metadata.missing" for finding in report.findings):
        advice.insert(0, "Fill the gaps:  in catalog.toml, which `catalog init` starts for you")
    advice[:0] = accuracy.lines(report.accuracy)
    summary = (
        f"Catalogued {counted(counts['datasets'], 'dataset')} ({counts['scanned']:,} scanned) in "
        f"{out}" + (f", beside {counts['kept']:,} that it held." if counts.get("kept") else ".")
    )
    terminal.finish(report, summary, *advice, as_json=as_json, strict=strict)


@app.command()
@options.out
@click.argument(
    "ids",
    nargs=-1,
    required=True,
    metavar="ID...",
    help="The ids of the datasets or collections to remove.",
)
@options.jobs
@options.quiet
@options.as_json
def remove(out: Path, ids: tuple[str, ...], as_json: bool, **given: Any) -> None:
    """Remove datasets or collections from an output folder.

    The published catalogue does not change until you run `catalog publish --delete`.

    \b
    Example:
      catalog remove site roads
    """
    with terminal.progress() as progress:
        report = api.remove(out, ids, progress=progress, **given)
    counts = report.summary
    summary = f"Removed {counted(counts['removed'], 'dataset')}, leaving {counts['datasets']:,}."
    advice = f"Take them offline: catalog publish {terminal.argument(out)} URL --delete"
    terminal.finish(report, summary, advice, as_json=as_json)


def _values(context: click.Context, _: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    values: dict[str, str] = {}
    for each in given:
        key, sign, value = each.partition("=")
        if not sign:
            raise UsageError(f'Write --set {each} as KEY=VALUE, such as --set title="New title".')
        if values.setdefault(key, value) != value:
            advice = (
                "Separate its words with ;." if key.startswith(_LISTS) else "Give each key once."
            )
            raise UsageError(f"--set {key} is given twice. {advice}")
    return values


@app.command()
@options.out
@click.argument(
    "ids",
    nargs=-1,
    metavar="[ID]...",
    help="The ids of the datasets or collections that --set changes. Give / for the "
    "catalogue itself.",
)
@click.option(
    "--config",
    type=PATH,
    metavar="FILE",
    help="Apply this catalog.toml, and any table that it names.",
)
@click.option(
    "--set",
    multiple=True,
    callback=_values,
    metavar="KEY=VALUE",
    help="Set a key, such as title.en or contact.email, for each ID. Can be repeated.",
)
@click.option(
    "--base-url", metavar="URL", help="Rewrite the catalogue's links for this new web address."
)
@click.option("--dry-run", is_flag=True, help="Show what would change, and change nothing.")
@options.jobs
@options.limit
@options.strict
@options.allow
@options.quiet
@options.as_json
def edit(out: Path, ids: tuple[str, ...], strict: bool, as_json: bool, **given: Any) -> None:
    """Change a catalogue's metadata, without needing its data.

    Name the datasets or collections and give --set, or apply a whole file with --config. Without
    --set, --config or --base-url, edit writes the catalogue's files again from the stored metadata.
    Run `catalog publish` afterwards to put the changes online.

    \b
    Example:
      catalog edit site roads --set title="Main roads"
    """
    with terminal.progress() as progress:
        report = api.edit(out, ids, progress=progress, **given)
    counts = report.summary
    changed = []
    if counts["changed"] or not (counts["collections_changed"] or counts["catalog_changed"]):
        changed.append(counted(counts["changed"], "dataset"))
    if counts["collections_changed"]:
        changed.append(counted(counts["collections_changed"], "collection"))
    if counts["catalog_changed"]:
        changed.append("the catalogue's own keys")
    if given["dry_run"]:
        summary = f"Dry run: the edit would change {' and '.join(changed)}."
        terminal.finish(report, summary, as_json=as_json, strict=strict)
    summary = f"Changed {' and '.join(changed)}."
    if not (given["config"] or given["set"] or given["base_url"]):
        summary = f"Rendered {counted(counts['datasets'], 'dataset')} again."
    advice = f"Publish the changes: catalog publish {terminal.argument(out)} URL"
    if counts["withheld"]:
        advice = (
            f"Take the withheld data offline: catalog publish {terminal.argument(out)} URL --delete"
        )
    terminal.finish(report, summary, advice, as_json=as_json, strict=strict)


@app.command()
@click.argument(
    "url", help="Where the catalogue is published: a bucket, a folder or an http(s) address."
)
@click.argument("out", help="The folder to write into: a new folder, or an existing output folder.")
@options.profile
@options.jobs
@options.limit
@options.quiet
@options.as_json
def pull(url: str, out: str, as_json: bool, **given: Any) -> None:
    """Download a published catalogue, without its data.

    The result is an output folder that you can edit, add to and publish again. If OUT holds the
    catalogue already, pull merges the published changes with your own.

    \b
    Example:
      catalog pull s3://my-bucket/survey site
    """
    with terminal.progress() as progress:
        report = api.pull(url, out, progress=progress, **given)
    folder = terminal.argument(out)
    summary = f"Pulled {counted(report.summary['datasets'], 'dataset')} into {folder}."
    terminal.finish(
        report,
        summary,
        f"Add a delivery: catalog build DELIVERY -o {folder} --add",
        as_json=as_json,
    )


@app.command()
@click.argument(
    "delivery", help="A delivery (a folder, a zip, one file or a bucket), or an output folder."
)
@click.option(
    "--table",
    is_flag=True,
    help="Also write datasets.csv, a spreadsheet with a row for each dataset.",
)
@options.jobs
@options.limit
@options.quiet
@options.as_json
def init(delivery: str, table: bool, as_json: bool, **given: Any) -> None:
    """Write a catalog.toml for you to fill in or edit.

    catalog.toml holds the metadata that the data files cannot tell. For a delivery (a folder or zip
    of geodata), init lists the keys that are missing. For an output folder, init writes out what
    the catalogue says now, for you to change and apply with `catalog edit --config`.

    \b
    Example:
      catalog init my-data --table
    """
    with terminal.progress() as progress:
        report = api.init(delivery, table=table, progress=progress, **given)
    if not report.output:
        terminal.finish(report, "Nothing was written.", as_json=as_json)
    from catalog.delivery.listing import Source
    from catalog.output.folder import is_output_folder

    file = terminal.argument(report.output)
    if is_output_folder(delivery):
        then = (
            "Change that file, then run: "
            f"catalog edit {terminal.argument(delivery)} --config {file}"
        )
    else:
        then = f"Fill in that file, then run: catalog build {terminal.argument(delivery)}"
        if not Source.of(delivery).folder:
            then += f" --config {file}"
    summary = (
        f"Wrote datasets.csv, with fields.csv for any vector layers, and named them in {file}."
        if table
        else f"Wrote {file}."
    )
    terminal.finish(report, summary, then, as_json=as_json)


@app.command()
@options.delivery
@options.config
@click.option(
    "--report",
    type=PATH,
    metavar="FILE.html",
    help="Write the results as a web page, with the verdict and every fault.",
)
@click.option(
    "--boundary",
    metavar="FILE",
    help="Test that the data covers the area in this file of polygons or raster.",
)
@click.option(
    "--reference",
    metavar="FILE",
    help="Assess accuracy against the reference samples in this table or file of points.",
)
@options.jobs
@options.limit
@options.strict
@options.allow
@options.quiet
@options.as_json
def check(delivery: str, strict: bool, as_json: bool, **given: Any) -> None:
    """Check whether a delivery is fit to be accepted.

    A delivery is a set of geodata files, such as a folder or a zip. A product is a specification
    that data must meet, such as that of a Copernicus layer. check recognises each file's product by
    the file's name, and tests the data against that product.

    check also compares the data with its sidecars: the files beside it that describe it, such as
    ISO metadata, statistics and legends.

    \b
    Example:
      catalog check my-data --report report.html
    """
    with terminal.progress() as progress:
        report = api.check(delivery, progress=progress, **given)
    counts = report.summary
    summary = (
        f"Checked {counted(counts['datasets'], 'dataset')}, {counts['recognised']:,} of a known "
        "product."
    )
    advice = [*accuracy.lines(report.accuracy), f"Verdict: {report.verdict}."]
    advice += [f"Report:  {terminal.argument(report.output)}"] if report.output else []
    terminal.finish(report, summary, *advice, as_json=as_json, strict=strict)


@app.command()
@click.argument(
    "paths",
    type=PATH,
    nargs=-1,
    required=True,
    metavar="PATH...",
    help="The metadata files to validate, or folders that hold them.",
)
@options.jobs
@options.limit
@options.strict
@options.allow
@options.quiet
@options.as_json
def validate(paths: tuple[Path, ...], strict: bool, as_json: bool, **given: Any) -> None:
    """Validate ISO, PAM and STAC metadata files, offline.

    ISO records (XML metadata) are tested against the ISO 19139 schema and the INSPIRE requirements.
    PAM files are the .aux.xml files in which GDAL keeps a raster's statistics. The files may come
    from any program.

    \b
    Example:
      catalog validate site
    """
    with terminal.progress() as progress:
        report = api.validate(paths, progress=progress, **given)
    summary = f"Validated {counted(report.summary['files'], 'file')}."
    terminal.finish(report, summary, as_json=as_json, strict=strict)


@app.command()
@options.out
@click.argument("url", help="The destination: s3://…, gs://…, az://… or a folder.")
@options.profile
@click.option(
    "--dry-run", is_flag=True, help="Show what would be uploaded and deleted, and change nothing."
)
@click.option(
    "--delete",
    is_flag=True,
    help="Delete from the destination the files that were published earlier and that OUT "
    "no longer holds.",
)
@click.option("--yes", "-y", is_flag=True, help="Do not ask before a step that cannot be undone.")
@options.strict
@options.allow
@options.quiet
@options.as_json
def publish(
    out: Path, url: str, dry_run: bool, yes: bool, strict: bool, as_json: bool, **given: Any
) -> None:
    """Upload a catalogue to object storage or a folder.

    Only the files that have changed are sent. publish prints its plan first, and on a terminal asks
    before a step that cannot be undone.

    \b
    Example:
      catalog publish site s3://my-bucket/survey --dry-run
    """
    from catalog.publishing import risks

    shown: set[Finding] = set()

    def confirm(plan: Report) -> bool:
        progress.clear()
        is_risky = any(
            f.rule in risks.RULES and is_blocking(f, True, options.allowed()) for f in plan.findings
        )
        asks = is_risky and not yes and sys.stdin.isatty() and sys.stdout.isatty()
        if asks or not as_json:
            terminal.show(plan.findings, err=as_json)
            shown.update(plan.findings)
        if not asks:
            return True
        click.echo("This cannot be undone. Publish? [y/N] ", nl=False, err=as_json)
        return sys.stdin.readline().strip().lower() in ("y", "yes")

    with terminal.progress() as progress:
        report = api.publish(
            out,
            url,
            dry_run=dry_run,
            strict=strict,
            allow=options.allowed(),
            confirm=confirm,
            progress=progress,
            **given,
        )
    if dry_run:
        prefix = f"Dry run for {url}: "
        form = "{uploaded:,} to upload, {unchanged:,} unchanged, {deleted:,} to delete."
    else:
        prefix = f"Published to {url}: "
        form = "{uploaded:,} uploaded, {unchanged:,} unchanged, {deleted:,} deleted."
    summary = form.format(**report.summary)
    terminal.finish(
        report,
        prefix + summary if any(report.counts.values()) else "Nothing was sent.",
        shown=shown,
        as_json=as_json,
        strict=strict,
    )


@app.command()
@options.out
@click.option(
    "--port",
    default=8000,
    show_default=True,
    metavar="N",
    help="The port to listen on. Give 0 for any free port.",
)
def serve(out: Path, port: int) -> None:
    """Preview a catalogue's web site on this machine.

    The server listens only on 127.0.0.1, and runs until you press Ctrl-C.

    \b
    Example:
      catalog serve site
    """
    from catalog.publishing.preview_server import Server

    with Server(out, port) as server, suppress(KeyboardInterrupt):
        print(f"Serving at http://127.0.0.1:{server.server_port}/ until Ctrl-C.", flush=True)
        server.serve_forever()


@app.command()
@click.argument(
    "product", required=False, metavar="[ID]", help="The id of a product to show in full."
)
@click.option(
    "--config",
    type=PATH,
    metavar="FILE",
    help="Also list the products that this catalog.toml adds.",
)
@options.as_json
def products(product: str | None, config: Path | None, as_json: bool) -> None:
    """List the known products, or show one in full.

    A product is a specification that data must meet, such as that of a Copernicus layer: its file
    names, grid, classes and fields. `catalog check` tests data against a product, and `catalog
    package` writes data that meets one.

    \b
    Example:
      catalog products hrl-tcd-10m
    """
    from catalog.cli.products import lines

    for line in lines(product, config, as_json):
        print(printable(line))


@app.command()
@click.argument(
    "folder",
    type=PATH,
    default="demo",
    metavar="[DIR]",
    help="A new or empty folder. By default, ./demo.",
)
@options.quiet
@options.as_json
def demo(folder: Path, as_json: bool) -> None:
    """Make some sample data and build its catalogue.

    demo writes a few small synthetic datasets into DIR, and their catalogue into DIR/catalog.

    \b
    Example:
      catalog demo my-demo
    """
    from catalog.demo.delivery import write

    write(folder)
    with terminal.progress() as progress:
        report = api.build(folder, folder / "catalog", sidecars=True, progress=progress)
    _finish_build(report, as_json=as_json)


app.add_command(package.package)
app.add_command(diff.diff)
app.add_command(csw.app)
