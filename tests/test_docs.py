"""The docs' examples run, and their tables are complete."""

import json
import re
import shlex
import shutil
import subprocess
import sys
import tomllib

import jsonschema
import pytest

import catalog
import make
from catalog.cli.commands import app
from catalog.config import keys, settings
from catalog.config.limits import Limits
from catalog.config.toml_file import Document, Model
from catalog.io.resources import SCHEMAS
from catalog.products import loading, model

PAGES = [make.REPOSITORY / "README.md", *sorted(make.REPOSITORY.glob("docs/*.md"))]
SOURCE = make.REPOSITORY / "src" / "catalog"


def page(name):
    return (make.REPOSITORY / "docs" / f"{name}.md").read_text("utf-8")


def blocks(language):
    """All examples, but for the recipes that `writers/test_clients.py` runs."""
    pages = (file for file in PAGES if file.name != "clients.md")
    return [block for file in pages for block in make.examples(file, language)]


def fits(text, schema):
    as_json = json.loads(json.dumps(tomllib.loads(text), default=str))
    return jsonschema.Draft202012Validator(json.loads((SCHEMAS / schema).read_text())).is_valid(
        as_json
    )


@pytest.mark.parametrize("text", blocks("toml"), ids=lambda text: text[:12])
def test_toml_examples_load_and_fit_their_schema(text):
    document = Document(text.encode(), "example")
    assert (
        loading.read(document)
        if "[layers" in text
        else document.read(settings.Config, document.data)
    )
    schema = "product.schema.json" if "[layers" in text else "catalog.schema.json"
    assert fits(text, schema) and not fits(f"{text}\nunknown = 1", schema)


def test_the_json_schemas_are_current_and_fit_the_shipped_products(tmp_path):
    subprocess.run(
        [sys.executable, make.PROGRAMS / "json_schemas.py", tmp_path],
        check=True,
    )
    for name in ("catalog.schema.json", "document.schema.json", "product.schema.json"):
        assert (tmp_path / name).read_text() == (SCHEMAS / name).read_text(), (
            "run `python dev.py schemas`"
        )
    assert {fits(file.read_text("utf-8"), name) for file in SOURCE.glob("products/*.toml")} == {
        True
    }


def test_shell_and_python_examples_run(tmp_path, demo, capsys):
    shutil.copytree(demo, tmp_path / "demo", ignore=shutil.ignore_patterns("catalog"))
    lines = [
        line for block in blocks("sh") for line in block.splitlines() if line.startswith("catalog ")
    ]
    assert len(lines) > 2
    for line in lines:
        assert make.run(*shlex.split(line, comments=True)[1:]).returncode == 0, line
    for block in blocks("python"):
        exec(block, {})
    assert "EPSG:3035" in capsys.readouterr().out


def test_examples_that_need_a_server_use_real_commands_and_flags():
    lines = re.findall(r"(?m)^\$ (catalog .*)", "".join(blocks("console")))
    assert lines
    for line in lines:
        command, words = app, shlex.split(line, comments=True)[1:]
        while hasattr(command, "commands"):
            command = command.commands[words.pop(0)]
        assert command.make_context("catalog", words).params


def test_links_lead_somewhere():
    for file in (*PAGES, *make.REPOSITORY.glob("docs/guides/*.md")):
        for target in re.findall(r"\]\((?!http)([^)#]+)", file.read_text("utf-8")):
            assert (file.parent / target).exists(), (file, target)


def test_the_table_of_rules_is_complete():
    rule = r"(?:spec|data|metadata|stac|pam|publish|csw)\.[a-z-]+"
    code = "".join(file.read_text("utf-8") for file in SOURCE.rglob("*.py"))
    assert set(re.findall(f'"({rule})"', code)) - {"pam.xsd"} == set(
        re.findall(f"`({rule})`", page("rules"))
    ) - {"pam.xsd"}


def test_every_key_limit_and_public_name_is_documented():
    def fields(*modules):
        models = (
            m
            for each in modules
            for m in vars(each).values()
            if isinstance(m, type) and issubclass(m, Model)
        )
        return {name for each in models for name in each.model_fields}

    assert (
        not fields(settings, keys) - {"value"} - set(re.findall(r"`(\w+)`", page("configuration")))
    )
    assert not fields(model) - fields(keys) - set(re.findall(r"\w+", page("products")))
    assert {name: float(n) for name, n in re.findall(r"`(\w+)` \| (\d+)", page("limits"))} == vars(
        Limits()
    )
    assert not [name for name in catalog.__all__ if f"`{name}" not in page("python")]
