"""The commands. Each passes its arguments to the library and shows the report."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer
from typer import Argument, Option

from catalog import api
from catalog.cli import csw, terminal
from catalog.cli.options import Config, Delivery, Jobs, Json, Limit, Out, Profile, Strict, limits
from catalog.io.text import counted, printable
from catalog.model.findings import Report
from catalog.version import __version__

app = typer.Typer(
    help="Turn a folder of geodata into measured, validated INSPIRE, PAM and STAC metadata.",
    epilog="To see it work: catalog demo my-demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.add_typer(csw.app, name="csw")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"catalog {__version__}")
        raise typer.Exit


@app.callback()
def _main(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def build(
    delivery: Delivery,
    out: Annotated[
        str | None,
        Option("--out", "--output", "-o", metavar="OUT", help="By default, ./<name>-catalog."),
    ] = None,
    config: Config = None,
    base_url: Annotated[
        str | None, Option(metavar="URL", help="Where OUT will be published.")
    ] = None,
    data: Annotated[
        str | None,
        Option(metavar="link|copy|reference", help="By default link, or reference for a bucket."),
    ] = None,
    sidecars: Annotated[
        bool,
        Option("--sidecars", help="Also write records, PAM files and legends beside the data."),
    ] = False,
    jobs: Jobs = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Scan on this Dask cluster.")
    ] = None,
    force: Annotated[bool, Option("--force", help="Scan everything again.")] = False,
    add: Annotated[bool, Option("--add", help="Keep the datasets that OUT holds already.")] = False,
    limit: Limit = None,
    strict: Strict = False,
    as_json: Json = False,
) -> None:
    """Scan a delivery and write its catalogue."""
    mode: Any = data  # The library names the choices if it is none of them.
    with terminal.progress() as progress:
        report = api.build(
            delivery,
            out,
            config=config,
            base_url=base_url,
            data=mode,
            sidecars=sidecars,
            jobs=jobs,
            scheduler=scheduler,
            force=force,
            add=add,
            limits=limits(limit),
            progress=progress,
        )
    _finish_build(report, as_json=as_json, strict=strict)


def _finish_build(report: Report, *, as_json: bool, strict: bool = False) -> NoReturn:
    if not report.output:
        terminal.finish(report, "Nothing was built.", as_json=as_json)
    counts, out = report.summary, terminal.argument(report.output)
    advice = [
        f"Look at it:     catalog serve {out}",
        f"Publish it:     catalog publish {out} s3://BUCKET/PREFIX",
    ]
    if any(finding.rule == "metadata.missing" for finding in report.findings):
        advice.insert(0, "Fill the gaps:  in catalog.toml, which `catalog init` starts for you")
    summary = (
        f"Catalogued {counted(counts['datasets'], 'dataset')} ({counts['scanned']:,} scanned) in "
        f"{out}" + (f", beside {counts['kept']:,} that it held." if counts.get("kept") else ".")
    )
    terminal.finish(report, summary, *advice, as_json=as_json, strict=strict)


@app.command()
def remove(
    out: Out,
    ids: Annotated[list[str], Argument(metavar="ID...", help="Items or collections.")],
    jobs: Jobs = None,
    as_json: Json = False,
) -> None:
    """Withdraw items or collections from an output folder."""
    with terminal.progress() as progress:
        report = api.remove(out, ids, jobs=jobs, progress=progress)
    counts = report.summary
    summary = f"Removed {counted(counts['removed'], 'dataset')}, leaving {counts['datasets']:,}."
    advice = f"Take them offline: catalog publish {terminal.argument(out)} URL --delete"
    terminal.finish(report, summary, advice, as_json=as_json)


@app.command()
def pull(
    url: Annotated[str, Argument(metavar="URL", help="A bucket, a folder or an http(s) address.")],
    out: Annotated[str, Argument(metavar="OUT", help="A new folder, or an output folder.")],
    profile: Profile = None,
    jobs: Jobs = None,
    limit: Limit = None,
    as_json: Json = False,
) -> None:
    """Make an output folder from a published catalogue, without its data."""
    with terminal.progress() as progress:
        report = api.pull(
            url, out, profile=profile, jobs=jobs, limits=limits(limit), progress=progress
        )
    folder = terminal.argument(out)
    summary = f"Pulled {counted(report.summary['datasets'], 'dataset')} into {folder}."
    terminal.finish(
        report, summary, f"Add to it: catalog build DELIVERY -o {folder} --add", as_json=as_json
    )


@app.command()
def init(
    delivery: Delivery,
    table: Annotated[
        bool, Option("--table", help="Also write datasets.csv, with a row per dataset.")
    ] = False,
    jobs: Jobs = None,
    limit: Limit = None,
    as_json: Json = False,
) -> None:
    """Write a catalog.toml that asks for what the files cannot tell."""
    with terminal.progress() as progress:
        report = api.init(delivery, table=table, jobs=jobs, limits=limits(limit), progress=progress)
    if not report.output:
        terminal.finish(report, "Nothing was written.", as_json=as_json)
    from catalog.delivery.listing import Source

    file = terminal.argument(report.output)
    then = f"catalog build {terminal.argument(delivery)}" + (
        "" if Source.of(delivery).folder else f" --config {file}"
    )
    summary = f"Wrote datasets.csv, and named it in {file}." if table else f"Wrote {file}."
    terminal.finish(report, summary, f"Fill it in, then run: {then}", as_json=as_json)


@app.command()
def check(
    delivery: Delivery,
    config: Config = None,
    page: Annotated[
        Path | None, Option("--report", metavar="FILE.html", help="Write an acceptance report.")
    ] = None,
    boundary: Annotated[
        str | None, Option(metavar="FILE", help="The area to cover: polygons or a raster.")
    ] = None,
    jobs: Jobs = None,
    limit: Limit = None,
    strict: Strict = False,
    as_json: Json = False,
) -> None:
    """Check data against its product specification, and sidecars against the data."""
    with terminal.progress() as progress:
        report = api.check(
            delivery,
            config=config,
            report=page,
            boundary=boundary,
            jobs=jobs,
            limits=limits(limit),
            progress=progress,
        )
    counts = report.summary
    summary = (
        f"Checked {counted(counts['datasets'], 'dataset')}, {counts['recognised']:,} of a known "
        "product."
    )
    advice = [f"Verdict: {report.verdict}."]
    advice += [f"Report:  {terminal.argument(report.output)}"] if report.output else []
    terminal.finish(report, summary, *advice, as_json=as_json, strict=strict)


@app.command()
def validate(
    paths: Annotated[list[Path], Argument(metavar="PATH...", help="Files or folders.")],
    jobs: Jobs = None,
    limit: Limit = None,
    strict: Strict = False,
    as_json: Json = False,
) -> None:
    """Validate ISO, PAM and STAC files, offline."""
    with terminal.progress() as progress:
        report = api.validate(paths, jobs=jobs, limits=limits(limit), progress=progress)
    summary = f"Validated {counted(report.summary['files'], 'file')}."
    terminal.finish(report, summary, as_json=as_json, strict=strict)


@app.command()
def publish(
    out: Out,
    url: Annotated[str, Argument(metavar="URL", help="s3://…, gs://…, az://… or a folder.")],
    profile: Profile = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Only say what would be done.")] = False,
    delete: Annotated[
        bool, Option("--delete", help="Remove what we published earlier and no longer have.")
    ] = False,
    strict: Strict = False,
    as_json: Json = False,
) -> None:
    """Send what changed to object storage or a folder."""
    with terminal.progress() as progress:
        report = api.publish(
            out,
            url,
            profile=profile,
            dry_run=dry_run,
            delete=delete,
            strict=strict,
            progress=progress,
        )
    summary = "{uploaded:,} uploaded, {unchanged:,} unchanged, {deleted:,} deleted.".format(
        **report.summary
    )
    prefix = f"Dry run for {url}: " if dry_run else f"Published to {url}: "
    terminal.finish(
        report,
        prefix + summary if any(report.counts.values()) else "Nothing was sent.",
        as_json=as_json,
        strict=strict,
    )


@app.command()
def serve(
    out: Out, port: Annotated[int, Option(metavar="N", help="0 takes any free port.")] = 8000
) -> None:
    """Preview an output folder on 127.0.0.1."""
    from catalog.publishing.preview_server import Server

    with Server(out, port) as server, suppress(KeyboardInterrupt):
        print(f"Serving at http://127.0.0.1:{server.server_port}/ until Ctrl-C.", flush=True)
        server.serve_forever()


@app.command()
def products(
    product: Annotated[str | None, Argument(metavar="[ID]", help="Show this one in full.")] = None,
    config: Annotated[
        Path | None, Option(metavar="FILE", help="Include this catalog.toml's own.")
    ] = None,
    as_json: Json = False,
) -> None:
    """List or show the known products."""
    from catalog.cli.products import lines

    for line in lines(product, config, as_json):
        print(printable(line))


@app.command()
def demo(
    folder: Annotated[Path, Argument(metavar="DIR", help="A new or empty folder.")] = Path("demo"),
    as_json: Json = False,
) -> None:
    """Write a small synthetic delivery, and build it into DIR/catalog."""
    from catalog.demo.delivery import write

    write(folder)
    with terminal.progress() as progress:
        report = api.build(folder, folder / "catalog", sidecars=True, progress=progress)
    _finish_build(report, as_json=as_json)
