"""Get and set the parts of a description by the keys of `catalog.toml`."""

from collections.abc import Iterable, Iterator
from dataclasses import fields, is_dataclass, replace

from catalog.describe.precedence import implied_access, join_keywords
from catalog.io.text import is_web_address
from catalog.model.about import About, Term

# The keys that are a field of the same name.
_PLAIN = (
    "title", "abstract", "lineage", "citation", "language", "themes", "topics", "start", "end",
    "access", "conformity", "scale", "frequency", "high_value",
)  # fmt: skip
DATE_KEYS = {"published": "publication", "revised": "revision"}  # with ISO's date types
KEYS = (
    *_PLAIN, *DATE_KEYS, "identifier", "keywords", "contact", "service", "license", "conditions",
)  # fmt: skip


def value_of(about: About, key: str) -> object:
    """Return what a description says for a key. Keywords and services are the configured ones."""
    match key:
        case "published" | "revised":
            return about.dates.get(DATE_KEYS[key])
        case "identifier":
            return about.codes
        case "keywords":
            return tuple(group for group in about.keywords if group.configured)
        case "contact":
            return about.parties
        case "service":
            return tuple(service for service in about.services if service.configured)
        case "license":
            return (about.license, *licence_terms(about)) if about.license else None
        case "conditions":
            return other_terms(about)
    return getattr(about, key)


def licence_terms(about: About) -> tuple[Term, ...]:
    """Return the condition that the key `license` gives: an SPDX id, or a bare address."""
    for term in about.conditions[:1]:
        if term.text == about.license or (term.text == term.url and is_web_address(term.text)):
            return (term,)
    return ()


def other_terms(about: About) -> tuple[Term, ...]:
    """Return the conditions beside the licence, without those that were not understood."""
    rest = about.conditions[len(licence_terms(about)) :]
    return tuple(term for term in rest if term.text not in about.unclear)


def with_key(about: About, key: str, given: About) -> About:
    """Return a description in which one key, with its translations, is that of another."""
    changed = _with_value(about, key, given)
    texts = set(texts_in(value_of(given, key)))
    translations = {text: each for text, each in about.translations.items() if text not in texts}
    translations |= {text: each for text, each in given.translations.items() if text in texts}
    return replace(changed, translations=translations)


def _with_value(about: About, key: str, given: About) -> About:
    unclear = [term for term in about.conditions if term.text in about.unclear]
    match key:
        case "lineage" if given.lineage != about.lineage:
            return replace(about, lineage=given.lineage, sources=())
        case "start":
            return replace(about, start=given.start, periods=())
        case "end":
            return replace(about, end=given.end, periods=())
        case "access":
            return replace(about, access=given.access, unclear=())
        case "published" | "revised":
            dates = {kind: date for kind, date in about.dates.items() if kind != DATE_KEYS[key]}
            if DATE_KEYS[key] in given.dates:
                dates[DATE_KEYS[key]] = given.dates[DATE_KEYS[key]]
            return replace(about, dates=dates)
        case "identifier":
            shared = given.shared_identifiers
            return replace(about, identifiers=given.identifiers, shared_identifiers=shared)
        case "keywords":
            groups = [group for group in given.keywords if group.configured]
            groups += [group for group in about.keywords if not group.configured]
            return replace(about, keywords=join_keywords(groups))
        case "contact":
            return replace(about, parties=given.parties, metadata_parties=given.metadata_parties)
        case "service":
            services = [service for service in given.services if service.configured]
            services += [service for service in about.services if not service.configured]
            return replace(about, services=tuple(dict.fromkeys(services)))
        case "license" | "conditions":
            # The two make one list of conditions, so `given` must hold both.
            terms = dict.fromkeys([*licence_terms(given), *other_terms(given), *unclear])
            access = about.access
            if not (access or about.restricted or about.unclear):
                access = implied_access(given)
            return replace(about, license=given.license, conditions=tuple(terms), access=access)
    return replace(about, **{key: getattr(given, key)})


def is_same(one: About, other: About, key: str) -> bool:
    """Tell whether two descriptions agree on a key, in every language."""
    value = value_of(one, key)
    if value != value_of(other, key):
        return False
    return all(one.translations.get(t) == other.translations.get(t) for t in texts_in(value))


def texts_in(value: object) -> Iterator[str]:
    """Yield every text within a value, however deep it lies, but not those of translations."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, tuple):
        for each in value:
            yield from texts_in(each)
    elif is_dataclass(value):
        for field in fields(value):
            yield from texts_in(getattr(value, field.name))


def without_unused_translations(about: About, further_texts: Iterable[str] = ()) -> About:
    """Drop the translations of texts that were overruled, since those must not be published."""
    if not about.translations:
        return about
    used = {*texts_in(about), *further_texts}
    kept = {text: each for text, each in about.translations.items() if text in used}
    return replace(about, translations=kept)
