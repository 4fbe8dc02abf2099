"""Edit a delivered record: take from our own only what is measured, configured or lacking."""

import re
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass

from catalog.delivery.records.iso import identifier, is_of_themes
from catalog.delivery.records.licences import names_licence
from catalog.delivery.records.nodes import value
from catalog.delivery.sidecars import DeliveredRecord
from catalog.io import xmlio
from catalog.io.text import uri
from catalog.io.xmlio import Element
from catalog.model import vocabulary
from catalog.model.about import About
from catalog.model.findings import Finding
from catalog.model.links import format_at
from catalog.validators import inspire
from catalog.writers.iso import for_portals, inspire_forms, schema_repair
from catalog.writers.iso.tree import (
    CITATION,
    DISTRIBUTION,
    GMD,
    IDENTIFICATION,
    NIL,
    QUALITY,
    Losses,
    aggregation,
    at,
    ensure,
    identifier_element,
    insert,
    leaves,
)

_EXTENT = f"{IDENTIFICATION}/extent/EX_Extent"
_LINEAGE = f"{QUALITY}/lineage/LI_Lineage"
_CONSTRAINTS = f"{IDENTIFICATION}/resourceConstraints"
_KEYWORDS = f"{IDENTIFICATION}/descriptiveKeywords"
# The keys of a description that each stand in one element.
_PLACES = {
    "title": f"{CITATION}/title",
    "edition": f"{CITATION}/edition",
    "citation": f"{CITATION}/otherCitationDetails",
    "abstract": f"{IDENTIFICATION}/abstract",
    "topics": f"{IDENTIFICATION}/topicCategory",
    "lineage": f"{_LINEAGE}/statement",
    "language": "language",
}
_REQUIRED = (
    "language",
    "hierarchyLevel",
    f"{IDENTIFICATION}/language",
    f"{IDENTIFICATION}/supplementalInformation",
    f"{QUALITY}/scope",
)
_CONTENT = "gmd:contentInfo | gmd:spatialRepresentationInfo | //gmd:graphicOverview"
_CONTENT += " | //gmd:geographicElement[gmd:EX_BoundingPolygon]"
_COUNTS = "*//gmd:dimensionSize | *//gmd:geometricObjectCount"


def edited(
    delivered: DeliveredRecord, root: Element, ours: Element, about: About, withheld: bool
) -> tuple[Element, list[Finding]]:
    """Bring `root`, the delivered record's tree, into line with ours, and say what it lost."""
    for stamp in at(root, "dateStamp") if delivered.is_ours else ():
        stamp.clear()
    losses = Losses.of(root)
    schema_repair.repair(root, losses)
    inspire_forms.drop_local_links(root, losses)
    for node in xmlio.find(root, _CONTENT) if withheld else ():
        losses.drop(node, "the dataset's content is withheld. `share` in catalog.toml decides that")
    edit = _Edit(root, ours, delivered.about, about)
    edit.identity()
    edit.measured()
    edit.described()
    edit.maintenance()
    edit.parties()
    inspire_forms.mend(root, edit.failed())
    edit.keywords()
    for_portals.retag(root, ours, about)
    edit.constraints()
    edit.quality()
    edit.links()
    schema_repair.repair(root, losses)
    root = root if schema_repair.is_valid(root) else ours
    root.set(schema_repair.SCHEMA_LOCATION, ours.attrib[schema_repair.SCHEMA_LOCATION])
    return root, list(losses.findings(root, delivered.path))


