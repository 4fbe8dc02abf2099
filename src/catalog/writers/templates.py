"""Render the Jinja2 templates, with every value escaped."""

from functools import cache
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from lxml import etree

from catalog import text
from catalog.resources import TEMPLATES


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
    filters = (text.aligned, text.byte_size, text.counted, text.figure, text.plain, text.uri)
    environment.filters |= {each.__name__: each for each in filters}
    return environment


def render(template: str, /, **values: Any) -> bytes:
    return as_markup(_environment().get_template(template).render(values))


def as_markup(escaped: str) -> bytes:
    """Parsers reject control characters, and turn a bare carriage return into a line feed."""
    return text.markup_safe(escaped).replace("\r", "&#13;").encode()


def indented(root: Any) -> bytes:
    etree.indent(root)
    return bytes(etree.tostring(root, encoding="UTF-8")) + b"\n"
