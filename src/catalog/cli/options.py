"""Arguments and options that several commands share."""

from pathlib import Path

import click

from catalog.model.findings import UsageError

PATH = click.Path(path_type=Path)


def _limits(context: click.Context, _: click.Parameter, given: tuple[str, ...]) -> dict[str, float]:
    try:
        return {name: float(value) for name, _, value in (e.partition("=") for e in given)}
    except ValueError:
        raise UsageError("Write --limit as NAME=NUMBER, such as --limit zip_gb=500.") from None


delivery = click.argument(
    "delivery", help="The geodata to read: a folder, a zip, one file, or s3://bucket/prefix."
)
out = click.argument(
    "out", type=PATH, help="The output folder that `catalog build` or `catalog pull` wrote."
)
config = click.option(
    "--config",
    type=PATH,
    metavar="FILE",
    help="Read this configuration file instead of the delivery's catalog.toml.",
)
jobs = click.option(
    "--jobs",
    type=int,
    metavar="N",
    help="The number of processor cores to use. By default, all of them.",
)
limit = click.option(
    "--limit",
    "limits",
    multiple=True,
    callback=_limits,
    metavar="NAME=NUMBER",
    help="Raise a safety limit on the size of the input, such as zip_gb=500. Can be repeated.",
)
profile = click.option("--profile", metavar="NAME", help="Use this AWS profile to reach S3.")
as_json = click.option(
    "--json", "as_json", is_flag=True, help="Print the report as JSON, and nothing else."
)


def _remember(context: click.Context, parameter: click.Parameter, value: object) -> None:
    context.meta[f"catalog.{parameter.name}"] = value


# These two are read where the report is shown, by `is_quiet` and `allowed`.
quiet = click.option(
    "--quiet",
    "-q",
    is_flag=True,
    expose_value=False,
    callback=_remember,
    help="Show only warnings, errors and the summary.",
)
allow = click.option(
    "--allow",
    multiple=True,
    expose_value=False,
    callback=_remember,
    metavar="RULE",
    help="With --strict, accept the warnings of this rule, such as metadata.missing. "
    "RULE may contain *. Can be repeated.",
)
strict = click.option(
    "--strict", is_flag=True, help="Exit with status 1 on warnings as well as on errors."
)


def is_quiet() -> bool:
    """Tell whether the running command was given --quiet."""
    return bool(click.get_current_context().meta.get("catalog.quiet"))


def allowed() -> list[str]:
    """List the rules that the running command was given with --allow."""
    given = click.get_current_context().meta.get("catalog.allow", ())
    return [rule.strip() for each in given for rule in each.split(",")]
