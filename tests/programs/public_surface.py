"""Print what programs may rely on, one fact a line, for whichever `catalog` is importable."""

import dataclasses
import inspect
import typing

import typer.main

import catalog
from catalog.cli.commands import app


def commands(command, name):
    yield f"command {name}"
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    yield f"arguments of {name}: {[(each.nargs, each.required) for each in arguments]}"
    options = [each for each in command.params if each not in arguments]
    yield f"required options of {name}: {[each.opts for each in options if each.required]}"
    for each in options:
        default = each.to_info_dict()["default"] if hasattr(each, "to_info_dict") else each.default
        for flag in each.opts:
            yield f"flag {name} {flag}: {each.is_flag, each.multiple, default, each.envvar}"
    for word, child in getattr(command, "commands", {}).items():
        yield from commands(child, f"{name} {word}")


def parameters(function, name):
    found = inspect.signature(function).parameters.values()
    yield f"required by {name}: {[each.name for each in found if each.default is each.empty]}"
    for position, each in enumerate(found):
        place = "keyword" if each.kind == each.KEYWORD_ONLY else position
        yield f"parameter {name} {each.name}: {place}, {each.default!r}"


def attributes(kind, name):
    """Of a class, and of the values that its attributes lead to."""
    yield from (f"attribute {name}.{each}" for each in vars(kind) if not each.startswith("_"))
    for field, hint in typing.get_type_hints(kind).items():
        yield f"attribute {name}.{field}"
        pending = [hint]
        while pending:
            pending += typing.get_args(each := pending.pop())
            if dataclasses.is_dataclass(each) and each is not kind:
                yield from attributes(each, f"{name}.{field}")


def names():
    for name in catalog.__all__:
        yield f"name {name}"
        value = getattr(catalog, name)
        if inspect.isclass(value):
            yield from (f"base of {name}: {base.__name__}" for base in value.__mro__)
            yield from attributes(value, name)
        if inspect.isfunction(value) or dataclasses.is_dataclass(value):
            yield from parameters(value, name)


root = typer.main.get_command(app) if isinstance(app, typer.Typer) else app
print(*commands(root, "catalog"), *names(), sep="\n")
