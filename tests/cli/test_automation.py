"""What a script needs of the command line."""

import json

import pytest
from click.testing import CliRunner

import catalog
import make
import servers
from catalog.cli import terminal
from catalog.cli.commands import app


@pytest.mark.parametrize(
    ("arguments", "status", "rule"),
    [
        ("build nowhere", 2, "run.usage"),
        ("csw push --nonsense", 2, "run.usage"),
        ("pull empty work", 1, "pull.no-catalog"),
    ],
)
def test_a_run_that_cannot_go_on_still_gives_a_report(arguments, status, rule):
    result = make.run(*arguments.split(), "--json")
    report = json.loads(result.stdout)
    assert (result.returncode, report["summary"]["errors"]) == (status, 1)
    assert report["findings"][0]["rule"] == rule and "Error" in result.stderr


def test_an_empty_place_is_told_from_one_that_may_not_be_read(s3, out, monkeypatch):
    def rule(url):
        with pytest.raises(catalog.CatalogError) as caught:
            catalog.pull(url, out, jobs=1)
        return caught.value.rule

    assert rule("s3://maps/site") == "pull.no-catalog"
    assert rule("s3://nothing/site") == "run.failed"
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "wrong")
    assert rule("s3://maps/site") == "run.failed"
    with servers.relayed(None) as web:
        for status, expected in ((403, "run.failed"), (404, "pull.no-catalog")):
            web.refuse = lambda request, status=status: status
            assert rule(web.url) == expected


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_strict_accepts_the_warnings_that_are_allowed(tmp_path, delivery, out):
    make.raster(delivery / "a_2020.tif")
    build = ("build", delivery, "-o", out, "--jobs", 1, "--strict")
    assert run(*build, "--allow", "data.crs").exit_code == 1
    assert run(*build, "--allow", "metadata.missing").exit_code == 0
    publish = ("publish", out, tmp_path / "site", "--strict", "--allow", "inspire.*")
    assert run(*publish).exit_code == 1 and not (tmp_path / "site").exists()
    assert run(*publish, "--allow", "publish.base-url").exit_code == 0
    assert (tmp_path / "site/catalog.json").exists()
    (delivery / "b.tif").write_bytes(b"damaged")
    assert run(*build, "--allow", "*").exit_code == 1


def test_a_log_gets_plain_lines_unless_it_is_quiet(delivery, out, monkeypatch):
    make.raster(delivery / "a.tif")
    monkeypatch.setattr(terminal, "LINE_EVERY", 0)
    result = run("build", delivery, "-o", out, "--jobs", 1, "--json")
    assert "Scanning: 1 of 1\n" in result.stderr and json.loads(result.stdout)["summary"]
    result = run("build", delivery, "-o", out, "--jobs", 1, "--force", "--quiet")
    assert not result.stderr and "warning" in result.stdout and "catalog serve" not in result.stdout
