"""Tell what kind of metadata a file holds, and validate it as that."""

import hashlib
import json
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn

from catalog.io import xmlio
from catalog.model.findings import DataError, Finding
from catalog.output import contents
from catalog.validators import inspire, pam, stac


@dataclass
class Verdict:
    """What validation found in one file."""

    known: bool = True  # whether it is ISO, PAM or STAC at all
    findings: list[Finding] = field(default_factory=list)
    codes: list[inspire.Code] = field(default_factory=list)


def validate(data: bytes, path: str, folder: Path, later: tuple[str, ...] = ()) -> Verdict:
    """Validate an ISO, PAM or STAC file. Its relative links start at `folder`."""
    if path.lower().endswith("json") or data.lstrip().startswith(b"{"):
        return _json(data, path, folder, later)
    return validate_xml(data, path)


def validate_xml(data: bytes, path: str) -> Verdict:
    """Validate an ISO record or a PAM file."""
    try:
        root = xmlio.parse(data)
    except DataError as error:
        rule = "pam.schema" if path.lower().endswith(".aux.xml") else "inspire.C.1"
        return Verdict(findings=[Finding(rule, "error", path, str(error), error.line)])
    if records := list(root.iter(xmlio.ISO_ROOT)):  # A CSW's answer wraps them.
        verdict, sha256 = Verdict(), hashlib.sha256(data).hexdigest()
        for position, record in enumerate([root] if root in records else map(deepcopy, records)):
            verdict.findings += inspire.validate(record, path)
            verdict.codes += inspire.codes(record, path, f"{sha256} {position}")
        return verdict
    if root.tag == "PAMDataset" or path.lower().endswith(".aux.xml"):
        return Verdict(findings=pam.validate(root, path))
    return Verdict(known=False)


def _refuse(constant: str) -> NoReturn:
    raise ValueError(f"{constant} is not a JSON number")


def _json(data: bytes, path: str, folder: Path, later: tuple[str, ...]) -> Verdict:
    try:
        document = json.loads(data, parse_constant=_refuse)
        if not stac.is_stac(document):
            return Verdict(
                known=isinstance(document, dict) and document.get("kind") == contents.KIND
            )
        found = [*stac.validate(document, path), *stac.targets(document, folder, path, later)]
    except (ValueError, RecursionError) as error:
        message = f"It is not valid JSON: {error}. Repair it or write it again."
        found = [Finding("stac.json", "error", path, message, getattr(error, "lineno", None))]
    return Verdict(findings=list(dict.fromkeys(found)))
