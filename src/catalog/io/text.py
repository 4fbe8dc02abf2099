"""Text as people save it, and text made safe for names, markup and terminals."""

import codecs
import difflib
import hashlib
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache, partial
from urllib.parse import quote

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY = re.compile("[\udc80-\udcff]")
_NOT_IN_SLUG = re.compile("[^A-Za-z0-9_.-]+")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NOT_PRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def decode(data: bytes, declared: str | None = None) -> tuple[str, int | None]:
    """Decode a text file. Returns the text and, if its code page is a guess, the line at issue.

    >>> decode("é".encode("utf-16")), decode(b"a\\r\\n\\xe9")
    (('é', None), ('a\\né', 2))
    """
    marked = [name for mark, name in _MARKS if data.startswith(mark)][:1]
    if not marked and b"\0" in data[:2]:
        marked = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    line = 1
    # Valid UTF-8 is almost never chance, so it outranks a declaration that an editor left behind.
    for encoding in [*marked, "utf-8", *filter(None, [declared])]:
        try:
            return _tidy(data.decode(encoding)), None
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
        except (LookupError, UnicodeError):
            continue
    return _tidy(_guess(data)), line


def _guess(data: bytes) -> str:
    """Windows-1252, unless it is UTF-8 with a few bytes pasted in from that."""
    text = data.decode("utf-8", "surrogateescape")
    if 2 * len(_STRAY.findall(text)) > sum(not each.isascii() for each in text):
        return data.decode("cp1252", "replace")
    return _STRAY.sub(lambda b: bytes([ord(b[0]) & 0xFF]).decode("cp1252", "replace"), text)


def _tidy(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a\0")


def markup_safe(text: str) -> str:
    """Replace the characters that XML cannot hold, even escaped."""
    return _NOT_XML.sub("\ufffd", text)


def printable(text: str) -> str:
    """Spell out whatever a terminal would obey."""
    return _NOT_PRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


@lru_cache(256)
def slug(text: str, longest: int = 120, *, transliterate: bool = True) -> str:
    """A name that is safe in URLs and on every file system.

    >>> slug("Forêt #1 (50%)"), slug("../x"), slug("Straßen in Łódź"), slug("Λίμνες, Реки")
    ('Foret-1-50', 'x', 'Strassen-in-Lodz', 'Limnes-Reki')
    """
    letters = text
    if transliterate and not text.isascii():
        from anyascii import anyascii

        composed = unicodedata.normalize("NFC", text)
        letters = "".join(re.sub("['`]", "", anyascii(c)) if c.isalpha() else c for c in composed)
    if not letters.isascii():
        parts = unicodedata.normalize("NFKD", letters)
        letters = "".join(each for each in parts if not unicodedata.combining(each))
    safe = _NOT_IN_SLUG.sub("-", letters)[:longest].strip("-.")
    return safe or digest(text)[:10]


def uri(address: str) -> str:
    """An address as people type it, with whatever a URI cannot hold percent-encoded.

    >>> uri("https://example.org/a b?x=1&y=50%#c#d")
    'https://example.org/a%20b?x=1&y=50%25#c%23d'
    """
    parts = re.sub("%(?![0-9A-Fa-f]{2})", "%25", address).split("#", 1)
    return "#".join(quote(part, safe="%/:?@!$&'()*+,;=") for part in parts)


def digest(*parts: object) -> str:
    """A short hash of some values, by their `repr`."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def likeness(one: str, other: str) -> float:
    """How alike two words are, from 0 to 1. Swapped letters cost less than wrong ones."""
    matcher = difflib.SequenceMatcher(None, one, other)
    return (matcher.ratio() + matcher.quick_ratio()) / 2


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else lists them."""
    known = {choice.casefold(): choice for choice in choices}
    if near := difflib.get_close_matches(word.casefold(), known, n=5):
        return f'Did you mean "{known[max(near, key=partial(likeness, word.casefold()))]}"?'
    return f"Choose from: {', '.join(known.values())}."


def plain(number: float) -> str:
    """A number with all its digits and no exponent.

    >>> plain(10.0), plain(1e-7)
    ('10', '0.0000001')
    """
    return format(Decimal(repr(number)), "f").removesuffix(".0")


def counted(count: int, noun: str) -> str:
    """A number with its noun, in the plural unless it is 1."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some(examples: Iterable[object], most: int = 5) -> str:
    """The first few examples, and how many are left out."""
    listed = [str(example) for example in examples]
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest


def figure(number: float) -> str:
    """A number for people to read.

    >>> figure(1234567), figure(1234.5678), figure(0.00012345678)
    ('1,234,567', '1,234.57', '0.000123457')
    """
    if isinstance(number, int) or 1e5 <= abs(number) < 1e15:
        return f"{round(number):,}"
    return f"{number:,.6g}"


def aligned(number: float, largest: float) -> str:
    """A number with as many decimals as the largest in its column needs.

    >>> aligned(450, 24354.8), aligned(0.5, 16.3)
    ('450.00', '0.5000')
    """
    return f"{number:,.{2 if largest >= 1000 else 4 if largest >= 0.1 else 8}f}"


def byte_size(size: float) -> str:
    """A size for people to read.

    >>> byte_size(999), byte_size(52_400_000)
    ('999 B', '52.4 MB')
    """
    for unit in ("B", "kB", "MB", "GB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.1f} TB"


def is_web_address(text: str) -> bool:
    """Whether the text is an http, https or ftp address."""
    return bool(re.fullmatch(r"(?i)(https?|ftp)://[^\s/]+\S*", text))


def is_link(text: str) -> bool:
    """Tell whether a text is a web or e-mail address that a page may link to."""
    return is_web_address(text) or bool(re.fullmatch(r"mailto:[^@\s]+@[^@\s]+", text))


def is_local_path(text: str) -> bool:
    r"""Whether the text names a file on somebody's machine or network.

    >>> [is_local_path(t) for t in (r"C:\\a.tif", "/home/a/b", "file://x", "Heath 1/2")]
    [True, True, True, False]
    """
    return bool(re.match(r"(?i)\s*(file:|server=|[a-z]:[\\/]|\\\\|(~|\.\.?)?/[^\s/]+/)", text))


def quoted(texts: Iterable[str], longest: int = 300) -> str:
    """Some texts in quotes and on one line, each cut short if it is long."""
    lines = (" ".join(text.split()) for text in texts)
    return ", ".join(f'"{t if len(t) <= longest else t[:longest] + "…"}"' for t in lines)
