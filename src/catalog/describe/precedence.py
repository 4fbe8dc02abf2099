"""Merge descriptions: `catalog.toml`, the delivered record, the product, the file's tags."""

from collections.abc import Iterable, Sequence
from dataclasses import fields, replace

from catalog.delivery.records.access_words import sounds_restricted
from catalog.delivery.records.tags import tag_date
from catalog.model import dates
from catalog.model.about import About, Identifier, Keywords, Quality, Term, Thesaurus, Translations
from catalog.model.facts import Facts
from catalog.model.json_types import JsonObject
from catalog.model.vocabulary import OPEN_ACCESS
from catalog.products.match import Match

_JOINED = ("quality", "links", "downloads", "services", "restrictions")


def merge(given: About, delivered: About, *others: About) -> About:
    """Merge descriptions: the first that has a key wins, but keywords and restrictions add up."""
    if given.keywords or given.abstract or given.lineage or given.license:
        # A record that we wrote may hold the keywords of an earlier edition of these keys.
        current = tuple(group for group in delivered.keywords if not group.configured)
        delivered = replace(delivered, keywords=current)
    sources = (given, delivered, *others)
    keys: JsonObject = {}
    for field in fields(About):
        values = [getattr(source, field.name) for source in sources]
        if field.name in _JOINED:
            keys[field.name] = tuple(dict.fromkeys(each for value in values for each in value))
        else:
            keys[field.name] = next((v for v in values if v or v is False), values[0])
    keys["keywords"] = join_keywords(group for source in sources for group in source.keywords)
    keys["dates"] = {k: v for source in reversed(sources) for k, v in source.dates.items()}
    keys["translations"] = _translations(sources)
    keys["notes"] = delivered.notes + tuple(
        note for other in others for note in other.notes if note not in " ".join(delivered.notes)
    )
    same = (source.sources for source in sources if source.lineage == keys["lineage"])
    keys["sources"] = next(filter(None, same), ()) if keys["lineage"] else ()
    reachable = (s.parties for s in sources if any(party.email for party in s.parties))
    keys["parties"] = next(reachable, keys["parties"])
    if given.parties:
        keys["metadata_parties"] = ()
    return About(**keys | _terms(sources) | _period(sources))


def _translations(sources: Sequence[About]) -> Translations:
    found: Translations = {}
    for source in reversed(sources):
        for text, others in source.translations.items():
            found[text] = found.get(text, {}) | others
    return found


def _terms(sources: Sequence[About]) -> JsonObject:
    """The first source that speaks of access decides it, even by leaving it unknown."""
    given, delivered, *others = sources
    telling = [s for s in sources if s.stated_terms or s.access]
    licensed = next((source for source in (*telling, *sources) if source.license), given)
    deciding = next((s for s in sources if s.access or s.restricted or s.unclear), None)
    implied = implied_access(given) or next(filter(None, map(implied_access, others)), None)
    unclear = [term for term in delivered.conditions if term.text in delivered.unclear]
    return {
        "license": licensed.license,
        "conditions": tuple(dict.fromkeys([*licensed.conditions, *unclear])),
        "access": deciding.access if deciding else implied,
        "unclear": deciding.unclear if deciding else (),
        "unclear_access": delivered.unclear_access,
    }


def implied_access(about: About) -> str | None:
    """Return the access that stated terms imply: open, unless their words keep the public out."""
    is_closed = any(sounds_restricted(term.text) for term in about.conditions)
    return OPEN_ACCESS if about.license and not is_closed else None


def _period(sources: Sequence[About]) -> JsonObject:
    """`catalog.toml` may give one end alone; any other source gives its period whole."""
    given, *others = sources
    stated = next((source for source in others if source.start or source.end), given)
    start, end = given.start or stated.start, given.end or stated.end
    if start and end and dates.first_moment(start) > dates.last_moment(end):
        start, end = given.start, given.end
    unchanged = (start, end) == (stated.start, stated.end)
    return {"start": start, "end": end, "periods": stated.periods if unchanged else ()}


def join_keywords(groups: Iterable[Keywords]) -> tuple[Keywords, ...]:
    """One group per thesaurus, as INSPIRE demands, and one per type for free words."""
    joined: dict[object, Keywords] = {}
    for group in sorted(groups, key=lambda group: not group.configured):
        free = (group.type, group.configured)
        key = " ".join(group.thesaurus.title.split()) if group.thesaurus else free
        first = joined.setdefault(key, group)
        words = {word.text: word for word in (*group.words, *first.words)}
        order = dict.fromkeys(word.text for word in (*first.words, *group.words))
        joined[key] = replace(first, words=tuple(words[text] for text in order))
    return tuple(joined.values())


def from_product(match: Match) -> About:
    """What a product file says of a dataset with this name."""
    layer, parts = match.layer, match.parts
    about = layer.about()
    keywords = [
        Keywords(
            tuple(Term(word, each.word_urls.get(word)) for word in each.words),
            each.type,
            Thesaurus(each.title, each.date, url=each.url),
        )
        for each in layer.vocabularies
    ]
    if match.area and match.area.places:
        keywords.append(Keywords(tuple(map(Term, match.area.places)), "place"))
    year, last = parts.get("year"), parts.get("until") or parts.get("year")

    def qualified(title: str) -> str:
        return ", ".join(filter(None, [str(title), match.qualifier]))

    return replace(
        about,
        title=qualified(layer.title),
        abstract=about.abstract and match.fill(about.abstract),
        lineage=about.lineage and match.fill(about.lineage),
        citation=about.citation and match.fill(about.citation),
        sources=layer.sources,
        identifiers=tuple(Identifier(match.fill(each.code)) for each in about.identifiers),
        keywords=(*about.keywords, *keywords),
        start=f"{year}-01-01" if year else about.start,
        end=f"{last}-12-31" if last else about.end,
        edition=match.version,
        translations={
            **{
                match.fill(text): {k: match.fill(v) for k, v in others.items()}
                for text, others in about.translations.items()
            },
            **{
                qualified(layer.title): {k: qualified(v) for k, v in others.items()}
                for text, others in about.translations.items()
                if text == layer.title
            },
        },
        notes=layer.notes,
        quality=tuple(_quality(match)),
        links=tuple(Term(text, url) for text, url in layer.links.items()),
    )


def _quality(match: Match) -> Iterable[Quality]:
    for target in match.layer.targets:
        yield Quality(target.kind, target.name, target.description, target.value, target.unit)
    for verified in match.layer.verified:
        if all(match.parts.get(key, "") == value for key, value in verified.when.items()):
            scope = f"Verified result for the whole product ({verified.scope}), not for this tile."
            for name, accuracies in verified.classes.items():
                for who, value in zip(("User's", "Producer's"), accuracies, strict=True):
                    yield Quality("thematic", f"{who} accuracy: {name}", scope, value, "%")


def from_tags(tagged: About, facts: Facts) -> About:
    """What a file's own tags say of it."""
    written = tag_date(facts.raster.tags.get("TIFFTAG_DATETIME", "")) if facts.raster else None
    return replace(tagged, dates={"creation": written}) if written else tagged
