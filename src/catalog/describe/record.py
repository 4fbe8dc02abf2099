"""Set a dataset's document in its catalogue, which gives the record that the writers work from."""

from dataclasses import replace

from catalog.delivery.partitions import date_of
from catalog.describe.defaults import with_defaults
from catalog.describe.high_value import shortcomings, with_tags
from catalog.describe.missing_keys import missing_keys
from catalog.describe.name_dates import period_in
from catalog.describe.rereading import with_delivered_details, with_delivered_keys
from catalog.io import typed_json
from catalog.model import dates
from catalog.model.about import About, Identifier
from catalog.model.document import DatasetDocument
from catalog.model.findings import Finding
from catalog.model.record import CatalogContext, Record

_NO_DATE = "1970-01-01T00:00:00Z"
ALONE = CatalogContext()  # for a dataset that is looked at without its catalogue


def make_record(document: DatasetDocument, context: CatalogContext = ALONE) -> Record:
    """Apply what the other datasets decide about this one: its title, dates and classes."""
    document = with_delivered_keys(document)
    described = document.about
    if context.main_about:
        main = typed_json.load(About, context.main_about.encode())
        described, _ = with_defaults(described, document.sources, main)
    about = with_tags(with_delivered_details(described, document.delivered_record))
    if context.title_is_shared and document.qualifier and document.sources.get("title") == "record":
        about = with_qualified_title(about, document.qualifier)
    if context.shared_codes:
        own = tuple(each for each in about.identifiers if each.code not in context.shared_codes)
        shared = tuple(each for each in about.identifiers if each.code in context.shared_codes)
        about = replace(about, identifiers=own, shared_identifiers=shared)
    if not about.identifiers:
        about = replace(about, identifiers=(Identifier(f"urn:uuid:{document.identity.uuid}"),))
    facts = document.facts
    if context.set_is_numbered and not (period_in(facts.layer or "") or date_of(facts.path)):
        if document.sources.get("start") == "name":
            about = replace(about, start=None)
        if document.sources.get("end") == "name":
            about = replace(about, end=None)

    has_classes = document.classified
    if has_classes is None:
        has_classes = not (document.classes_guessed and context.set_is_continuous)
    stated = [about.dates.get(kind) for kind in ("creation", "publication")]
    if document.sources.get("revised") != "data":  # The day of a build does not date the data.
        stated.append(about.dates.get("revision"))
    date = next(filter(None, (about.start, about.end, *stated)), None)
    return Record(
        document=document,
        context=context,
        about=about,
        classifications=document.classifications if has_classes else (),
        moment=dates.first_moment(date or document.file_time or _NO_DATE),
        by_file_time=not date,
    )


def with_qualified_title(about: About, qualifier: str) -> About:
    """Return a description whose title, in every language, tells it from others."""
    title = f"{about.title}, {qualifier}"
    others = about.translations.get(about.title or "", {})
    translations = dict(about.translations)
    if others:
        translations[title] = {code: f"{text}, {qualifier}" for code, text in others.items()}
    return replace(about, title=title, translations=translations)


def gaps(record: Record) -> list[Finding]:
    """Say what a record lacks, and where a date came from that nobody stated."""
    about, path, sources = record.about, record.facts.path, record.document.sources
    findings = [missing.finding(path, about) for missing in missing_keys(about)]
    if record.by_file_time:
        message = (
            "No period is known for this dataset, so STAC has the file's modification time. "
            "Set `start` and `end` in catalog.toml."
        )
        findings.append(Finding("metadata.missing", "warning", path, message))
    origins = {sources[key] for key in ("start", "end") if key in sources}
    if about.start and not record.document.product and origins <= {"tags", "name"}:
        period = " to ".join(dict.fromkeys(filter(None, (about.start, about.end))))
        origin = f"its {sources.get('start')}"
        message = (
            f"The date of this dataset ({period}) comes from {origin}. `start` and `end` in "
            "catalog.toml would replace that date."
        )
        findings.append(Finding("metadata.date-source", "info", path, message))
    if record.context.portal != "one":  # Otherwise its collection is the dataset.
        findings += shortcomings(about, record.withheld, path)
    return findings
