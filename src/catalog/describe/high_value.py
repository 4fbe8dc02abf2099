"""Tag a high-value dataset with the official keywords, and tell where it falls short."""

from collections.abc import Iterator
from dataclasses import replace

from catalog.delivery.records import high_value_tags as tags
from catalog.model import high_value
from catalog.model.about import About, Keywords, Term, Thesaurus, Translations
from catalog.model.findings import Finding
from catalog.model.series import Collection, Series
from catalog.model.vocabulary import CONDITIONS

_THESAURUS = Thesaurus(high_value.SCHEME_TITLE, "2023-09-27", url=high_value.SCHEME)
# The licences that ask for no more than attribution.
_PERMISSIVE = (
    "CC-BY-4.0", "CC-BY-3.0", "CC-BY-2.5", "CC-BY-2.0", "CC-BY-1.0", "CC0-1.0", "CC-PDM-1.0",
    "PDDL-1.0", "ODC-By-1.0", "DL-DE-BY-2.0", "DL-DE-ZERO-2.0", "etalab-2.0", "OGL-UK-3.0",
    "NLOD-2.0", "MIT", "Apache-2.0",
)  # fmt: skip


def with_tags(about: About) -> About:
    """Return a description whose keywords say what its `high_value` says, in the official form."""
    delivered = [word for group in about.keywords if not group.configured for word in group.words]
    if not (delivered or about.high_value):
        return about
    outdated = tags.contradicting(delivered, about)
    groups = []
    for group in about.keywords:
        if group.configured:
            groups.append(group)
        elif not tags.is_of_categories(tags.title_of(group)):
            words = tuple(e for e in group.words if not (tags.is_tag(e) or e in outdated))
            groups += [replace(group, words=words)] if words else []
    if about.high_value:
        groups.append(Keywords((Term(high_value.KEYWORD, high_value.LEGISLATION),)))
    if about.high_value_categories:
        groups.append(Keywords(category_terms(about), thesaurus=_THESAURUS))
    return replace(about, keywords=tuple(groups))


def category_terms(about: About) -> tuple[Term, ...]:
    """Return a description's categories, labelled in its main language where that is known."""
    delivered = {word.url: word.text for group in about.keywords for word in group.words}
    terms = []
    for code in about.high_value_categories:
        labels, url = high_value.labels(code), high_value.NAMESPACE + code
        label = labels.get(about.language or "eng") or delivered.get(url) or labels.get("eng")
        terms.append(Term(label or code, url))
    return tuple(terms)


def label_translations(about: About) -> Translations:
    """Return the official labels of a description's categories in its other languages."""
    found = {}
    for code, term in zip(about.high_value_categories, category_terms(about), strict=True):
        labels = high_value.labels(code)
        if labels.get(about.language or "eng") == term.text:
            found[term.text] = {each: labels[each] for each in about.languages if each in labels}
    return {text: others for text, others in found.items() if others}


def shortcomings(about: About, withheld: bool, path: str) -> Iterator[Finding]:
    """Warn where a high-value dataset lacks what the regulation asks of it."""

    def warning(rule: str, problem: str) -> Finding:
        return Finding(
            rule, "warning", path, f"This dataset is a high-value dataset, but {problem}"
        )

    if not about.high_value:
        return
    if not about.high_value_categories:
        yield warning(
            "metadata.high-value",
            "none of its themes gives a category. Name a category in `high_value`, such as "
            '"Geospatial".',
        )
    is_free = [term.url for term in about.conditions] == [CONDITIONS["noConditionsApply"]]
    if about.license not in _PERMISSIVE and not is_free:
        named = f" ({about.license})" if about.license not in (None, "other") else ""
        yield warning(
            "metadata.high-value-licence",
            f"its licence{named} is not known to be as permissive as CC BY 4.0. Set `license` to "
            '"CC-BY-4.0" or "CC0-1.0", or set `high_value = false`.',
        )
    is_offered = not withheld or about.downloads or about.services
    if about.restricted or not is_offered:
        state = "access to the data is restricted" if about.restricted else "its data is withheld"
        yield warning(
            "metadata.high-value-restricted",
            f"{state}. Open the data with `access` and `share`, or set `high_value = false`.",
        )
    if not about.services:
        yield warning(
            "metadata.high-value-service",
            "no service offers the data, and DCAT-AP HVD demands one. Name a service in "
            "`service`, or set `atom = true` for its collection.",
        )


def collection_shortcomings(collection: Collection, series: Series) -> Iterator[Finding]:
    """Warn of the same for a collection that portals get as one dataset, and of tags they miss."""
    path, members = f"{series.id}/", collection.common.values()
    has_tagged_member = any(each.about.high_value for each in members)
    if collection.portal == "one":
        about = series.about
        if series.restricted:
            about = replace(about, access=series.common[series.restricted[0].common].about.access)
        yield from shortcomings(about, all(each.withheld for each in members), path)
        if has_tagged_member and about.high_value is None:
            message = (
                "Only some of the collection's tiles are high-value datasets, so the one dataset "
                "that portals get is not tagged. Set `high_value` for all tiles, or in its "
                "[[collection]]."
            )
            yield Finding("metadata.high-value", "warning", path, message)
    elif series.about.high_value and not has_tagged_member:
        message = (
            "`high_value` in a [[collection]] tags only the series, and none of its datasets. "
            'Set the key in a [[dataset]] too, or set `portal = "one"`.'
        )
        yield Finding("metadata.high-value", "warning", path, message)