@dataclass
class _Edit:
    root: Element
    ours: Element
    stated: About  # what the delivered record says
    about: About  # what ours says

    def failed(self) -> set[str]:
        return {each.rule for each in inspire.requirements(self.root, "")}

    def differs(self, *keys: str) -> bool:
        return any(getattr(self.about, key) != getattr(self.stated, key) for key in keys)

    def add(self, path: str, test: str = ".") -> None:
        """Copy our elements at a path that pass an XPath test, unless the record says as much."""
        there = [set(leaves(node)) for node in at(self.root, path)]
        for node in at(self.ours, path):
            said = set(leaves(node))
            if said and xmlio.find(node, test) and not any(said <= each for each in there):
                insert(ensure(self.root, path.rpartition("/")[0]), deepcopy(node))
                for empty in (each for each in at(self.root, path) if not len(each)):
                    if not leaves(empty):
                        xmlio.remove(empty)

    def remove(self, path: str, test: str = ".") -> None:
        for node in at(self.root, path):
            if xmlio.find(node, test):
                xmlio.remove(node)

    def replace(self, path: str, test: str = ".") -> None:
        """Put our elements in place of the delivered ones, unless both say the same."""
        theirs, ours = (
            [leaves(node) for node in at(tree, path) if xmlio.find(node, test)]
            for tree in (self.root, self.ours)
        )
        if theirs != ours:
            self.remove(path, test)
            self.add(path, test)

    def identity(self) -> None:
        self.replace("fileIdentifier")
        self.remove("dateStamp")
        insert(self.root, deepcopy(at(self.ours, "dateStamp")[0]))
        if xmlio.text(self.root, "gmd:characterSet/*/@codeListValue") != "utf8":
            self.replace("characterSet")
        series = xmlio.text(self.ours, "gmd:parentIdentifier") or ""
        if self.stated.parent_identifier in (None, series):
            self.replace("parentIdentifier")
        elif series:
            self._belongs_to(identifier_element(f"urn:uuid:{series}"), id="catalog-series")
        for node in at(self.root, f"{CITATION}/identifier"):
            found = identifier(node[0]) if len(node) else None
            if found in self.about.shared_identifiers:  # INSPIRE lets only one record have it.
                self._belongs_to(node[0])
            if found not in self.about.identifiers:
                xmlio.remove(node)
        kept = [identifier(node) for node in at(self.root, f"{CITATION}/identifier/*")]
        for node in at(self.ours, f"{CITATION}/identifier"):
            if identifier(node[0]) not in kept:
                insert(ensure(self.root, CITATION), deepcopy(node))

    def _belongs_to(self, code: Element, **attributes: str) -> None:
        insert(
            ensure(self.root, IDENTIFICATION), aggregation(code, "largerWorkCitation", attributes)
        )

    def measured(self) -> None:
        if xmlio.find(self.ours, "//gmd:EX_GeographicBoundingBox"):
            self.replace(f"{_EXTENT}/geographicElement", "gmd:EX_GeographicBoundingBox")
        for node in at(self.root, "referenceSystemInfo"):
            if not _is_vertical_or_temporal(" ".join(leaves(node))):
                xmlio.remove(node)
        kept = at(self.root, "referenceSystemInfo")
        self.add("referenceSystemInfo")
        for node in kept:  # Readers take the first for the horizontal one.
            xmlio.remove(node)
            insert(self.root, node)
        kind = f"{IDENTIFICATION}/spatialRepresentationType"
        code = xmlio.text(self.ours, "//gmd:spatialRepresentationType/*")
        if not xmlio.find(self.root, f"//gmd:spatialRepresentationType/*[@codeListValue='{code}']"):
            self.replace(kind)
        resolution = f"{IDENTIFICATION}/spatialResolution"
        if xmlio.find(self.ours, "//gmd:spatialResolution//gco:Distance"):
            self.replace(resolution, "*/gmd:distance")
        if self.differs("scale") and at(self.ours, f"{resolution}/*/equivalentScale"):
            self.replace(resolution, "*/gmd:equivalentScale")
        counts = {
            t for n in at(self.ours, "spatialRepresentationInfo") for t in xmlio.texts(n, _COUNTS)
        }
        for node in at(self.root, "spatialRepresentationInfo"):
            if not counts.issuperset(xmlio.texts(node, _COUNTS)):
                xmlio.remove(node)
        self.add("spatialRepresentationInfo")
        self.add("contentInfo")
        self._format()

    def _format(self) -> None:
        """Keep a delivered format, with its version, if it is the data's or that of a link."""
        path = f"{DISTRIBUTION}/distributionFormat"
        names = [each.lower() for each in xmlio.texts(self.ours, "//gmd:MD_Format/gmd:name")]
        ours = names[0]
        linked = []
        for node in at(self.root, path):
            name = (xmlio.text(node, "*/gmd:name/*[1]") or "").lower()
            if name and not xmlio.text(node, "*/gmd:version"):
                ensure(node[0], "version").clear()
                ensure(node[0], "version").set(NIL, "unknown")
            if not (name and name in (ours, ours.rpartition(" ")[2])):
                xmlio.remove(node)
                linked += [node] if name and self._may_be_linked(name) else []
        if not at(self.root, path):
            self.add(path)
        for node in linked:  # Readers take the first for that of the data.
            insert(ensure(self.root, DISTRIBUTION), node)
        self.add(path, "preceding-sibling::gmd:distributionFormat")  # the further formats
        self.remove(f"{DISTRIBUTION}/transferOptions/*/transferSize")

    def _may_be_linked(self, name: str) -> bool:
        """Tell whether a delivered download or download service may have a format of this name."""
        kinds = [vocabulary.SERVICES[each.type].profile for each in self.stated.services]
        formats = [format_at(each.url or "") or "ZIP" for each in self.stated.downloads]
        is_named = any(each.lower().rpartition(" ")[2] in name for each in formats)
        return is_named or "ZIP" in formats or "download" in kinds

    def maintenance(self) -> None:
        if not self.differs("frequency"):
            return
        path = f"{IDENTIFICATION}/resourceMaintenance"
        frequency = f"{path}/*/maintenanceAndUpdateFrequency"
        delivered, ours = at(self.root, frequency), at(self.ours, frequency)
        if not delivered:
            self.add(path)
        for node in delivered:  # Its notes stay, and it cannot stand without this element.
            node.clear(keep_tail=True)
            if ours:
                node.append(deepcopy(ours[0][0]))
            else:
                node.set(NIL, "missing")
        for node in at(self.root, path):
            if not leaves(node):
                xmlio.remove(node)

    def described(self) -> None:
        self.remove(_PLACES["topics"], "self::*[not(normalize-space())]")
        for key, path in _PLACES.items():
            if self.differs(key):
                self.replace(path)
        for path in (*_PLACES.values(), *_REQUIRED):
            if not any(map(leaves, at(self.root, path))):
                self.replace(path)
        self.add(f"{_LINEAGE}/source")
        for kind in ("creation", "publication", "revision"):
            if self.about.dates.get(kind) != self.stated.dates.get(kind):
                self.replace(f"{CITATION}/date", f"*/gmd:dateType/*[@codeListValue = '{kind}']")
        if self.differs("start", "end"):
            self.replace(f"{_EXTENT}/temporalElement")
        self.remove(f"{IDENTIFICATION}/extent", "*[not(*)]")

    def parties(self) -> None:
        contacts = f"{IDENTIFICATION}/pointOfContact"
        reachable = "*//gmd:electronicMailAddress[normalize-space()]"
        if self.differs("parties"):
            self.replace(contacts, reachable)
        if self.differs("metadata_parties"):
            self.replace("contact", reachable)
        answering = f"gmd:contact[{reachable}]/*/gmd:role/*[@codeListValue = 'pointOfContact']"
        if not xmlio.find(self.root, answering):
            self.add("contact")

    def keywords(self) -> None:
        lacks_theme = "inspire.1.4" in self.failed()
        for block in at(self.root, f"{_KEYWORDS}/*") if self.differs("themes") else ():
            if is_of_themes(block):
                xmlio.remove(xmlio.find(block, "..")[0])
        for node in at(self.ours, _KEYWORDS):
            if for_portals.is_tag_block(node):
                continue
            block = deepcopy(node)[0]
            if is_of_themes(block) and not (lacks_theme or self.differs("themes")):
                continue
            title = xmlio.text(block, "gmd:thesaurusName/*/gmd:title/*[1]")
            cited = (
                "//gmd:MD_Keywords[gmd:thesaurusName/*/gmd:title/*[1][normalize-space()=$title]]"
            )
            same = self.root.xpath(cited, namespaces=xmlio.NAMESPACES, title=title or "\t")
            said = " | ".join(
                f"gmd:keyword/{kind}" for kind in ("gco:CharacterString", "gmx:Anchor")
            )
            if block.get("id") == "catalog-themes":
                said = "gmd:keyword/gco:CharacterString"
            blocks = same if is_of_themes(block) else at(self.root, f"{_KEYWORDS}/*")
            known = {text for each in blocks for text in xmlio.texts(each, said)}
            for keyword in at(block, "keyword"):
                if value(keyword) in known:
                    xmlio.remove(keyword)
                elif same:
                    insert(same[0], keyword)
            if at(block, "keyword"):
                insert(ensure(self.root, IDENTIFICATION), xmlio.find(block, "..")[0])

    def constraints(self) -> None:
        coded = "*[contains(@xlink:href, '/LimitationsOnPublicAccess/')]"
        if self.about.access and self.differs("access"):
            self.remove(f"{_CONSTRAINTS}/*/otherConstraints", coded)
        for anchor in xmlio.find(self.root, f"//gmd:otherConstraints/{coded}"):
            if anchor.text in vocabulary.ACCESS.values():  # The label of one code on another.
                code = anchor.attrib[xmlio.HREF].rpartition("/")[2]
                anchor.text = vocabulary.ACCESS.get(code, anchor.text)
        outranked = {term.text for term in set(self.stated.conditions) - {*self.about.conditions}}
        for node in at(self.root, f"{_CONSTRAINTS}/*/*"):
            text = value(node)
            is_licence = node.tag == f"{GMD}otherConstraints" or names_licence(text)
            if is_licence and text in outranked and not xmlio.find(node, coded):
                xmlio.remove(node)
        for node in at(self.root, _CONSTRAINTS):
            if set(leaves(node)) <= {"otherRestrictions"}:
                xmlio.remove(node)
        failed = self.failed()
        said = {text for node in at(self.root, _CONSTRAINTS) for text in leaves(node)}
        for position, node in enumerate(at(self.ours, _CONSTRAINTS)):
            texts = set(leaves(node)) - {"otherRestrictions"}
            if position == 0:
                wanted = "inspire.C.17" in failed
                if texts and wanted:
                    self.remove(f"{_CONSTRAINTS}/*/otherConstraints", coded)
            else:
                words = {" ".join(text.split()) for text in xmlio.texts(node, "*/*/*[1]")}
                wanted = not words <= said | {"otherRestrictions"}
                wanted |= position == 1 and "inspire.C.18" in failed
            if texts and wanted:
                insert(ensure(self.root, IDENTIFICATION), deepcopy(node))

    def quality(self) -> None:
        if self.differs("conformity"):
            for result in xmlio.find(self.root, inspire_forms.REGULATION_RESULTS):
                for name in ("explanation", "pass"):
                    xmlio.remove(ensure(result, name))
                    insert(result, deepcopy(at(self.ours, f".//DQ_ConformanceResult/{name}")[0]))
        if "inspire.1.10" in self.failed():
            insert(ensure(self.root, QUALITY), deepcopy(at(self.ours, f"{QUALITY}/report")[0]))
        self.add(f"{QUALITY}/report", "*[not(self::gmd:DQ_DomainConsistency)]")

    def links(self) -> None:
        self.add(f"{IDENTIFICATION}/graphicOverview")
        known = {
            (uri(xmlio.text(node, "gmd:linkage") or "").lower(), xmlio.text(node, "gmd:name/*[1]"))
            for node in at(self.root, "distributionInfo//onLine/*")
        }
        for options in map(deepcopy, at(self.ours, f"{DISTRIBUTION}/transferOptions")):
            for node in at(options, "*/onLine"):
                url = (xmlio.text(node, "*/gmd:linkage") or "").lower()
                names = {name for address, name in known if address == url}
                is_service = xmlio.find(node, "*/gmd:applicationProfile")
                if xmlio.text(node, "*/gmd:name/*[1]") in names or (names and not is_service):
                    xmlio.remove(node)
            if len(options[0]) or options[0].get("id"):
                insert(ensure(self.root, DISTRIBUTION), options)


def _is_vertical_or_temporal(text: str) -> bool:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    if re.search(r"(?i)gregor|calendar|8601|temporal", text):
        return True
    for code in re.findall(r"(?<![\w.])\d{4,5}(?![\w.])", text)[:1]:
        with suppress(CRSError):
            found = CRS.from_epsg(code)
            return found.is_vertical and not found.is_compound
    return False
