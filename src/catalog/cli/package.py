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
@click.argument(
    "source", help="The data to package: one raster or vector file, or a folder or zip of them."
)
@click.option(
    "--out",
    "-o",
    type=options.PATH,
    required=True,
    metavar="DELIVERY",
    help="The folder to write the delivery into.",
)
@click.option(
    "--product",
    required=True,
    metavar="ID",
    help="The product's id, as `catalog products` lists it.",
)
@click.option(
    "--year",
    metavar="YEAR",
    help="The year of the data. For a layer of changes, two years such as 2018-2021.",
)
@click.option(
    "--until",
    metavar="YEAR",
    help="The last year of a layer of changes, if --year gives the first.",
)
@click.option(
    "--version",
    metavar="TEXT",
    help="The version in the file names. By default, the version in the product's example name.",
)
@click.option(
    "--area", metavar="CODE", help="The product's named area that the data covers, such as DU032."
)
@click.option(
    "--part",
    metavar="CODE",
    help="The piece of --area that the data covers. By default, the whole area.",
)
@click.option("--region", metavar="CODE", help="The region in the file names, such as a country.")
@click.option(
    "--name-part",
    "name_parts",
    multiple=True,
    callback=_name_parts,
    metavar="NAME=VALUE",
    help="Set any other part of the file names, such as season=spring. Can be repeated.",
)
@click.option(
    "--name",
    metavar="NAME",
    help="Give the whole file name instead of its parts. For tiles, give the name of any one tile.",
)
@click.option(
    "--layer", metavar="NAME", help="The layer to package, if the source file has several."
)
@click.option(
    "--format", metavar="NAME", help="The file format of a vector product: geopackage or shapefile."
)
@click.option("--zip", is_flag=True, help="Put each tile into a zip, together with its sidecars.")
@click.option("--overwrite", is_flag=True, help="Replace files of the same name in DELIVERY.")
@click.option(
    "--config",
    type=options.PATH,
    metavar="FILE",
    help="Read this configuration file instead of the source's catalog.toml.",
)
@options.jobs
@options.limit
@options.strict
@options.allow
@options.quiet
@options.as_json
def package(source: str, strict: bool, as_json: bool, **given: Any) -> None:
    """Turn plain files into a delivery of a product.

    A product is a specification that data must meet, such as that of a Copernicus layer. A delivery
    is the folder of files that you hand over. package names and stores the data as the product
    demands, writes the sidecars (the metadata, statistics and legends beside each file), and then
    checks the delivery. The source is never changed.

    \b
    Example:
      catalog package density.tif -o delivery --product hrl-tcd-10m --year 2024
    """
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
