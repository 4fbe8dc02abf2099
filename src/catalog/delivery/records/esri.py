"""Read ArcGIS and FGDC metadata, which may share a file. Its processing history is left alone."""

import html
import re
from collections.abc import Iterator, Sequence

from catalog.delivery.records.access import Constraints
from catalog.delivery.records.access_words import sounds_restricted
from catalog.delivery.records.attributes import read_entities
from catalog.delivery.records.nodes import DateReader, nodes
from catalog.delivery.sidecars import DeliveredRecord
from catalog.io.text import is_local_path
from catalog.io.xmlio import Element
from catalog.model import vocabulary
from catalog.model.about import About, Keywords, Party, Term

# ArcGIS numbers the codes of ISO 19115's lists from 001.
_TOPICS = (
    "farming biota boundaries climatologyMeteorologyAtmosphere economy elevation environment "
    "geoscientificInformation health imageryBaseMapsEarthCover intelligenceMilitary inlandWaters "
    "location oceans planningCadastre society structure transportation utilitiesCommunication"
).split()
_RESTRICTIONS = (
    "copyright patent patentPending trademark license intellectualPropertyRights restricted "
    "otherRestrictions unrestricted licenceUnrestricted licenceEndUser licenceDistributor private "
    "statutory confidential sensitiveButUnclassified in-confidence"
).split()
_CLASSIFICATIONS = "unclassified restricted confidential secret topSecret".split()
_UNCLASSIFIED = re.compile(
    r"(?i)((un|non[ -]?|not )(classified|restricted)|none|open|public( domain| release)?"
    r"|(approved )?for public release|no( \w+)? (restrictions?|classification))"
    r"( data| information| appl(y|ies))?"
)
_CAVEAT = re.compile(
    r"(?i)\b(but|except\w*|only|unless|until|however|sensitive|controlled|internal|fouo|cui|sbu"
    r"|noforn|limited|permission|staff)\b"
)
_CITATION = "idinfo/citation/citeinfo"
_DATES = {
    "creation": ["dataIdInfo/idCitation/date/createDate"],
    "publication": ["dataIdInfo/idCitation/date/pubDate", f"{_CITATION}/pubdate"],
    "revision": ["dataIdInfo/idCitation/date/reviseDate"],
}
_KEYWORDS = {
    None: ["dataIdInfo/searchKeys/keyword", "dataIdInfo/otherKeys/keyword"],
    "theme": ["dataIdInfo/themeKeys/keyword", "idinfo/keywords/theme/themekey"],
    "place": ["dataIdInfo/placeKeys/keyword", "idinfo/keywords/place/placekey"],
}


def read_esri(root: Element, reader: DateReader) -> DeliveredRecord:
    """The texts, parties, keywords, dates and restrictions in a `<metadata>` file."""
    start, end = reader.span(
        [
            (reader.date(_stated(node, *begins)), reader.date(_stated(node, *ends)))
            for node in nodes(root, "dataIdInfo/dataExt/tempEle", "idinfo/timeperd")
            for instant in [(".//tmPosition", ".//caldate")]
            for begins in [(".//tmBegin", ".//begdate", *instant)]
            for ends in [(".//tmEnd", ".//enddate", *instant)]
        ]
    )
    dated = {kind: reader.date(_stated(root, *paths)) for kind, paths in _DATES.items()}
    words = {kind: _texts(root, *paths) for kind, paths in _KEYWORDS.items()}
    language = next((n.get("value", "") for n in nodes(root, "mdLang/languageCode")), "")
    # `Sync` marks what ArcGIS filled in by itself, such as the file's name as its title.
    titles = _stated(root, "dataIdInfo/idCitation/resTitle", f"{_CITATION}/title")
    authors = (Party(name, None, "originator") for name in _texts(root, f"{_CITATION}/origin"))
    about = About(
        title=next((_plain(n.text) for n in titles if n.get("Sync") != "TRUE"), None),
        abstract=_text(root, "dataIdInfo/idAbs", "idinfo/descript/abstract"),
        lineage=_text(root, "dqInfo/dataLineage/statement"),
        citation=_text(root, "dataIdInfo/idCredit", "idinfo/datacred"),
        edition=_text(root, "dataIdInfo/idCitation/resEd", f"{_CITATION}/edition"),
        notes=tuple(
            _texts(root, "dataIdInfo/idPurp", "dataIdInfo/suppInfo")
            + _texts(root, "idinfo/descript/purpose", "idinfo/descript/supplinf")
        ),
        language=vocabulary.language_code(language),
        topics=_codes(root, "dataIdInfo/tpCat/TopicCatCd", _TOPICS),
        keywords=tuple(Keywords(tuple(map(Term, w)), kind) for kind, w in words.items() if w),
        start=start,
        end=end,
        dates={kind: date for kind, date in dated.items() if date},
        parties=_parties(root, "dataIdInfo/idPoC", "idinfo/ptcontac/cntinfo"),
        metadata_parties=_parties(root, "mdContact", "metainfo/metc/cntinfo"),
        credited=(*_parties(root, "dataIdInfo/idCitation/citRespParty"), *authors),
    )
    return DeliveredRecord(
        reader.path, about, tuple(_constraints(root)), entities=read_entities(root)
    )


