"""Sign the XML and JSON files that we write, to know them as ours wherever they turn up."""

import hashlib
import re

_SIGNATURE = re.compile(rb"<!-- Written by delivery-catalog: ([0-9a-f]{16}) -->\s*\Z")
_JSON_SIGNATURE = re.compile(rb'"Written by delivery-catalog: ([0-9a-f]{16})"')
PLACEHOLDER = "Written by delivery-catalog"  # the text that `signed_json` completes
DATE_STAMP = re.compile(rb"(<gmd:dateStamp>\s*<gco:DateTime>)([^<]*)")
BY_VALUES = "values:"  # begins a checksum that `values_checksum` gave


def _checksum(body: bytes) -> bytes:
    # Line ends may be converted on the way, and the dateStamp is set after signing.
    essence = DATE_STAMP.sub(b"", body, 1).translate(None, b" \t\r\n")
    return hashlib.sha256(essence).hexdigest()[:16].encode()


def record_checksum(record: bytes) -> str:
    """Hash an ISO record without its dateStamp."""
    return hashlib.sha256(DATE_STAMP.sub(b"", record, 1)).hexdigest()[:32]


def values_checksum(record: bytes) -> str:
    """Hash an ISO record's texts and codes, whatever their order and markup."""
    found = re.findall(
        rb'>\s*([^<>\s][^<>]*)<|(?:href|Value)="([^"]*)"', DATE_STAMP.sub(b"<", record, 1)
    )
    values = b"\0".join(sorted({text or code for text, code in found}))
    return BY_VALUES + hashlib.sha256(values).hexdigest()[:32]


def signed(xml: bytes) -> bytes:
    """The file with a closing comment that holds its checksum."""
    return xml + b"<!-- Written by delivery-catalog: %b -->\n" % _checksum(xml)


def signed_json(data: bytes) -> bytes:
    """Add the file's checksum to its last `PLACEHOLDER`, as JSON has no comments."""
    before, text, after = data.rpartition(f'"{PLACEHOLDER}'.encode())
    return b"%b%b: %b%b" % (before, text, _checksum(data), after)


def is_signed(xml: bytes) -> bool:
    """Whether we wrote this file, and nobody has edited it since.

    >>> is_signed(signed(b"<a/>")), is_signed(signed(b"<a/>").replace(b"<a", b"<b"))
    (True, False)
    """
    if xml.startswith(b"{"):
        found = _JSON_SIGNATURE.search(xml)
        unsigned = _JSON_SIGNATURE.sub(f'"{PLACEHOLDER}"'.encode(), xml, 1)
        return bool(found and found[1] == _checksum(unsigned))
    found = _SIGNATURE.search(xml, max(len(xml) - 200, 0))
    return bool(found and found[1] == _checksum(xml[: found.start()]))
