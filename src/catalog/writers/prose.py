"""Show a publisher's text as paragraphs with links. All other markup in it stays text."""

import re
from functools import lru_cache

from markupsafe import Markup, escape

_ADDRESS = re.compile(r"""(?i)\bhttps?://[^\s<>"“”„«»]+""")


@lru_cache(64)  # The tiles of a layer share their texts.
def prose(text: str) -> Markup:
    """Turn a text into HTML. An empty line begins a paragraph.

    >>> print(prose("See (https://example.org/a_(b)).\\n\\n<b>"))
    <p>See (<a href="https://example.org/a_(b)">https://example.org/a_(b)</a>).</p><p>&lt;b&gt;</p>
    """
    paragraphs = re.split(r"\n\s*\n", text.replace("\r\n", "\n").strip())
    return Markup("").join(Markup("<p>{}</p>").format(_linked(each)) for each in paragraphs)


def _linked(text: str) -> Markup:
    html, position = Markup(""), 0
    for found in _ADDRESS.finditer(text):
        address = _without_punctuation(found[0])
        html += escape(text[position : found.start()])
        html += Markup('<a href="{0}">{0}</a>').format(address)
        position = found.start() + len(address)
    return html + escape(text[position:])


def _without_punctuation(address: str) -> str:
    """Drop what ends the sentence, and any bracket that the address did not open."""
    unopened = address.count(")") - address.count("(")
    end = len(address)
    while address[end - 1] in ".,;:!?'*]" or (address[end - 1] == ")" and unopened > 0):
        unopened -= address[end - 1] == ")"
        end -= 1
    return address[:end]
