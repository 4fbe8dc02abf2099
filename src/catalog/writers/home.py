"""The home page, and the scripts of the maps and of the search."""

from catalog.config.wording import Wording, wording
from catalog.geo.boxes import enclose, outward
from catalog.io.resources import TEMPLATES, WEB
from catalog.model.about import About
from catalog.model.series import Overview
from catalog.model.vocabulary import LANGUAGES
from catalog.writers import basemap, places, search_index
from catalog.writers.templates import render

_OWN = TEMPLATES / "site"
# Each uses only those before it.
_SEARCH_PARTS = ("words", "footprints", "places", "index", "downloads", "results", "map")
_OUTLINE_BUDGET = 150_000  # characters; with more, the page opens on each collection's box


def page(overview: Overview) -> bytes:
    """Render the home page."""
    catalogue, collections = overview.document, overview.collections
    members = [member for each in collections.values() for member in each.members]
    spans = {search_index.years(member, False) for member in members}
    boxes = [[e.box for e in each.members if e.box] for each in collections.values()]
    outlines = search_index.outlines_of(collections)
    if sum(map(len, outlines)) > _OUTLINE_BUDGET:
        outlines = []
    return render(
        "site/home.html",
        title=catalogue.title or catalogue.name,
        about=About(
            title=catalogue.title, abstract=catalogue.abstract, translations=catalogue.translations
        ),
        site=catalogue.site,
        say=wording_of_root(overview),
        collections=overview.summaries,
        restricted={
            name
            for name, collection in collections.items()
            if all(each.about.restricted or each.withheld for each in collection.common.values())
        },
        years=sorted(
            {year for first, last in spans if first for year in range(first, last + 1)},
            reverse=True,
        ),
        has_superseded=any(member.deprecated for member in members),
        languages=_languages(overview),
        boxes=[outward(enclose(each), 4) for each in boxes if each],
        footprints=search_index.footprints(outlines),
        parquet=overview.has_table,
        assets=overview.assets,
        dcat=bool(catalogue.base_url),
    )


def wording_of_root(overview: Overview) -> Wording:
    """Return the words of the catalogue's language, or of the one that all its datasets have."""
    collections = overview.collections.values()
    spoken = {each.about.language for one in collections for each in one.common.values()}
    language = overview.document.language
    if not language and len(spoken) == 1:
        language = spoken.pop()
    return wording(language, overview.document.site_words)


def _languages(overview: Overview) -> list[str]:
    """List the tags of the catalogue's languages, and English, in which products are named."""
    abouts = [each.about for one in overview.collections.values() for each in one.common.values()]
    codes = {code for about in abouts for code in (about.language, *about.languages)}
    tags = {LANGUAGES[code] for code in codes if code in LANGUAGES}
    return sorted({"en", wording_of_root(overview).tag, *tags})


def scripts(overview: Overview) -> dict[str, bytes]:
    """Return the scripts of the maps and of the search, with their data, by their names."""
    members = (member for each in overview.collections.values() for member in each.members)
    boxes = [member.box for member in members if member.box]
    tag = wording_of_root(overview).tag
    towns = [town.in_language(tag) for town in places.near(boxes)]
    search = [*(_OWN / f"search_{part}.js" for part in _SEARCH_PARTS), _OWN / "search.js"]
    lunr = [WEB / f"lunr.{each}.js" for each in ("stemmer.support", *_languages(overview))]
    return {
        "site-page.js": (_OWN / "page.js").read_bytes(),
        "site-map.js": (_OWN / "map.js").read_bytes(),
        "site-search.js": b"\n".join(file.read_bytes() for file in search),
        "site-leaflet.js": (WEB / "leaflet.js").read_bytes(),
        "site-lunr.js": b";\n".join(e.read_bytes() for e in (WEB / "lunr.js", *lunr) if e.exists()),
        **basemap.scripts(boxes),
        **places.scripts(towns),
        search_index.NAME: search_index.script(overview.collections, towns),
    }
