"""Tell what kind of metadata a file holds, and validate it as that."""

import hashlib
import json
import re
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn

from catalog.config.limits import Limits
from catalog.delivery.files import File
from catalog.io import xmlio
from catalog.model.findings import CatalogError, DataError, Finding
from catalog.output import contents, documents
from catalog.validators import atom, inspire, pam, stac

# A catalogue holds these too. No package carries their schemas.
_ONLY_RECOGNISED = (
    "{http://www.isotc211.org/2005/gfc}FC_FeatureCatalogue",
    "{http://www.sitemaps.org/schemas/sitemap/0.9}urlset",
    "{http://www.sitemaps.org/schemas/sitemap/0.9}sitemapindex",
)


@dataclass
class Verdict:
    """What validation found in one file."""

    known: bool = True  # whether it is ISO, PAM, STAC or a download service's at all
    findings: list[Finding] = field(default_factory=list)
    codes: list[inspire.Code] = field(default_factory=list)


def validate(data: bytes, path: str, folder: Path, limits: Limits | None = None) -> Verdict:
    """Validate an ISO, PAM, STAC or Atom file, or a document. Its links start at `folder`."""
    if path.lower().endswith("json") or data.lstrip().startswith(b"{"):
        return _json(data, path, folder)
    return validate_xml(data, path, _neighbours(folder, limits or Limits()))


def _neighbours(folder: Path, limits: Limits) -> atom.Neighbours:
    """Give a feed's validator the files around it."""

    def size(path: str) -> int | None:
        with suppress(OSError):  # Such as a name that is too long.
            if (folder / path).is_file():
                return (folder / path).stat().st_size
        return None

    def read(path: str) -> bytes | None:
        if size(path) is None:
            return None
        return File.local(path, str(folder / path), (folder / path).stat()).read(limits)

    return atom.Neighbours(read, size)


def xml_findings(data: bytes, path: str) -> list[Finding]:
    """Validate an ISO record or a PAM file that was just rendered."""
    return validate_xml(data, path).findings


def stac_findings(data: bytes, path: str) -> list[Finding]:
    """Validate a STAC file that was just rendered. What it links to is not in place yet."""
    return _json(data, path, None).findings


def validate_xml(data: bytes, path: str, neighbours: atom.Neighbours | None = None) -> Verdict:
    """Validate an ISO record, a PAM file, or a file of a download service."""
    try:
        root = xmlio.parse(data)
    except DataError as error:
        rule = "pam.schema" if path.lower().endswith(".aux.xml") else "inspire.C.1"
        first = re.search(rb"<(?:\w+:)?(\w+)", data)
        if first:
            rule = {b"feed": "atom.R2", b"OpenSearchDescription": "atom.R4"}.get(first[1], rule)
        return Verdict(findings=[Finding(rule, "error", path, str(error), error.line)])
    if atom.kind_of(root):
        return Verdict(findings=atom.validate(root, data, path, neighbours or atom.Neighbours()))
    if records := list(root.iter(xmlio.ISO_ROOT)):  # A CSW's answer wraps them.
        verdict, sha256 = Verdict(), hashlib.sha256(data).hexdigest()
        for position, record in enumerate([root] if root in records else map(deepcopy, records)):
            verdict.findings += inspire.validate(record, path)
            verdict.codes += inspire.codes(record, path, f"{sha256} {position}")
        return verdict
    if root.tag == "PAMDataset" or path.lower().endswith(".aux.xml"):
        return Verdict(findings=pam.validate(root, path))
    return Verdict(known=root.tag in _ONLY_RECOGNISED)


def _own_json(content: object, data: bytes, path: str) -> Verdict:
    """Check a document. A `contents.json` is only recognised."""
    stated = content.get("kind") if isinstance(content, dict) else None
    for kind, name in documents.KINDS.items():
        if name == stated:
            try:
                documents.load(kind, data, None)
            except CatalogError as error:
                message = f"{error} Pull or build the catalogue again."
                return Verdict(findings=[Finding("metadata.document", "error", path, message)])
            return Verdict()
    return Verdict(known=stated == contents.KIND)


def _refuse(constant: str) -> NoReturn:
    raise ValueError(f"{constant} is not a JSON number")


def _json(data: bytes, path: str, folder: Path | None) -> Verdict:
    try:
        document = json.loads(data, parse_constant=_refuse)
        if not stac.is_stac(document):
            return _own_json(document, data, path)
        found = list(stac.validate(document, path))
        if folder:
            found += stac.targets(document, folder, path)
    except (ValueError, RecursionError) as error:
        message = f"This file is not valid JSON: {error}. Repair the file, or write it again."
        found = [Finding("stac.json", "error", path, message, getattr(error, "lineno", None))]
    return Verdict(findings=list(dict.fromkeys(found)))
