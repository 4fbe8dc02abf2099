"""Render the Jinja2 templates, with every value escaped."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from functools import cache, lru_cache
from types import SimpleNamespace

from jinja2 import Environment, FileSystemBytecodeCache, FileSystemLoader, StrictUndefined
from jinja2.bccache import Bucket
from jinja2.runtime import Macro
from lxml import etree

from catalog.io import text, user_cache
from catalog.io.resources import TEMPLATES
from catalog.io.xmlio import Element
from catalog.model import vocabulary
from catalog.writers import accuracy
from catalog.writers.prose import prose

# Control characters, and the byte with which U+FFFE and U+FFFF begin.
_SUSPECT = bytes({*range(32), 0xEF} - set(b"\t\n"))


class _CompiledTemplates(FileSystemBytecodeCache):
    """Jinja's cache of compiled templates. It only saves time, so no fault in it is an error."""

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(Exception):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().dump_bytecode(bucket)


def _compiled_templates() -> _CompiledTemplates | None:
    """Keep compiled templates in the user's cache: compiling is a fifth of a small build."""
    folder = user_cache.folder()
    return _CompiledTemplates(str(folder)) if folder else None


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
        bytecode_cache=_compiled_templates(),
    )
    filters = (text.aligned, text.byte_size, text.counted, text.figure, text.plain, text.uri, prose)
    environment.filters |= {each.__name__: each for each in filters}
    environment.globals |= {"macros": _macros, "vocabulary": vocabulary, "accuracy": accuracy}
    return environment


@cache
def _macros(template: str) -> SimpleNamespace:
    """A template's macros, which remember their results: most parts recur in every tile."""
    found = vars(_environment().get_template(template).module).items()
    return SimpleNamespace(**{name: _remembering(m) for name, m in found if isinstance(m, Macro)})


def _remembering(macro: Macro) -> Callable[..., str]:
    remembered = lru_cache(512, typed=True)(macro)

    def call(*arguments: Hashable) -> str:
        if float in map(type, arguments):  # 0.0 and -0.0 would share a key, but not a text.
            return macro(*arguments)
        try:
            return remembered(*arguments)
        except TypeError:  # An argument that cannot be hashed.
            return macro(*arguments)

    return call


def render(template: str, /, **values: object) -> bytes:
    """Fill a template, into UTF-8."""
    return as_markup(_environment().get_template(template).render(values))


def stream(template: str, /, **values: object) -> Iterator[bytes]:
    """Fill a template piece by piece, for a file that may be large."""
    pieces = _environment().get_template(template).stream(values)
    pieces.enable_buffering(2000)
    return map(as_markup, pieces)


def as_markup(escaped: str) -> bytes:
    """Encode escaped text so that a parser reads it back.

    Parsers reject control characters, and turn a bare carriage return into a line feed.
    """
    with suppress(UnicodeEncodeError):
        data = escaped.encode()
        if len(data.translate(None, _SUSPECT)) == len(data):  # Far quicker than a search.
            return data
    return text.markup_safe(escaped).encode().replace(b"\r", b"&#13;")


def indented(root: Element, *, compact: bool = False) -> bytes:
    """Serialise XML with an element on each line. That is quicker if it was parsed `compact`."""
    if compact:
        return bytes(etree.tostring(root, encoding="UTF-8", pretty_print=True))
    etree.indent(root)
    return bytes(etree.tostring(root, encoding="UTF-8")) + b"\n"
