"""`catalog init`: a `catalog.toml` that asks for just what the files cannot tell."""

import glob
import json
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from catalog.io import disk, system
from catalog.io.text import counted, printable, some
from catalog.model.findings import Report, UsageError, fold
from catalog.parallel.pool import WorkerPool
from catalog.pipeline.config_files import CONFIG
from catalog.pipeline.init_fields import free_name
from catalog.pipeline.init_gaps import QUESTIONS, find_gaps, likely_formats
from catalog.pipeline.init_table import TABLE, fields_of, naming_it, table_of
from catalog.pipeline.inventory import Inventory
from catalog.pipeline.scan import findings_of, scans
from catalog.scanner.job import Scan

_PER_FILE = {
    "data.crs": ("has no usable CRS", 'crs = "EPSG:25832"'),
    "data.crs-unidentified": (
        "has a CRS with no known code; this key is optional",
        'crs = "EPSG:25832"',
    ),
    "data.encoding": ("has text in an uncertain encoding", 'encoding = "cp1252"'),
}


def init(inventory: Inventory, workers: WorkerPool, table: bool = False) -> Report:
    """Scan a delivery and write its `catalog.toml`, and perhaps a table. Nothing is overwritten."""
    target = (inventory.source.folder or Path.cwd()) / CONFIG
    sheet, is_there = target.parent / (inventory.config.table or TABLE), os.path.lexists(target)
    taken = sheet if table else target
    if os.path.lexists(taken) or (
        table and is_there and (target.is_symlink() or not inventory.source.folder)
    ):
        name = taken if os.path.lexists(taken) else target
        raise UsageError(f"{name} exists already. Edit that file, or move it away to start again.")
    if not inventory.datasets:
        return Report(counts={"datasets": 0}, findings=fold(inventory.findings))
    results = scans(inventory, workers)
    known = inventory.with_layers({path: each.kinds for path, each in results.items()})
    text = (
        target.read_bytes()
        if is_there
        else "".join(f"{e}\n" for e in _lines(known, results)).encode()
    )
    if table:
        disk.write(sheet, table_of(known, results))
    fields = fields_of(known, results) if table and not inventory.config.field_table else None
    if fields:
        file = target.parent / free_name(target.parent)
        disk.write(file, fields)
        text = naming_it(text, "field_table", file.name)
    disk.write(target, naming_it(text) if table else text)
    # What the new file asks about needs no second telling.
    findings = [each for each in findings_of(inventory, results) if each.rule not in _PER_FILE]
    count = sum(len(each.layers) for each in results.values())
    return Report(counts={"datasets": count}, findings=fold(findings), output=target)


def toml_text(text: str) -> str:
    """Quote a text for a TOML file."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _lines(inventory: Inventory, results: dict[str, Scan]) -> Iterator[str]:
    shared, own = find_gaps(inventory, results)
    yield "# What the files cannot tell. Remove the # before a key, and replace its example value."
    yield "format = 1"
    yield f"title = {toml_text(inventory.source.name)}"
    yield "\n# Where the output folder will be published. ISO records need it for their links."
    yield '# base_url = "https://data.example.org/survey/"'
    yield "\n# The keys below reach only the datasets that lack them. Those above reach all."
    yield "[defaults]"
    yield "\n# The language of your texts, by code or name. English by default."
    yield '# language = "en"'
    for key, paths in shared.items():
        what, lines = QUESTIONS[key]
        names = [printable(path.rpartition("/")[2]) for path in paths]
        yield f"\n# No {what} is known for {counted(len(names), 'dataset')}: {some(names, 3)}."
        yield from (f"# {line}" for line in lines)
    ambiguous = _ambiguous(results)
    for gaps in own:
        lacking = " and no ".join(QUESTIONS[key][0] for key in gaps.lines)
        yield f"\n# No {lacking} is known for {printable(gaps.path)}."
        lines = [f"layer = {toml_text(gaps.layer)}"] if gaps.layer else []
        lines += [line for each in gaps.lines.values() for line in each]
        yield from _table_for(gaps.path, lines, ambiguous)
    for path, main in likely_formats(results).items():
        yield f"\n# If {printable(path)} is {printable(main)} in another format, say so."
        yield from _table_for(path, [f"same_as = {toml_text(main)}"], ambiguous)
    for path, scan in results.items():
        needs = {f.rule: _PER_FILE[f.rule] for f in scan.findings if f.rule in _PER_FILE}
        if needs:
            yield f"\n# This file {' and '.join(why for why, _ in needs.values())}."
            yield from _table_for(path, [line for _, line in needs.values()], ambiguous)


def _ambiguous(paths: Iterable[str]) -> set[str]:
    """Return the folded paths that, as a `match`, would fit more than one file."""
    tails: Counter[str] = Counter()
    for path in paths:
        parts = system.folded(path).split("/")
        tails.update("/".join(parts[start:]) for start in range(len(parts)))
    return {tail for tail, count in tails.items() if count > 1}


def _table_for(path: str, lines: list[str], ambiguous: set[str]) -> Iterator[str]:
    if system.folded(path) in ambiguous:
        yield f"# A [[dataset]] for {printable(path)} would also reach other files of that name."
        yield f"# Run `catalog init --table`, and give it in its row: {'; '.join(lines)}"
        return
    yield "# [[dataset]]"
    yield f"# match = {toml_text(glob.escape(path))}"
    yield from dict.fromkeys(f"# {line}" for line in lines)
