"""What the home page's search knows of each dataset. It is loaded at the first search."""

from collections.abc import Mapping

from pydantic_core import to_json

from catalog.config import themes
from catalog.geo.boxes import outward
from catalog.model.json_types import JsonObject
from catalog.model.series import Collection, CommonProperties, Download, ItemSummary
from catalog.output import layout

NAME = "site-index.js"


def years(member: ItemSummary, ongoing: bool) -> tuple[int, int]:
    """The first and last year of a dataset's period; 0 if it has none."""
    stated = [int(each[:4]) for each in member.span if each]
    return (stated[0], 9999 if ongoing else stated[-1]) if stated else (0, 0)


def script(collections: Mapping[str, Collection]) -> bytes:
    """A script that hands the index over, since a page on disk may not fetch JSON."""
    found = [_of_collection(name, each) for name, each in collections.items()]
    return b"catalogSearch(%b);\n" % to_json(found)


def _of_collection(name: str, found: Collection) -> JsonObject:
    numbers = {key: number for number, key in enumerate(found.common)}
    own = found.document.about
    return {
        "id": name,
        "words": " ".join([own.title or "", *own.translations.get(own.title or "", {}).values()]),
        "texts": [_words(each) for each in found.common.values()],
        "items": [
            [
                each.id,
                each.title,
                " ".join(each.titles.values()),
                numbers[each.common],
                *years(each, found.common[each.common].about.ongoing),
                each.box and outward(each.box, 4),
                [
                    [
                        file.href.replace(f"./{each.id}.", "*", 1)
                        if file.href[:2] == "./"
                        else file.href,
                        file.size,
                    ]
                    for file in each.files
                    if _is_public(file)
                ],
                int(each.deprecated),
            ]
            for each in found.members
        ],
    }


def _is_public(file: Download) -> bool:
    return layout.is_within(file.href) or file.href.startswith(("http://", "https://"))


def _words(common: CommonProperties) -> str:
    about = common.about
    texts = [about.abstract or "", *about.words]
    texts += [other for text in texts for other in about.translations.get(text, {}).values()]
    texts += (
        themes.names(code).get(theme, "")
        for code in (about.language, *about.languages)
        for theme in about.themes
    )
    return " ".join([*texts, common.format])
