"""Give a description the keys of `[defaults]` that no other source gives it."""

from collections.abc import Mapping
from dataclasses import replace

from catalog.describe.key_values import (
    KEYS,
    licence_terms,
    other_terms,
    value_of,
    with_key,
)
from catalog.model import dates
from catalog.model.about import About
from catalog.model.document import KeySource
from catalog.model.vocabulary import OPEN_ACCESS

_OWN = ("config", "edit", "defaults")  # the sources that are the user's, and give single keys


def with_defaults(
    about: About, sources: Mapping[str, KeySource], defaults: About
) -> tuple[About, dict[str, KeySource]]:
    """Fill the keys that are lacking, or that earlier defaults gave. Return the new sources too."""
    found = dict(sources)
    for key in KEYS:
        if value_of(defaults, key) in (None, ()) or not is_free(about, found, key, defaults):
            continue
        had_access = about.access
        about = with_key(about, key, _completed(about, found, key, defaults))
        found[key] = "defaults"
        if about.access and not had_access:
            found.setdefault("access", "default")  # A licence implies it.
    return about, found


def is_free(about: About, sources: Mapping[str, KeySource], key: str, defaults: About) -> bool:
    """Tell whether the default for a key reaches a description."""
    source = sources.get(key)
    if source == "edit":  # even if the edit cleared it
        return False
    if key in ("start", "end"):
        return _fits_period(about, sources, key, defaults)
    if key == "access" and defaults.access == OPEN_ACCESS and about.unclear_access:
        return False
    if source == "defaults":
        return True
    match key:
        case "access":
            # An earlier release did not tell unclear words on access from those on use.
            if about.unclear and "published" in sources.values():
                return defaults.access != OPEN_ACCESS
            return source == "default" or not (about.access or about.restricted)
        case "license":
            return not about.stated_terms and source not in _OWN
        case "conditions":
            is_licence_alone = sources.get("license") in _OWN and not other_terms(about)
            return is_licence_alone or not about.stated_terms
        case "revised" if source == "default":
            return True
        case "contact":
            return not any(party.email for party in about.parties)
        case "keywords":
            return not about.keywords
        case "service":
            return not about.services
    return value_of(about, key) in (None, ())


def _fits_period(about: About, sources: Mapping[str, KeySource], key: str, defaults: About) -> bool:
    """Tell whether a default may give one end of the period. A delivered period stays whole."""
    period = {"start": about.start, "end": about.end}
    for edge, date in period.items():
        if date and sources.get(edge) not in (("defaults",) if edge == key else _OWN):
            return False
    for edge in period:
        if sources.get(edge, "defaults") == "defaults":
            period[edge] = getattr(defaults, edge) or period[edge]
    start, end = period.values()
    return not (start and end and dates.first_moment(start) > dates.last_moment(end))


def _completed(about: About, sources: Mapping[str, KeySource], key: str, defaults: About) -> About:
    """Add to a default what the description must keep of the same key."""
    if key == "contact":
        unreachable = tuple(party for party in about.parties if not party.email)
        parties = (*unreachable, *defaults.parties)
        return replace(defaults, parties=parties, metadata_parties=about.metadata_parties)
    if key == "license":
        kept = other_terms(about) if sources.get("conditions") in _OWN else ()
        return replace(defaults, conditions=(*licence_terms(defaults), *kept))
    if key == "conditions":
        terms = (*licence_terms(about), *other_terms(defaults))
        return replace(defaults, license=about.license or "other", conditions=terms)
    return defaults