def _stated(element: Element, *paths: str) -> list[Element]:
    """The elements that hold more than the placeholders of a template."""
    blank = re.compile(r"(?i)\s*(required:.*|unknown|unpublished material|present|)\s*", re.S)
    return [node for node in nodes(element, *paths) if not blank.fullmatch(node.text or "")]


def _plain(text: str | None) -> str:
    """ArcGIS keeps its longer texts as HTML."""
    if not re.match(r"\s*<(?i:div|p|span|font)\b", text := text or ""):
        return text.strip()
    lines = re.sub(r"<[^<>]*>", "", re.sub(r"(?i)</(p|div|li)>|<br\s*/?>", "\n", text))
    return "\n".join(filter(None, map(str.strip, html.unescape(lines).split("\n"))))


def _texts(element: Element, *paths: str) -> list[str]:
    found = (_plain(node.text) for node in _stated(element, *paths))
    return list(dict.fromkeys(text for text in found if text and not is_local_path(text)))


def _text(element: Element, *paths: str) -> str | None:
    return next(iter(_texts(element, *paths)), None)


def _codes(element: Element, path: str, listed: Sequence[str]) -> tuple[str, ...]:
    by_number = {f"{number:03}": code for number, code in enumerate(listed, 1)}
    given = filter(None, (node.get("value", "").strip() for node in nodes(element, path)))
    found = (by_number.get(code) or vocabulary.spelled(code, tuple(listed)) for code in given)
    return tuple(filter(None, found))


def _constraints(root: Element) -> Iterator[Constraints]:
    for block in nodes(root, "dataIdInfo/resConst/*"):
        yield Constraints(
            access=_codes(block, "accessConsts/RestrictCd", _RESTRICTIONS),
            use=_codes(block, "useConsts/RestrictCd", _RESTRICTIONS),
            security=_codes(block, "class/ClasscationCd", _CLASSIFICATIONS),
            terms=tuple(map(Term, _texts(block, "othConsts"))),
            limitations=tuple(map(Term, _texts(block, "useLimit", "userNote"))),
        )
    classes = _texts(root, "idinfo/secinfo/secclass")
    yield Constraints(
        access=("otherRestrictions",),
        security=tuple(map(_classification, classes)),
        terms=tuple(map(Term, _texts(root, "idinfo/accconst"))),
        limitations=tuple(map(Term, _texts(root, "idinfo/useconst"))),
    )


def _classification(text: str) -> str:
    """Return the code for FGDC's free text. Words that may restrict stay as they are."""
    first, *rest = (each.strip() for each in re.split(r"\s-\s|[,;:.()\u2013\u2014]|//?", text))
    remark = next(filter(None, rest), None)
    is_open = _UNCLASSIFIED.fullmatch(first) and (not remark or _UNCLASSIFIED.fullmatch(remark))
    if is_open and not _CAVEAT.search(text) and not sounds_restricted(text):
        return "unclassified"
    return vocabulary.spelled(text, tuple(_CLASSIFICATIONS)) or text


def _parties(root: Element, *paths: str) -> tuple[Party, ...]:
    parties = []
    for node in nodes(root, *paths):
        organisation = _text(node, "rpOrgName", ".//cntorg")
        name = _text(node, "rpIndName", ".//cntper")
        if organisation or name:
            party = Party(
                organisation=organisation or name or "",
                email=_text(node, ".//eMailAdd", "cntemail"),
                role=(*_codes(node, "role/RoleCd", vocabulary.ROLES), "pointOfContact")[0],
                name=name if organisation else None,
                phone=_text(node, ".//voiceNum", "cntvoice"),
                address=_text(node, ".//delPoint", ".//address"),
                city=_text(node, ".//city"),
                postcode=_text(node, ".//postCode", ".//postal"),
                country=_text(node, ".//country"),
            )
            parties.append(party)
    return tuple(dict.fromkeys(parties))
