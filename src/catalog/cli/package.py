"""The command `catalog package`."""

from typing import Any

import click

from catalog import api
from catalog.cli import options, terminal
from catalog.io.text import counted
from catalog.model.findings import UsageError


def _name_parts(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    if not all("=" in each for each in given):
        raise UsageError("Write --name-part as NAME=VALUE, such as --name-part season=spring.")
    return {name: value for name, _, value in (each.partition("=") for each in given)}


@click.command()
@click.argument("source", help="One raster or vector file, or a folder or zip of them.")
@click.option(
    "--out", "-o", type=options.PATH, required=True, metavar="DELIVERY", help="The folder to fill."
)
@click.option("--product", required=True, metavar="ID", help="As `catalog products` lists it.")
@click.option("--year", metavar="YEAR", help="The year, or two such as 2018-2021 for a change.")
@click.option("--until", metavar="YEAR", help="The last year of a change.")
@click.option("--version", metavar="TEXT", help="By default, that of the product's example.")
@click.option("--area", metavar="CODE", help="One of the product's named areas.")
@click.option("--part", metavar="CODE", help="A piece of that area. By default, all of it.")
@click.option("--region", metavar="CODE", help="The region in the name, such as a country.")
@click.option(
    "--name-part",
    "name_parts",
    multiple=True,
    callback=_name_parts,
    metavar="NAME=VALUE",
    help="Any other part of the name.",
)
@click.option("--name", metavar="NAME", help="The whole name, or that of any one tile.")
@click.option("--layer", metavar="NAME", help="The layer to take from a file of several.")
@click.option("--format", metavar="NAME", help="For vectors: geopackage or shapefile.")
@click.option("--zip", is_flag=True, help="Zip each tile with its sidecars.")
@click.option("--overwrite", is_flag=True, help="Replace files of the same name in DELIVERY.")
@click.option(
    "--config", type=options.PATH, metavar="FILE", help="Use this, not the source's catalog.toml."
)
@options.jobs
@options.limit
@options.strict
@options.allow
@options.quiet
@options.as_json
def package(source: str, strict: bool, as_json: bool, **given: Any) -> None:
    """Make a delivery that meets a product's specification, and check it."""
    with terminal.progress() as progress:
        report = api.package(source, progress=progress, **given)
    summary, advice = "Nothing was packaged.", []
    if report.output and report.check:
        counts = report.summary
        summary = (
            f"Packaged {counted(counts['packaged'], 'dataset')} in "
            f"{terminal.argument(report.output)}"
        )
        if counts["empty"]:
            summary += f", and left out {counted(counts['empty'], 'empty tile')}"
        summary += "."
        advice.append(f"Verdict on the delivery: {report.check.verdict}.")
    terminal.finish(report, summary, *advice, as_json=as_json, strict=strict)
