"""Apply the descriptive keys of a request to a description."""

from dataclasses import replace

from catalog.config import languages
from catalog.config.languages import MAIN
from catalog.config.table import Cells, Column
from catalog.describe.key_values import KEYS, texts_in, value_of
from catalog.model.about import About, Party
from catalog.model.findings import UsageError
from catalog.pipeline.editing.cells import (
    TEXT_KEYS,
    about_cells,
    changed_cells,
    given_about,
    in_main_language,
    main_contact,
    settings_of,
)
from catalog.pipeline.editing.request import Request

_OPTIONAL = (
    "citation", "conditions", "keywords", "service", "scale", "conformity", "identifier",
    "frequency", "revised", "high_value",
)  # fmt: skip


def stated_keys(
    request: Request, about: About, has_own_conditions: bool = False
) -> dict[str, About]:
    """Return, for each key that a request may change, a description that holds its new value."""
    current = about_cells(about, has_own_conditions)
    stated = {column: text for column, text in request.cells.items() if column.key in KEYS}
    changed = changed_cells(stated, current, about.language)
    found: dict[str, About] = {}

    language = request.keys.get("language") or about.language
    if Column("language") in changed:
        language = settings_of(
            {Column("language"): changed[Column("language")]}, None, request.origin
        ).language
    if language and language != about.language:
        about = _in_language(about, language)
        current = about_cells(about, has_own_conditions)
        found = dict.fromkeys(("language", *TEXT_KEYS[:-1], "keywords"), about)
    changed = in_main_language(changed, language)

    for key in dict.fromkeys(column.key for column in changed if column.key != "language"):
        own = {column: text for column, text in changed.items() if column.key == key}
        if key == "keywords":
            cells = _keyword_cells(own, in_main_language(stated, language), current, request.origin)
        else:
            cells = {column: text for column, text in current.items() if column.key == key} | own
        if not any(cells.values()) and key not in _OPTIONAL:
            raise UsageError(f"{request.origin}: `{key}` cannot be empty. Give the key a value.")
        if key == "service" and own.get(Column("service", "url")) == "":
            cells = {}
        if key in TEXT_KEYS and own.get(Column(key)) == "":
            if key not in _OPTIONAL:
                raise UsageError(
                    f"{request.origin}: `{key}` cannot be empty. Give the key a value."
                )
            cells = {}
        cleared = [column.language for column, text in own.items() if not text]
        given = given_about(settings_of(cells, language, request.origin), about, language, cleared)
        found[key] = _with_the_others(given, about, key)

    whole = {key: value for key, value in request.keys.items() if key in KEYS and key != "language"}
    if whole:
        settings = settings_of({}, language, request.origin).model_copy(update=whole)
        given = given_about(languages.in_language(settings, language or "eng"), about, language, ())
        found |= dict.fromkeys(whole, given)
    return found


def _keyword_cells(changed: Cells, stated: Cells, current: Cells, origin: str) -> Cells:
    """Pair keywords with their translations only where those are stated beside them."""
    main = Column("keywords")
    cells = {main: changed.get(main, current.get(main, ""))}

    def length(text: str) -> int:
        return len(settings_of({main: text}, None, origin).keywords)

    for column, text in stated.items():
        if column.key != "keywords" or column.language == MAIN or not text:
            continue
        if length(text) == length(cells[main]):
            cells[column] = text
        elif column in changed:
            raise UsageError(
                f"{origin}: {column.name} has {length(text)} words, and keywords has "
                f"{length(cells[main])}. Give one translation for each."
            )
    return cells


def _with_the_others(given: About, about: About, key: str) -> About:
    """Put an edited contact or first service back among the others."""
    if key == "service":
        others = [service for service in about.services if service.configured][1:]
        return replace(given, services=(*given.services, *others))
    old = main_contact(about)
    if key != "contact" or not old:
        return given
    new = given.parties[0]
    changes = {k: v for k, v in vars(new).items() if k != "role" and v != getattr(old, k)}

    def updated(party: Party) -> Party:  # The same contact may stand in several roles.
        is_same = (party.organisation, party.email) == (old.organisation, old.email)
        return replace(party, **changes) if is_same else party

    return replace(
        given,
        parties=tuple(new if party is old else updated(party) for party in about.parties),
        metadata_parties=tuple(map(updated, about.metadata_parties)),
    )


def _in_language(about: About, language: str) -> About:
    """Make another language the main one. A text that has no translation into it stays."""
    translations = dict(about.translations)

    def swapped(text: str) -> str:
        others = dict(about.translations.get(text, {}))
        main = others.pop(language, text)
        if main != text:
            translations[main] = {about.language or "eng": text} | others
        elif text in translations:
            translations[text] = others
        return main

    texts = {key: swapped(getattr(about, key)) for key in TEXT_KEYS[:-1] if getattr(about, key)}
    groups = tuple(
        replace(group, words=tuple(replace(word, text=swapped(word.text)) for word in group.words))
        if group.configured
        else group
        for group in about.keywords
    )
    translations = {text: others for text, others in translations.items() if others}
    return replace(about, language=language, keywords=groups, translations=translations, **texts)  # type: ignore[arg-type]


def parts_left_from(old: About, new: About) -> list[str]:
    """List what the main contact still has of another organisation."""
    before, now = main_contact(old), main_contact(new)
    if not (before and now) or before.organisation == now.organisation:
        return []
    parts = vars(now).items()
    return [f"contact.{k}" for k, v in parts if v and v == getattr(before, k) and k != "role"]


def refuse_lost_translations(old: About, new: About, stated: dict[str, About], origin: str) -> None:
    """Raise `UsageError` if a key's translation gave way to that of an equal text in another."""
    for key in KEYS if old.language == new.language else ():
        wanted = stated.get(key, old)
        for text in set(texts_in(value_of(wanted, key))).intersection(texts_in(value_of(new, key))):
            if (
                not wanted.translations.get(text, {}).items()
                <= new.translations.get(text, {}).items()
            ):
                raise UsageError(
                    f'{origin}: "{text}" is the dataset\'s `{key}` and the text of another key '
                    "too, and a text has one translation in each language. Give both the same "
                    "translation, or reword one."
                )
