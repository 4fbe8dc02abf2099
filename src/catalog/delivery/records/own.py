"""Recognise a record that an earlier build wrote, and take out what that build added."""

import re

from catalog.config.wording import in_every_language
from catalog.io.xmlio import Element, find, remove, text, texts
from catalog.model.about import About, Keywords, Term

_ID = "gmd:identificationInfo/*"
_MARKED = "//*[starts-with(@id, 'catalog-')]"
# Release 1.0.0 marked nothing, but wrote these in every record.
_UNMARKED = (
    "self::*[gmd:metadataStandardName/* = 'ISO 19115:2003/19139']/gmd:contentInfo/*"
    "[gmd:attributeDescription/* = 'Bands' or gmd:featureCatalogueCitation/@gco:nilReason]"
)
_UNMARKED_PARTS = (
    "gmd:contentInfo | gmd:spatialRepresentationInfo | //gmd:transferSize"
    f" | {_ID}/gmd:graphicOverview[contains(*/gmd:fileName/*, 'thumbnail.png')]"
    " | //gmd:onLine[*/gmd:name/*[. = 'Web page' or . = 'STAC item']"
    " or */gmd:protocol/* = 'WWW:DOWNLOAD-1.0-http--download']"
)


def was_written_by_us(root: Element) -> bool:
    """Whether a record comes from a build, though somebody may have edited it since."""
    unmarked = find(root, _UNMARKED) and find(root, "//gmd:MD_Format/gmd:version/@gco:nilReason")
    return bool(find(root, _MARKED) or (unmarked and find(root, "gmd:parentIdentifier")))


def take_out_ours(root: Element, signed: bool) -> About:
    """Remove our links, figures and series. Returns the keywords and notes that went with them."""
    is_old = not find(root, _MARKED)
    configured = f"{_ID}/gmd:descriptiveKeywords/*"
    configured += "[not(gmd:type | gmd:thesaurusName)]" if is_old else "[@id = 'catalog-keywords']"
    words = texts(root, f"{configured}/gmd:keyword/*[1]")
    # Words that somebody may have added by hand are not ours to drop.
    keywords = Keywords(tuple(map(Term, words)), configured=signed or is_old)
    gone = find(root, f"{configured}/.. | {_UNMARKED_PARTS if is_old else _MARKED + '/..'}")
    if not find(root, "//*[@id = 'catalog-series']"):
        gone += find(root, "gmd:parentIdentifier")
    gone += find(root, f"{_ID}/gmd:status[*/@codeSpace = 'catalog']")
    notes = text(root, f"{_ID}/gmd:supplementalInformation/*[1]") or ""
    measured = "|".join(in_every_language("fields", "feature_area", "feature_length"))
    said = re.sub(rf"(?s)(^| )({measured}): .*", "", notes)
    gone += find(root, f"{_ID}/gmd:supplementalInformation") if said != notes else []
    for node in gone:
        remove(node)
    for node in find(root, "//gmd:transferOptions[*[not(*)]]") if is_old else ():
        remove(node)
    return About(
        keywords=(keywords,) if words else (), notes=(said,) if said and said != notes else ()
    )
