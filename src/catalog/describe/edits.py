"""Set keys in a dataset's document, and carry them over to a new delivery of it."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from catalog.config.settings import ClassKeys, Settings
from catalog.describe.key_values import KEYS, is_same, licence_terms, other_terms, with_key
from catalog.io.text import some
from catalog.model import dates
from catalog.model.about import About
from catalog.model.document import STYLE_KEYS, DatasetDocument, KeySource
from catalog.model.findings import Finding
from catalog.model.vocabulary import LANGUAGES

STATED = ("config", "edit")  # the sources that are somebody's keys


def apply(document: DatasetDocument, given: About, keys: Collection[str]) -> DatasetDocument:
    """Take some keys from a description, and mark them as edited."""
    about, sources = document.about, dict(document.sources)
    if "license" in keys or "conditions" in keys:
        given = _with_both_terms(document, given, keys)
        if not other_terms(given):
            sources.pop("conditions", None)
    for key in keys:
        about, sources[key] = with_key(about, key, given), "edit"
    if sources.get("revised") == "default":  # It stands in for a date that nobody gave.
        stated = {kind: date for kind, date in about.dates.items() if kind != "revision"}
        if stated:
            about = replace(about, dates=stated)
            del sources["revised"]
        elif about.end:
            about = replace(about, dates={"revision": dates.last_day(about.end)})
    return replace(document, about=about, sources=sources)


def marked(document: DatasetDocument, keys: Iterable[str]) -> dict[str, KeySource]:
    """Return a document's sources, with these keys marked as edited."""
    edited: dict[str, KeySource] = dict.fromkeys(keys, "edit")
    return document.sources | edited


def _with_both_terms(document: DatasetDocument, given: About, keys: Collection[str]) -> About:
    """Complete the given licence or conditions with the other of the two.

    A new licence replaces delivered conditions, as it does in a build, but not stated ones.
    """
    licensed = given if "license" in keys else document.about
    others = other_terms(given) if "conditions" in keys else ()
    if "conditions" not in keys and document.sources.get("conditions") in STATED:
        others = other_terms(document.about)
    terms = licence_terms(licensed)
    if not terms:
        terms = Settings.model_construct(license=licensed.license).about().conditions
    licence = licensed.license or ("other" if others else None)
    return replace(given, license=licence, conditions=(*terms, *others), unclear=())


def class_key(value: object, part: str) -> str:
    """Name the key of one class's `name` or `color`."""
    return f"classes.{value}.{part}"


def with_edited_classes(settings: Settings, earlier: DatasetDocument) -> Settings:
    """Add the classes that were edited to a build's keys, where those do not state them."""
    edited = set(earlier.edited_keys)
    changes: dict[str, object] = {}
    if "classified" in edited and settings.classified is None:
        changes["classified"] = earlier.classified
    given = {str(each.value): each for each in settings.classes}
    for each in earlier.classifications[0].legend.classes if earlier.classifications else ():
        parts = {part for part in ("name", "color") if class_key(each.value, part) in edited}
        if parts:
            stated = given.get(str(each.value)) or ClassKeys.model_construct(value=each.value)
            missing = {part: getattr(each, part) for part in parts if not getattr(stated, part)}
            given[str(each.value)] = stated.model_copy(update=missing)
            changes["classes"] = tuple(given.values())
    return settings.model_copy(update=changes) if changes else settings


def restore(
    document: DatasetDocument, earlier: DatasetDocument, settings: Settings
) -> tuple[DatasetDocument, list[Finding]]:
    """Give a new document the earlier one's edits, unless the build's `settings` state those keys.

    Also return a warning if they replace an edited value.
    """
    stated = {key for key, source in document.sources.items() if source == "config"}
    stated = {key for key in stated if getattr(settings, key) not in (None, ())}
    if settings.classified is not None:
        stated.add("classified")
    for each in settings.classes:
        stated |= {class_key(each.value, part) for part in ("name", "color") if getattr(each, part)}
    kept = [key for key in earlier.edited_keys if key not in stated]
    overruled = [
        key
        for key in earlier.edited_keys
        if key in stated and not (key in KEYS and is_same(document.about, earlier.about, key))
        if not (key in ("share", "same_as") and getattr(settings, key) == getattr(earlier, key))
    ]
    if "same_as" in kept:
        document = replace(document, same_as=earlier.same_as)
    document = apply(document, earlier.about, [key for key in kept if key in KEYS])
    sources = marked(document, kept)
    overruled += _lost_translations(earlier, document, overruled)
    findings = replaced_edits(overruled, document.facts.path)
    return replace(document, sources=sources, record=earlier.record), findings


def _lost_translations(
    earlier: DatasetDocument, document: DatasetDocument, keys: list[str]
) -> list[str]:
    """Name the translations that go with the earlier texts of these keys, such as `title.de`."""
    lost = []
    for key in keys:
        if key in ("title", "abstract", "lineage"):
            before, now = (
                each.about.translations.get(getattr(each.about, key), {})
                for each in (earlier, document)
            )
            lost += [f"{key}.{LANGUAGES.get(code, code)}" for code in before if code not in now]
    return lost


def replaced_edits(keys: list[str], path: str) -> list[Finding]:
    """Warn that a build replaces the edited values of these keys, if there are any."""
    if not keys:
        return []
    message = (
        f"This build's configuration replaces what `catalog edit` had set ({some(keys)}). To keep "
        "an edit, make the edit in catalog.toml too, or remove the key there."
    )
    return [Finding("metadata.edit-replaced", "warning", path, message)]


def keep_restriction(document: DatasetDocument, earlier: DatasetDocument) -> DatasetDocument:
    """Give a new document the earlier one's limits on access, if it does not speak of access."""
    about = document.about
    if about.access or about.restricted or not earlier.about.restricted:
        return document
    about = replace(about, access=earlier.about.access, restrictions=earlier.about.restrictions)
    source = {key: each for key, each in earlier.sources.items() if key == "access"}
    return replace(document, about=about, sources=document.sources | source)


def class_styles(document: DatasetDocument) -> dict[str, str | None]:
    """Return the name and colour of each class of band 1 or of the class field, by their keys."""
    if not document.classifications or document.classifications[0].legend.band != 1:
        return {}
    classes = document.classifications[0].legend.classes
    return {
        class_key(e.value, part): getattr(e, part) for e in classes for part in ("name", "color")
    }


def restyle(document: DatasetDocument, styles: Mapping[str, str | None]) -> DatasetDocument:
    """Give classes new names and colours, by their keys, and mark those that change as edited."""
    current = class_styles(document)
    changed = {key: text for key, text in styles.items() if current.get(key, text) != text}
    if not changed:
        return document
    first, *others = document.classifications
    classes = []
    for each in first.legend.classes:
        name, color = class_key(each.value, "name"), class_key(each.value, "color")
        if name in changed:
            each = replace(each, name=changed[name])
        if color in changed:
            each = replace(each, color=changed[color] or each.color, opacity=255)
        classes.append(each)
    return replace(
        document,
        classifications=(
            replace(first, legend=replace(first.legend, classes=tuple(classes))),
            *others,
        ),
        classes_guessed=False,
        sources=marked(document, changed),
        # A delivered legend would contradict the new classes.
        files=tuple(file for file in document.files if file.key not in STYLE_KEYS),
    )
