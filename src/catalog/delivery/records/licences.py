"""Recognise the licences that geodata is commonly published under."""

import re
from typing import NamedTuple

_VERSION = r"(?:[\s_,/-]*(?:licen[cs]e|lizenz|version|v\.?)?[\s_-]*(?P<version>[1-4]\.[05]))?"
_CREATIVE_COMMONS = re.compile(
    r"(?:creativecommons\.org/licenses/by|\bcc[\s_-]?by(?![a-z])"
    r"|creative commons[\s:-]+(?:attribution|namensnennung))"
    r"(?P<nc>[\s_-]+(?:nc\b|non[\s-]?commercial|nicht[\s-]?kommerziell))?"
    r"(?:[\s_-]+(?:(?P<sa>sa\b|share[\s-]?alike)|(?P<nd>nd\b|no[\s-]?deriv\w*)))?"
    rf"{_VERSION}(?P<ported>/(?!deed|legalcode)[a-z]{{2,3}}\b)?"
)
_OPEN = {
    "CC0-1.0": r"creativecommons\.org/publicdomain/zero|\bcc[\s-]?(0|zero)\b",
    "CC-PDM-1.0": r"creativecommons\.org/publicdomain/mark",
    "ODbL-1.0": r"\bodbl\b|open database licen[cs]e",
    "ODC-By-1.0": r"\bodc[\s-]by\b|opendatacommons\.org/licenses/by",
    "PDDL-1.0": r"\bpddl\b",
    "DL-DE-BY-2.0": r"dl-(de[/-]by|by-de)[/ -]2|datenlizenz deutschland\W+namensnennung\D+2",
    "DL-DE-ZERO-2.0": r"dl-(de[/-]zero|zero-de)[/ -]2|datenlizenz deutschland\W+zero",
    "etalab-2.0": r"(licence ouverte|etalab)\D{0,30}2\.0",
    "OGL-UK-3.0": r"open.government.licen[cs]e\W*(v|version)?\W*3|\bogl-uk-3",
    "NLOD-2.0": r"\bnlod\W*(no\W|en\W)?2",
    "EUPL-1.2": r"\beupl\W*1\.2",
}
_OPEN_WITHOUT_ID = re.compile(
    r"licence ouverte|open government licen[cs]e|italian open data licen|\bnlod\b|^public domain$"
    r"|opendata\.swiss/\S*terms_(open|by)\b(?!_)"
    r"|full,? open,? and free access|free,? full,? and open"  # the Copernicus data policy
)


class Licence(NamedTuple):
    """A recognised licence."""

    id: str  # SPDX's, or "other"
    is_open: bool


def recognise_licence(text: str) -> Licence | None:
    """The licence that a text or address names.

    >>> recognise_licence("Licence CC BY-SA 4.0"), recognise_licence("Ask us first")
    (Licence(id='CC-BY-SA-4.0', is_open=True), None)
    """
    if listed := re.match(r"https?://spdx\.org/licenses/([\w.+-]+?)(\.html)?(\s|$)", text):
        known = recognise_licence(listed[1])
        return Licence(listed[1], known.is_open if known else listed[1] in ("MIT", "Apache-2.0"))
    text = " ".join(text.lower().split())
    if found := _CREATIVE_COMMONS.search(text):
        parts = [part.upper() for part in ("nc", "sa", "nd") if found[part]]
        exact = found["version"] and not found["ported"]
        name = "-".join(["CC-BY", *parts, found["version"]]) if exact else "other"
        return Licence(name, not (found["nc"] or found["nd"]))
    for name, pattern in _OPEN.items():
        if re.search(pattern, text):
            return Licence(name, True)
    return Licence("other", True) if _OPEN_WITHOUT_ID.search(text) else None
