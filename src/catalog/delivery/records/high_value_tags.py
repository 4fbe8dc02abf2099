"""Recognise the keywords by which a record says that its dataset is of high value."""

import re
from collections.abc import Iterable, Sequence

from catalog.model import high_value
from catalog.model.about import About, Keywords, Term

_NAME = r"high[\s_-]*value[\s_-]*data[\s_-]*sets?"
_REGULATION = r"https?://(data|eur-lex)\.europa\.eu/eli/reg_impl/2023/138(/oj\b.*|/)?"


def is_of_categories(thesaurus: Term | None) -> bool:
    """Tell whether a thesaurus, given by its title, is the vocabulary of the categories."""
    if not thesaurus:
        return False
    is_named = re.search(rf"(?i){_NAME}\W+categor|\bhvd\W*[ck]ategor", thesaurus.text)
    return bool(is_named) or "/bna/asd487ae75" in (thesaurus.url or "")


def names_regulation(word: Term) -> bool:
    """Tell whether a keyword is the regulation's address, or an anchor to it."""
    return bool(re.fullmatch(_REGULATION, word.url or word.text))


def _is_marker(word: Term) -> bool:
    return bool(re.fullmatch(rf"(?i)hvd|{_NAME}( \(hvd\))?", word.text))


def _top_category(word: Term) -> str | None:
    """Return the category that a word names. Those of subcategories are everyday words."""
    code = high_value.code_named(word.text)
    return code if code and not high_value.CATEGORIES[code].parent else None


def read_tags(
    blocks: Sequence[tuple[Term | None, Sequence[Term]]],
) -> tuple[str, ...] | bool | None:
    """Return the categories that keywords state, or True if they state only the regulation.

    Args:
        blocks: Each group of keywords, after the title of its thesaurus.
    """
    words = [word for _, group in blocks for word in group]
    codes = [high_value.code_at(word.url or word.text) for word in words]
    for thesaurus, group in blocks:
        if is_of_categories(thesaurus):
            codes += (high_value.code_named(word.text) for word in group if not word.url)
    markers = [word for word in words if _is_marker(word) or names_regulation(word)]
    if markers and not any(codes):
        codes = [_top_category(word) for word in words]
    if any(codes):
        return tuple(dict.fromkeys(filter(None, codes)))
    # Alone, three letters may stand for anything.
    is_stated = any(names_regulation(word) or word.text.lower() != "hvd" for word in markers)
    return is_stated or any(is_of_categories(title) for title, _ in blocks) or None


def title_of(group: Keywords) -> Term | None:
    """Return the title of a group's thesaurus, with its address."""
    if not group.thesaurus:
        return None
    return Term(group.thesaurus.title, group.thesaurus.url)


def is_tag(word: Term) -> bool:
    """Tell whether a keyword points at the regulation or at a category."""
    return names_regulation(word) or bool(high_value.code_at(word.url or word.text))


def contradicting(words: Iterable[Term], about: About) -> set[Term]:
    """Return the plain words of a delivered tag that no longer hold for a description."""
    words = list(words)
    plain = [word for word in words if not is_tag(word)]
    markers = {word for word in plain if _is_marker(word)}
    if not markers:
        return set()
    if not about.high_value:
        return markers if read_tags([(None, words)]) or about.high_value is False else set()
    return {e for e in plain if _top_category(e) not in (None, *about.high_value_categories)}
