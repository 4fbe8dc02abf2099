"""Help that explains itself, and findings that name their file."""

import re

import click
import pytest

import catalog
import make
from catalog.cli.commands import app

COMMANDS = {
    **app.commands,
    **{f"csw {name}": each for name, each in app.commands["csw"].commands.items()},
}


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_an_example_and_help_for_every_parameter(name):
    command = COMMANDS[name]
    text = command.get_help(click.Context(command))
    assert re.search(rf"Example:\n +catalog {name} ", text)
    assert all(each.help for each in command.params)
    assert command.get_short_help_str(64).endswith(command.help.partition("\n")[0])


@pytest.mark.parametrize("count", [2, 11])
def test_findings_name_their_file_and_still_fold(delivery, count):
    names = [f"{letter} (this file).tif" for letter in "abcdefghijk"[:count]]
    (delivery / "tiles").mkdir()
    for name in names:
        make.raster(delivery / "tiles" / name, crs=None)
    report = catalog.check(delivery, jobs=1)
    errors = [each for each in report.findings if each.severity == "error"]
    assert len(errors) == {2: 2, 11: 1}[count]
    found = [each for first in errors for each in (first, *first.others)]
    assert [each.message.partition(" has no CRS.")[0] for each in found] == [
        f'The dataset "{name}"' for name in names
    ]


def test_the_report_names_a_file_as_the_finding_does(delivery):
    path = make.tile(delivery, crs="EPSG:25832")
    report = catalog.check(delivery, jobs=1)
    message = make.finding(report, "spec.crs").message
    assert message.startswith(f'The CRS of the dataset "{path.name}" is ')
    assert message in [fault.message for layer in report.layers for fault in layer.faults]
