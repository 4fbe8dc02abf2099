"""Find texts by element names alone, as the metadata standards differ in their namespaces."""

import re
from contextlib import suppress
from dataclasses import dataclass, field

from catalog.io.text import is_web_address
from catalog.io.xmlio import HREF, Element
from catalog.model import dates
from catalog.model.about import Term
from catalog.model.findings import Finding


def nodes(element: Element, *paths: str) -> list[Element]:
    """The elements at paths such as `citation/*/title`, in any namespace."""
    anywhere = (re.sub(r"(?<![\w}])(?=[A-Za-z])", "{*}", path) for path in paths)
    return [node for path in anywhere for node in element.iterfind(path)]


def value(node: Element) -> str:
    """The text of a property, in its main language. A code counts as text."""
    inner = next(node.iterchildren("*"), node)
    if code := inner.get("codeListValue", "").strip():
        return code
    found = (each.text or "" for each in (inner, *node.iterfind(".//{*}LocalisedCharacterString")))
    return next(filter(None, map(str.strip, found)), "")


def values(element: Element, *paths: str) -> list[str]:
    """The texts at some paths, once each."""
    return list(dict.fromkeys(filter(None, map(value, nodes(element, *paths)))))


def first(element: Element, *paths: str) -> str | None:
    """The first text at some paths."""
    return next(iter(values(element, *paths)), None)


def terms(element: Element, *paths: str) -> list[Term]:
    """The texts at some paths, each with the address that it is an anchor to."""
    found = []
    for node in nodes(element, *paths):
        url = next((each.get(HREF, "").strip() for each in node.iterchildren("*")), "")
        address = url if is_web_address(url) else None
        if text := value(node) or address:
            found.append(Term(text, address))
    return found


def _month(text: str) -> str | None:
    """Read a month of a year, such as "201203", "3/2012" or "March 2012"."""
    month = r"(?P<month>\d\d?|[A-Za-z]{3,9})"
    year = r"(?P<year>[12]\d{3})"
    forms = (rf"{month}[ ,./-]+{year}", rf"{year}[ ,./-]+{month}", rf"{year}(?P<month>\d\d)")
    for form in forms:
        found = re.fullmatch(form, text)
        if found:
            with suppress(ValueError):
                return dates.parse(f"{found['year']}.{found['month']}.1")[:7]
    return None


@dataclass
class DateReader:
    """Reads a record's dates, and notes those that cannot be used."""

    path: str
    findings: list[Finding] = field(default_factory=list)

    def date(self, found: list[Element]) -> str | None:
        """The first date among some elements."""
        for node in found:
            if text := value(node):
                try:
                    return dates.parse(_month(text) or text)
                except ValueError as error:
                    problem = str(error).rpartition(". Write")[0]
                    self._warn(f"The date {problem}", node.sourceline)
        return None

    def span(self, periods: list[tuple[str | None, str | None]]) -> tuple[str | None, str | None]:
        """The beginning of the first period and the end of the last."""
        starts, ends = [], []
        for start, end in periods:
            if start and end and dates.first_moment(start) > dates.last_moment(end):
                self._warn(f"The record's period ends ({end}) before it begins ({start})", None)
            else:
                starts += [start] if start else []
                ends += [end] if end else []
        start = min(starts, key=dates.first_moment, default=None)
        end = max(ends, key=dates.last_moment, default=None)
        beyond = end and any(dates.first_moment(each) > dates.last_moment(end) for each in starts)
        return start, None if beyond else end

    def _warn(self, problem: str, line: int | None) -> None:
        message = (
            f"{problem}, so that was not used. Correct the record, or set the dates in "
            "catalog.toml."
        )
        self.findings.append(Finding("metadata.date", "warning", self.path, message, line))
