"""Keep a description's terms in line with its access, and tell what keys displace."""

from collections.abc import Collection
from dataclasses import replace

from catalog.config.wording import wording
from catalog.delivery.records.licences import granted_licence
from catalog.io.text import quoted
from catalog.model.about import About, Term
from catalog.model.findings import Finding
from catalog.model.vocabulary import CONDITIONS, OPEN_ACCESS


def with_unknown_conditions(about: About) -> About:
    """Say that the conditions are unknown, as INSPIRE wants where there are none."""
    text = wording(about.language)("conditions_unknown")
    return replace(about, conditions=(Term(text, CONDITIONS["conditionsUnknown"]),))


def without_overruled(about: About, delivered: Collection[str]) -> tuple[About, list[str]]:
    """Drop what contradicts a description's access, and list it.

    `delivered` holds the texts of the delivered record that contradict it.
    """
    overruled = list(delivered)
    if about.access == OPEN_ACCESS:
        closed = [each for each in about.restrictions if each.kind != "use"]
        overruled += [text for each in closed for text in each.notes or (each.code,)]
        overruled += about.unclear_access
        kept = tuple(each for each in about.restrictions if each not in closed)
        about = replace(about, restrictions=kept, unclear_access=())
    conditions = tuple(
        term for term in about.conditions if term.text not in overruled or granted_licence([term])
    )
    if about.conditions and not conditions:
        about = with_unknown_conditions(replace(about, license=None))
    else:
        about = replace(about, conditions=conditions)
    return about, list(dict.fromkeys(overruled))


def overruled_finding(about: About, overruled: list[str], path: str) -> Finding:
    """Name the words that were left out. To drop a restriction is a warning."""
    is_open = about.access == OPEN_ACCESS
    state = "open" if is_open else "restricted" if about.restricted else "in doubt"
    message = (
        f"Access to this dataset is {state}, so the words that say otherwise were left out "
        f"({quoted(overruled)}). If those words are right, set `access` in catalog.toml to match."
    )
    return Finding("metadata.overruled", "warning" if is_open else "info", path, message)


def displaced_terms(delivered: About, about: About, path: str) -> list[Finding]:
    """Warn if the keys for all datasets have replaced this one's delivered licence or terms."""
    lost = [term for term in delivered.stated_terms if term not in about.conditions]
    if delivered.license == about.license != "other":
        lost = [term for term in lost if not granted_licence([term])]
    lost = [term for term in lost if term.text not in delivered.unclear_access]
    if not lost:
        return []
    texts = [term.text for term in lost]
    if delivered.license not in (None, "other", about.license, *texts):
        texts.insert(0, delivered.license or "")
    new = [term.text for term in about.conditions if term not in delivered.conditions]
    message = (
        "The top level of catalog.toml replaces the delivered terms of this dataset "
        f"({quoted(texts)}) with {quoted(new or [about.license or ''])}. To keep the delivered "
        "terms, move `license` and `conditions` under [defaults]; to confirm the change, state "
        "those keys in a [[dataset]]."
    )
    return [Finding("metadata.relicensed", "warning", path, message)]
