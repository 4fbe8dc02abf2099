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
    epilog="To see it work: catalog demo my-demo",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="catalog %(version)s", help="Show the version.")
def app() -> None:
    """Turn a folder of geodata into measured, validated INSPIRE, PAM and STAC metadata."""


@app.command()
@options.delivery
@click.option("--out", "--output", "-o", metavar="OUT", help="By default, ./<name>-catalog.")
@options.config
@click.option("--base-url", metavar="URL", help="Where OUT will be published.")
@click.option(
    "--data", metavar="link|copy|reference", help="By default link, or reference for a bucket."
)
@click.option(
    "--sidecars", is_flag=True, help="Also write records, PAM files and legends beside the data."
)
@options.jobs
@click.option("--scheduler", metavar="ADDRESS", help="Scan on this Dask cluster.")
@click.option("--force", is_flag=True, help="Scan everything again.")
@click.option("--add", is_flag=True, help="Keep the datasets that OUT holds already.")
@click.option("--reference", metavar="FILE", help="Record the accuracy that these samples show.")
@options.limit
@options.strict
@options.allow
@options.quiet
@options.as_json
def build(delivery: str, strict: bool, as_json: bool, **given: Any) -> None:
    """Scan a delivery and write its catalogue."""
    with terminal.progress() as progress:
        report = api.build(delivery, progress=progress, **given)
    _finish_build(report, as_json=as_json, strict=strict)


def _finish_build(report: BuildReport, *, as_json: bool, strict: bool = False) -> NoReturn:
    if not report.output:
        terminal.finish(report, "Nothing was built.", as_json=as_json)
    counts, out = report.summary, terminal.argument(report.output)
    advice = [
        f"Look at it:     catalog serve {out}",
        f"Publish it:     catalog publish {out} s3://BUCKET/PREFIX",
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
@click.argument("ids", nargs=-1, required=True, metavar="ID...", help="Items or collections.")
@options.jobs
@options.quiet
@options.as_json
def remove(out: Path, ids: tuple[str, ...], as_json: bool, **given: Any) -> None:
    """Withdraw items or collections from an output folder."""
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
            advice = "Separate its words with ;." if key.startswith(_LISTS) else "Give it once."
            raise UsageError(f"--set {key} is given twice. {advice}")
    return values


@app.command()
@options.out
@click.argument(
    "ids", nargs=-1, metavar="[ID]...", help="Items or collections; / is the catalogue itself."
)
@click.option("--config", type=PATH, metavar="FILE", help="Apply this catalog.toml and its table.")
@click.option(
    "--set",
    multiple=True,
    callback=_values,
    metavar="KEY=VALUE",
    help="Set a key of the named datasets, such as title.en or contact.email.",
)
@click.option("--base-url", metavar="URL", help="Move the catalogue to this address.")
@click.option("--dry-run", is_flag=True, help="Only say what would change.")
@options.jobs
@options.limit
@options.strict
@options.allow
@options.quiet
@options.as_json
def edit(out: Path, ids: tuple[str, ...], strict: bool, as_json: bool, **given: Any) -> None:
    """Change what a catalogue says, without its data."""
    with terminal.progress() as progress:
        report = api.edit(out, ids, progress=progress, **given)
    counts = report.summary
    changed = [counted(counts["changed"], "dataset")]
    if counts["collections_changed"]:
        changed.append(counted(counts["collections_changed"], "collection"))
    if counts["catalog_changed"]:
        changed.append("the catalogue's own keys")
    if given["dry_run"]:
        summary = f"Dry run: it would change {' and '.join(changed)}."
        terminal.finish(report, summary, as_json=as_json, strict=strict)
    summary = f"Changed {' and '.join(changed)}."
    if not (given["config"] or given["set"] or given["base_url"]):
        summary = f"Rendered {counted(counts['datasets'], 'dataset')} again."
    advice = f"Publish it: catalog publish {terminal.argument(out)} URL"
    if counts["withheld"]:
        advice = (
            f"Take the withheld data offline: catalog publish {terminal.argument(out)} URL --delete"
        )
    terminal.finish(report, summary, advice, as_json=as_json, strict=strict)


@app.command()
@click.argument("url", help="A bucket, a folder or an http(s) address.")
@click.argument("out", help="A new folder, or an output folder.")
@options.profile
@options.jobs
@options.limit
@options.quiet
@options.as_json
def pull(url: str, out: str, as_json: bool, **given: Any) -> None:
    """Make an output folder from a published catalogue, without its data."""
    with terminal.progress() as progress:
        report = api.pull(url, out, progress=progress, **given)
    folder = terminal.argument(out)
    summary = f"Pulled {counted(report.summary['datasets'], 'dataset')} into {folder}."
    terminal.finish(
        report, summary, f"Add to it: catalog build DELIVERY -o {folder} --add", as_json=as_json
    )


@app.command()
@click.argument("delivery", help="A delivery, as for build; or an output folder.")
@click.option("--table", is_flag=True, help="Also write datasets.csv, with a row per dataset.")
@options.jobs
@options.limit
@options.quiet
@options.as_json
def init(delivery: str, table: bool, as_json: bool, **given: Any) -> None:
    """Write a catalog.toml: for a delivery to fill in, or for an output folder to edit."""
    with terminal.progress() as progress:
        report = api.init(delivery, table=table, progress=progress, **given)
    if not report.output:
        terminal.finish(report, "Nothing was written.", as_json=as_json)
    from catalog.delivery.listing import Source
    from catalog.output.folder import is_output_folder

    file = terminal.argument(report.output)
    if is_output_folder(delivery):
        then = f"Change it, then run: catalog edit {terminal.argument(delivery)} --config {file}"
    else:
        then = f"Fill it in, then run: catalog build {terminal.argument(delivery)}"
        if not Source.of(delivery).folder:
            then += f" --config {file}"
    summary = f"Wrote datasets.csv, and named it in {file}." if table else f"Wrote {file}."
    terminal.finish(report, summary, then, as_json=as_json)


@app.command()
@options.delivery
@options.config
@click.option("--report", type=PATH, metavar="FILE.html", help="Write an acceptance report.")
@click.option("--boundary", metavar="FILE", help="The area to cover: polygons or a raster.")
@click.option("--reference", metavar="FILE", help="Assess accuracy with these points or table.")
@options.jobs
@options.limit
@options.strict
@options.allow
@options.quiet
@options.as_json
def check(delivery: str, strict: bool, as_json: bool, **given: Any) -> None:
    """Check data against its product specification, and sidecars against the data."""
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
    "paths", type=PATH, nargs=-1, required=True, metavar="PATH...", help="Files or folders."
)
@options.jobs
@options.limit
@options.strict
@options.allow
@options.quiet
@options.as_json
def validate(paths: tuple[Path, ...], strict: bool, as_json: bool, **given: Any) -> None:
    """Validate ISO, PAM and STAC files, offline."""
    with terminal.progress() as progress:
        report = api.validate(paths, progress=progress, **given)
    summary = f"Validated {counted(report.summary['files'], 'file')}."
    terminal.finish(report, summary, as_json=as_json, strict=strict)


