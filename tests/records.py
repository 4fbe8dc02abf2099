"""Delivered ISO records, generated, and the comparison of what went in with what came out."""

from xml.sax.saxutils import escape

from lxml import etree

from catalog.io import xmlio
from catalog.model.vocabulary import REGULATION

ACCESS = "http://inspire.ec.europa.eu/metadata-codelist/LimitationsOnPublicAccess/"


def wrap(path, *inner):
    """Nested elements, as in wrap("extent/EX_Extent", ...)."""
    text = "".join(inner)
    for name in reversed(path.split("/")):
        name = name if ":" in name else f"gmd:{name}"
        text = f"<{name}>{text}</{name}>"
    return text


def text(name, value, url=None):
    if url:
        return wrap(name, f'<gmx:Anchor xlink:href="{escape(url)}">{escape(value)}</gmx:Anchor>')
    return wrap(f"{name}/gco:CharacterString", escape(value))


def code(name, kind, value):
    listed = "http://www.loc.gov/standards/iso639-2/" if kind == "LanguageCode" else kind
    return wrap(name, f'<gmd:{kind} codeList="{listed}" codeListValue="{value}"/>')


def date(value, kind="publication"):
    return wrap(
        "date/CI_Date", wrap("date/gco:Date", value), code("dateType", "CI_DateTypeCode", kind)
    )


def party(name, organisation="Heath Office", email="heath@example.org", role="pointOfContact"):
    address = text("electronicMailAddress", email, f"mailto:{email}") if email else ""
    return wrap(
        f"{name}/CI_ResponsibleParty",
        text("organisationName", organisation),
        wrap("contactInfo/CI_Contact/address/CI_Address", address),
        code("role", "CI_RoleCode", role),
    )


def legal(*terms, access=None, use=None, limitation=None):
    return wrap(
        "resourceConstraints/MD_LegalConstraints",
        text("useLimitation", limitation) if limitation else "",
        code("accessConstraints", "MD_RestrictionCode", access) if access else "",
        code("useConstraints", "MD_RestrictionCode", use) if use else "",
        *(text("otherConstraints", *([t] if isinstance(t, str) else t)) for t in terms),
    )


def coded(name):
    return legal(("As coded", ACCESS + name), access="otherRestrictions")


def period(begin, end, name="p"):
    positions = (
        f'<gml:{edge}Position indeterminatePosition="now"/>'
        if value == "now"
        else wrap(f"gml:{edge}Position", value)
        for edge, value in (("begin", begin), ("end", end))
    )
    inner = f'<gml:TimePeriod gml:id="{name}">{"".join(positions)}</gml:TimePeriod>'
    return wrap("temporalElement/EX_TemporalExtent/extent", inner)


def link(url, *more):
    return wrap("onLine/CI_OnlineResource", wrap("linkage/URL", escape(url)), *more)


def record(name="heath", **parts):
    """An INSPIRE-valid record. Each keyword replaces a part, or fills a place for further ones."""
    part = parts.get
    edges = {"westBoundLongitude": "5.00", "eastBoundLongitude": "6.00"}
    edges |= {"southBoundLatitude": "50.00", "northBoundLatitude": "51.00"}
    themes = text("title", "GEMET - INSPIRE themes, version 1.0") + date("2008-06-01")
    identification = wrap(
        "identificationInfo/MD_DataIdentification",
        wrap(
            "citation/CI_Citation",
            part("title", text("title", f"Survey of {name}")),
            part("dates", date("2021-02-01")),
            wrap("identifier/MD_Identifier", text("code", part("identifier", f"urn:x:{name}"))),
            part("in_citation", ""),
        ),
        text("abstract", "An invented grid."),
        part("after_abstract", ""),
        party("pointOfContact"),
        part("after_contact", ""),
        wrap(
            "descriptiveKeywords/MD_Keywords",
            text("keyword", part("theme", "Land cover")),
            wrap("thesaurusName/CI_Citation", themes),
        ),
        part("terms", coded("noLimitations") + legal("Name us.", use="otherRestrictions")),
        code("spatialRepresentationType", "MD_SpatialRepresentationTypeCode", "grid"),
        code("language", "LanguageCode", part("data_language", "eng")),
        wrap("topicCategory/MD_TopicCategoryCode", "environment"),
        wrap(
            "extent/EX_Extent",
            wrap(
                "geographicElement/EX_GeographicBoundingBox",
                *(wrap(f"{edge}/gco:Decimal", value) for edge, value in edges.items()),
            ),
            part("periods", period("2020-01-01", "2020-12-31")),
        ),
        part("after_extent", ""),
    )
    conformity = wrap(
        "report/DQ_DomainConsistency/result/DQ_ConformanceResult",
        wrap("specification/CI_Citation", text("title", REGULATION), date("2010-12-08")),
        text("explanation", "Tested."),
        wrap("pass/gco:Boolean", part("conforms", "true")),
    )
    system = text("code", "http://www.opengis.net/def/crs/EPSG/0/3035")
    body = (
        text("fileIdentifier", f"record-{name}"),
        code("language", "LanguageCode", part("language", "eng")),
        part("parent", ""),
        code("hierarchyLevel", "MD_ScopeCode", "dataset"),
        party("contact"),
        wrap("dateStamp/gco:Date", "2021-03-01"),
        part("locales", ""),
        wrap(
            "referenceSystemInfo/MD_ReferenceSystem/referenceSystemIdentifier/RS_Identifier", system
        ),
        identification,
        wrap(
            "distributionInfo/MD_Distribution",
            wrap("distributionFormat/MD_Format", text("name", "GeoTIFF"), text("version", "1.1")),
            part("distributor", ""),
            wrap("transferOptions/MD_DigitalTransferOptions", part("links", "")),
        ),
        wrap(
            "dataQualityInfo/DQ_DataQuality",
            wrap("scope/DQ_Scope", code("level", "MD_ScopeCode", "dataset")),
            conformity,
            wrap("lineage/LI_Lineage", text("statement", "Made up."), part("steps", "")),
        ),
    )
    spaces = " ".join(f'xmlns:{key}="{uri}"' for key, uri in xmlio.NAMESPACES.items())
    return f"<gmd:MD_Metadata {spaces}>{''.join(body)}</gmd:MD_Metadata>"


def statements(root):
    """Every text, code and address in a record."""
    found = root.xpath("descendant::text() | .//@codeListValue | .//@*[local-name() = 'href']")
    return {" ".join(each.split()) for each in found} - {""}


def unaccounted(delivered, written, report):
    """What a delivered record says that is neither in ours nor named in a finding."""
    said = " ".join(each.message for f in report.findings for each in (f, *f.others))
    lost = statements(delivered) - statements(etree.parse(written).getroot())
    return {each for each in lost if each[:300] not in said}
