"""Render the Jinja2 templates, with every value escaped."""

from functools import cache
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from lxml import etree

from catalog.resources import TEMPLATES
from catalog.text import byte_size, counted, figure, markup_safe, plain, uri


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
    )
    environment.filters |= {"plain": plain, "figure": figure, "size": byte_size, "counted": counted}
    environment.filters["uri"] = uri
    return environment


def render(template: str, /, **values: Any) -> bytes:
    text = _environment().get_template(template).render(values)
    return markup_safe(text).replace("\r", "&#13;").encode()


def indented(root: Any) -> bytes:
    etree.indent(root)
    return bytes(etree.tostring(root, encoding="UTF-8")) + b"\n"
