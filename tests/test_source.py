"""The source keeps its shape."""

import ast
import re
from graphlib import TopologicalSorter

import make

SOURCE = make.REPOSITORY / "src" / "catalog"


MODULES = {
    ".".join(file.relative_to(SOURCE.parent).with_suffix("").parts): ast.parse(file.read_bytes())
    for file in SOURCE.rglob("*.py")
}


def imports(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("catalog"):
            whole = (f"{node.module}.{each.name}" for each in node.names)
            yield from (name if name in MODULES else node.module for name in whole)


def test_a_folder_imports_only_from_those_above_it():
    page = (make.REPOSITORY / "docs/architecture.md").read_text("utf-8")
    order = re.findall(r"(?m)^\| `(\w+)/`", page.partition("A folder imports")[0])
    assert set(order) == {name.split(".")[1] for name in MODULES if name.count(".") > 1}
    for name, tree in MODULES.items():
        if (own := name.split(".")[1]) in order:
            used = {each.split(".")[1] for each in imports(tree)} & set(order)
            assert used <= set(order[: order.index(own) + 1]), name


def test_no_modules_depend_on_each_other():
    assert list(TopologicalSorter({n: set(imports(t)) for n, t in MODULES.items()}).static_order())


def test_whatever_another_module_can_use_says_what_it_does():
    silent = [
        (name, getattr(node, "name", ""))
        for name, tree in MODULES.items()
        for node in (tree, *(n for n in tree.body if getattr(n, "name", "_")[0] != "_"))
        if not re.match(r"[^>].*\.$", (ast.get_docstring(node) or "").partition("\n")[0])
    ]
    assert not silent


def test_the_tests_folders_are_the_sources():
    tests = make.REPOSITORY / "tests"
    folders = {file.parent.relative_to(tests).as_posix() for file in tests.rglob("test_*.py")}
    assert {name for name in folders if not (SOURCE / name).is_dir()} == {"release"}