@app.command()
@options.out
@click.argument("url", help="s3://…, gs://…, az://… or a folder.")
@options.profile
@click.option("--dry-run", is_flag=True, help="Only say what would be done.")
@click.option("--delete", is_flag=True, help="Remove what we published earlier and no longer have.")
@click.option("--yes", "-y", is_flag=True, help="Do not ask before a risky step.")
@options.strict
@options.allow
@options.quiet
@options.as_json
def publish(
    out: Path, url: str, dry_run: bool, yes: bool, strict: bool, as_json: bool, **given: Any
) -> None:
    """Send what changed to object storage or a folder."""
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
    summary = "{uploaded:,} uploaded, {unchanged:,} unchanged, {deleted:,} deleted.".format(
        **report.summary
    )
    prefix = f"Dry run for {url}: " if dry_run else f"Published to {url}: "
    terminal.finish(
        report,
        prefix + summary if any(report.counts.values()) else "Nothing was sent.",
        shown=shown,
        as_json=as_json,
        strict=strict,
    )


@app.command()
@options.out
@click.option("--port", default=8000, show_default=True, metavar="N", help="0 takes any free port.")
def serve(out: Path, port: int) -> None:
    """Preview an output folder on 127.0.0.1."""
    from catalog.publishing.preview_server import Server

    with Server(out, port) as server, suppress(KeyboardInterrupt):
        print(f"Serving at http://127.0.0.1:{server.server_port}/ until Ctrl-C.", flush=True)
        server.serve_forever()


@app.command()
@click.argument("product", required=False, metavar="[ID]", help="Show this one in full.")
@click.option("--config", type=PATH, metavar="FILE", help="Include this catalog.toml's own.")
@options.as_json
def products(product: str | None, config: Path | None, as_json: bool) -> None:
    """List or show the known products."""
    from catalog.cli.products import lines

    for line in lines(product, config, as_json):
        print(printable(line))


@app.command()
@click.argument(
    "folder",
    type=PATH,
    default="demo",
    metavar="[DIR]",
    help="A new or empty folder, by default demo.",
)
@options.quiet
@options.as_json
def demo(folder: Path, as_json: bool) -> None:
    """Write a small synthetic delivery, and build it into DIR/catalog."""
    from catalog.demo.delivery import write

    write(folder)
    with terminal.progress() as progress:
        report = api.build(folder, folder / "catalog", sidecars=True, progress=progress)
    _finish_build(report, as_json=as_json)


app.add_command(package.package)
app.add_command(diff.diff)
app.add_command(csw.app)
