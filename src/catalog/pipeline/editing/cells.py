"""Show what a document says as the cells of a table, and turn changed cells back into keys."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from pydantic import ValidationError

from catalog.config import languages, table, themes
from catalog.config.keys import Contact, ServiceKeys
from catalog.config.languages import MAIN
from catalog.config.settings import Settings
from catalog.config.table import Cells, Column
from catalog.describe.edits import STATED
from catalog.describe.key_values import licence_terms, other_terms
from catalog.model import high_value
from catalog.model.about import About, Party
from catalog.model.findings import UsageError
from catalog.model.record import Record
from catalog.model.vocabulary import LANGUAGES
from catalog.pipeline import attachments

TEXT_KEYS = ("title", "abstract", "lineage", "citation", "conditions")


def text_cells(column: Column, text: str | None, about: About) -> Cells:
    """Return the cells of a text and of its translations."""
    if not text:
        return {}
    others = about.translations.get(text, {}).items()
    return {column: text} | {column._replace(language=k): v for k, v in others if k in LANGUAGES}


def main_contact(about: About) -> Party | None:
    """Return the party that the `contact` columns stand for: the point of contact, or the first."""
    ranked = sorted(about.parties, key=lambda party: party.role != "pointOfContact")
    return ranked[0] if ranked else None


def about_cells(about: About, has_own_conditions: bool = False) -> Cells:
    """Return the cells of a description. Of several services, they are the first's."""
    cells: Cells = {}
    for key in TEXT_KEYS[:-1]:
        cells |= text_cells(Column(key), getattr(about, key), about)
    if has_own_conditions:
        cells |= text_cells(
            Column("conditions"), " ".join(e.text for e in other_terms(about)), about
        )
    licence = licence_terms(about)
    names = themes.names(about.language)
    plain = {
        "themes": _listed(names.get(code, code) for code in about.themes),
        "topics": _listed(about.topics),
        "start": about.start,
        "end": about.end,
        "published": about.dates.get("publication"),
        "revised": about.dates.get("revision"),
        "frequency": about.frequency,
        "identifier": about.codes[0] if about.codes else None,
        "high_value": _high_value(about),
        "license": licence[0].text if licence else about.license,
        "access": about.access,
        "language": LANGUAGES.get(about.language or "", about.language),
        "conformity": _truth(about.conformity),
        "scale": about.scale and str(about.scale),
    }
    cells |= {Column(key): text for key, text in plain.items() if text}

    words = [word.text for group in about.keywords if group.configured for word in group.words]
    if words:
        cells[Column("keywords")] = _listed(words)
        for code in about.languages:
            translated = [about.translations.get(word, {}).get(code) for word in words]
            if all(translated) and code in LANGUAGES:
                cells[Column("keywords", None, code)] = _listed(filter(None, translated))
    party = main_contact(about)
    if party:
        for part in Contact.model_fields:
            if part in table.TRANSLATED:
                cells |= text_cells(Column("contact", part), getattr(party, part), about)
            elif getattr(party, part):
                cells[Column("contact", part)] = getattr(party, part)
    for service in [each for each in about.services if each.configured][:1]:
        parts = ((part, getattr(service, part)) for part in ServiceKeys.model_fields)
        cells |= {Column("service", part): text for part, text in parts if text}
    return cells


def record_cells(record: Record) -> Cells:
    """Return the cells of a dataset, as its files show it."""
    document = record.document
    cells = about_cells(record.about, document.sources.get("conditions") in STATED)
    if not document.about.codes:  # The one that we made is nobody's key.
        del cells[Column("identifier")]
    # Left empty where it only follows from `access`, so that it follows a new one too.
    if document.withheld or "share" in document.sources:
        cells[Column("share")] = document.share
    if document.same_as:
        cells[Column("same_as")] = document.same_as
    if attachments.names_in(document):
        cells[Column("attach")] = "; ".join(attachments.names_in(document))
    if document.classified is not None:
        cells[Column("classified")] = _truth(document.classified) or ""
    for each in record.legend.classes if record.legend and record.legend.band == 1 else ():
        if each.name:
            cells[Column("classes", str(each.value))] = each.name
        cells[Column("classes", str(each.value), attribute="color")] = f"#{each.color}"
    return cells


def _high_value(about: About) -> str | None:
    if not isinstance(about.high_value, tuple):
        return _truth(about.high_value)
    return _listed(
        high_value.labels(code).get("eng", high_value.NAMESPACE + code) for code in about.high_value
    )


def _truth(value: bool | None) -> str | None:
    return None if value is None else str(value).lower()


def _listed(words: Iterable[str]) -> str:
    """Join words so that the table's reader splits them again, even one with a comma."""
    text = "; ".join(words)
    return f"{text};" if "," in text and ";" not in text else text


def in_main_language(cells: Mapping[Column, str], language: str | None) -> Cells:
    """Treat the cells of the main language's column as those of the plain one."""
    own = {
        c._replace(language=MAIN): t for c, t in cells.items() if c.language == (language or "eng")
    }
    return {c: t for c, t in cells.items() if c.language != (language or "eng")} | own


def changed_cells(cells: Cells, current: Cells, language: str | None) -> Cells:
    """Return the cells that say something else than the current ones."""
    found = {}
    for column, text in cells.items():
        (same_column,) = in_main_language({column: text}, language)
        if _normalised(text) != _normalised(current.get(same_column, "")):
            found[column] = text
    return found


def _normalised(text: str) -> str:
    """Undo what saving a table changes."""
    return text.replace("\r\n", "\n").replace("\r", "\n").strip()


def settings_of(cells: Cells, language: str | None, origin: str) -> Settings:
    """Validate cells as keys, with texts in a language. `origin` says where they were written."""
    try:
        settings = Settings.model_validate(table.keys_of({c: t for c, t in cells.items() if t}))
    except ValidationError as error:
        problems = (f"{origin}: {table.explain(each)}" for each in error.errors())
        raise UsageError("\n".join(dict.fromkeys(problems))) from None
    return languages.in_language(settings, language or "eng")


def given_about(
    settings: Settings, current: About, language: str | None, cleared: Iterable[str]
) -> About:
    """Return what keys say. Texts keep their translations, but for the `cleared` languages."""
    given = settings.model_copy(update={"language": language}).about(configured=True)
    translations = {}
    for text in given.translations.keys() | current.translations.keys():
        others = current.translations.get(text, {}) | given.translations.get(text, {})
        translations[text] = {code: each for code, each in others.items() if code not in cleared}
    return replace(given, translations={text: each for text, each in translations.items() if each})
