"""Merge descriptions: `catalog.toml`, the delivered record, the product, the file's tags."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import fields, replace

from catalog.model import dates
from catalog.model.about import About, Keywords, Quality, Term, Thesaurus
from catalog.model.facts import Facts
from catalog.model.json_types import JsonObject
from catalog.model.vocabulary import OPEN_ACCESS
from catalog.products.match import Match

_JOINED = ("notes", "quality", "links", "restrictions")


def merge(given: About, *others: About) -> About:
    """Merge descriptions: the first that has a key wins, but keywords and restrictions add up."""
    sources = (given, *others)
    keys: JsonObject = {}
    for field in fields(About):
        values = [getattr(source, field.name) for source in sources]
        if field.name in _JOINED:
            keys[field.name] = tuple(dict.fromkeys(each for value in values for each in value))
        else:
            keys[field.name] = next((v for v in values if v or v is False), values[0])
    keys["keywords"] = join_keywords(group for source in sources for group in source.keywords)
    keys["dates"] = {k: v for source in reversed(sources) for k, v in source.dates.items()}
    # These go together: a licence with its terms, and a lineage with its sources.
    licensed = next((source for source in sources if source.license), given)
    keys["license"], keys["conditions"] = licensed.license, licensed.conditions
    keys["sources"] = next((source.sources for source in sources if source.lineage), ())
    keys["access"] = next((s.access for s in sources if s.access or s.restricted), None)
    if not keys["access"] and licensed.license and not any(s.restricted for s in sources):
        keys["access"] = OPEN_ACCESS
    start, end = keys["start"], keys["end"]
    if start and end and dates.first_moment(start) > dates.last_moment(end):
        first = next(source for source in sources if source.start or source.end)
        keys["start"], keys["end"] = first.start, first.end
    reachable = (s.parties for s in sources if any(party.email for party in s.parties))
    keys["parties"] = next(reachable, keys["parties"])
    if given.parties:
        keys["metadata_parties"] = ()
    return About(**keys)


def join_keywords(groups: Iterable[Keywords]) -> tuple[Keywords, ...]:
    """One group per thesaurus, as INSPIRE demands, and one per type for free words."""
    joined: dict[object, Keywords] = {}
    for group in groups:
        key = " ".join(group.thesaurus.title.split()) if group.thesaurus else (group.type,)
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
    return replace(
        about,
        title=", ".join(filter(None, [layer.title, match.qualifier])),
        abstract=about.abstract and match.fill(about.abstract),
        lineage=about.lineage and match.fill(about.lineage),
        citation=about.citation and match.fill(about.citation),
        sources=layer.sources,
        keywords=(*about.keywords, *keywords),
        start=f"{year}-01-01" if year else about.start,
        end=f"{last}-12-31" if last else about.end,
        edition=match.version,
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


def from_tags(facts: Facts) -> About:
    """What a TIFF's own tags say of it."""
    tags = {key: value.strip() for key, value in facts.raster.tags.items()} if facts.raster else {}
    created = {}
    with suppress(ValueError):
        created["creation"] = dates.parse(tags.get("TIFFTAG_DATETIME", "").replace(":", "-", 2))
    description = tags.get("TIFFTAG_IMAGEDESCRIPTION", "")
    return About(
        title=tags.get("TITLE") or tags.get("TIFFTAG_DOCUMENTNAME") or None,
        # Some programs keep JSON or XML of their own in this tag.
        abstract=description if description[:1] not in ("", "{", "<") else None,
        citation=tags.get("TIFFTAG_COPYRIGHT") or None,
        dates=created,
    )
