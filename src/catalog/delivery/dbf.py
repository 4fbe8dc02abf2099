"""The header of a dBase file, and which encoding its text is really in."""

import codecs
import re
import struct
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from catalog.model.findings import DataError

# Text is read as Latin-1, which keeps every byte, and decoded once all of it has been seen.
BYTES = "ISO-8859-1"
_DRIVERS = {
    0x01: "cp437", 0x02: "cp850", 0x03: "cp1252", 0x13: "cp932", 0x26: "cp866", 0x4D: "gbk",
    0x4E: "cp949", 0x4F: "cp950", 0x57: "cp1252", 0x58: "cp1252", 0x59: "cp1252", 0x64: "cp852",
    0x65: "cp866", 0xC8: "cp1250", 0xC9: "cp1251", 0xCA: "cp1254", 0xCB: "cp1253", 0xCC: "cp1257",
}  # fmt: skip


class Column(NamedTuple):
    """A field of a dBase file, and where it lies in each row."""

    name: str  # byte for byte
    type: str  # as GDAL takes it
    start: int
    width: int


class Header(NamedTuple):
    """The layout of a dBase file, and the code page that it names."""

    rows: int
    start: int
    width: int
    columns: list[Column]
    encoding: str | None


def read_header(path: Path) -> Header:
    """Raises `DataError` unless the file holds all that its header promises."""
    with path.open("rb") as file:
        data = file.read(1 << 16).ljust(32, b"\0")
    rows, start, width = struct.unpack_from("<IHH", data, 4)
    columns, used = [], 1
    for at in range(32, min(start, len(data)) - 31, 32):
        if data[at] == 0x0D:
            break
        name, letter, size, decimals = struct.unpack_from("11sc4xBB", data, at)
        kind = {b"D": "date", b"L": "boolean"}.get(letter, "string")
        if letter in b"NF":
            kind = "real" if decimals or size > 18 else "integer"
        columns.append(Column(name.partition(b"\0")[0].decode(BYTES).strip(), kind, used, size))
        used += size
    if start < 32 or path.stat().st_size < start + rows * width or (rows and used > width):
        raise DataError("The .dbf is empty, truncated or not a dBase file. Fetch the file again.")
    return Header(rows, start, width, columns, _DRIVERS.get(data[29]))


def named_in_cpg(text: str) -> str | None:
    """Python's name for the encoding in a `.cpg` file, if it is a known one.

    >>> [named_in_cpg(text) for text in ("UTF-8", "1252", "ANSI 1251", "88592", "what")]
    ['utf-8', 'cp1252', 'cp1251', 'iso8859-2', None]
    """
    name = re.sub(r"^(ISO)? ?8859[- ]?", "iso8859-", text.strip().upper())
    name = re.sub(r"^(ANSI|OEM|WINDOWS|CP|MS)?[ _-]?(?=\d+$)", "cp", name)
    name = re.sub(r"^(ANSI|OEM) ", "", name)
    name = {"BIG 5": "big5", "BIG-5": "big5", "GB": "gbk", "EUC": "euc_jp"}.get(name, name)
    name = re.sub(r"^cp2(859|860)(\d)$", lambda m: f"iso8859-{int(m[1] + m[2]) - 8590}", name)
    try:
        b"a".decode(name, "ignore")
    except (LookupError, ValueError):
        return None
    return codecs.lookup(name).name


def recode(text: str, encoding: str) -> str:
    """Decode text that was read byte for byte."""
    if text.isascii():
        return text
    return _decode(text, encoding, "replace")


def _decode(text: str, encoding: str, errors: str = "strict") -> str:
    # Incremental, so that a character cut off by the field's width is dropped, not an error.
    return codecs.getincrementaldecoder(encoding)(errors).decode(text.encode(BYTES))


@dataclass
class Detector:
    """Watches the text go by, then names its encoding."""

    given: str | None
    declared: str | None
    example: str | None = None
    multibyte: bool = False
    failed: set[str] = field(default_factory=set)

    def see(self, texts: Iterable[str]) -> None:
        """Note which encodings these texts rule out."""
        for text in texts:
            if text.isascii():
                continue
            self.example = self.example or text
            for encoding in {"utf-8", self.given or self.declared or "utf-8"} - self.failed:
                try:
                    decoded = _decode(text, encoding)
                    self.multibyte |= encoding == "utf-8" and not decoded.isascii()
                except UnicodeDecodeError:
                    self.failed.add(encoding)

    def verdict(self) -> tuple[str, str | None]:
        """The encoding, and a doubt if there is one."""
        encoding = self.given or self.declared or "utf-8"
        if not self.example or (self.given and self.given not in self.failed):
            return encoding, None
        if self.given:
            doubt = f"The text in the .dbf is not valid {encoding}"
        elif self.multibyte and "utf-8" not in self.failed:
            if encoding == "utf-8":
                return encoding, None
            encoding, doubt = (
                "utf-8",
                f"The .dbf declares {encoding}, but its text was read as UTF-8",
            )
        elif encoding != "utf-8" and encoding not in self.failed:
            return encoding, None
        else:
            encoding = "cp1252"
            doubt = "The .dbf declares no encoding that fits, so its text was read as Windows-1252"
        return encoding, (
            f'{doubt}, as in "{recode(self.example, encoding)[:60]}". '
            "Set the `encoding` key in catalog.toml to the right one."
        )
