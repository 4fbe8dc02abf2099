"""Give the texts of a record their translations, as `PT_FreeText` with locales."""

from lxml import etree

from catalog.delivery.records.iso import locales
from catalog.delivery.records.nodes import value
from catalog.io import xmlio
from catalog.io.text import markup_safe
from catalog.io.xmlio import Element
from catalog.model.about import Translations
from catalog.writers.iso.tree import GMD, code_element, ensure, insert

_TEXTS = "//gmd:*[gco:CharacterString or gmx:Anchor][not(gmd:PT_FreeText)]"
_CODES = {"fileIdentifier", "parentIdentifier", "code", "protocol", "electronicMailAddress"}


def translate(root: Element, translations: Translations) -> None:
    """Add the translations of each text that has none yet."""
    if not translations:
        return
    known = {language: name for name, language in locales(root).items() if name}
    for node in xmlio.find(root, _TEXTS):
        if xmlio.name(node) in _CODES or not (others := translations.get(value(node))):
            continue
        node.set(xmlio.qualified("xsi:type"), "gmd:PT_FreeText_PropertyType")
        free = etree.SubElement(node, f"{GMD}PT_FreeText")
        for language, text in others.items():
            if language not in known:
                known[language] = _add_locale(root, language)
            group, locale = etree.SubElement(free, f"{GMD}textGroup"), f"#{known[language]}"
            localised = etree.SubElement(group, f"{GMD}LocalisedCharacterString", locale=locale)
            localised.text = markup_safe(text)


def _add_locale(root: Element, language: str) -> str:
    name = f"locale-{language}"
    locale = etree.SubElement(
        insert(root, etree.Element(f"{GMD}locale")), f"{GMD}PT_Locale", id=name
    )
    code = code_element("LanguageCode", language)
    code.set("codeList", "http://www.loc.gov/standards/iso639-2/")
    ensure(locale, "languageCode").append(code)
    ensure(locale, "characterEncoding").append(code_element("MD_CharacterSetCode", "utf8"))
    return name
