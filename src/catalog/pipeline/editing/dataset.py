"""Edit one dataset's document."""

from dataclasses import replace

from catalog.config.limits import Limits
from catalog.config.settings import Settings
from catalog.delivery.files import File
from catalog.describe import disclosure, edits, terms
from catalog.describe.defaults import with_defaults
from catalog.describe.key_values import KEYS, is_same
from catalog.describe.record import make_record
from catalog.geo.crs import identify, same
from catalog.io.text import some
from catalog.model import dates
from catalog.model.document import DatasetDocument, StoredFile
from catalog.model.entry import DatasetEntry
from catalog.model.findings import DataError, Finding, Severity, UsageError
from catalog.model.record import Record
from catalog.output import documents, layout
from catalog.output.staging import Staging
from catalog.pipeline import attachments
from catalog.pipeline.building.assign_ids import collection_id
from catalog.pipeline.editing.cells import (
    changed_cells,
    in_main_language,
    record_cells,
    settings_of,
)
from catalog.pipeline.editing.classes import edit_classes
from catalog.pipeline.editing.description import (
    parts_left_from,
    refuse_lost_translations,
    stated_keys,
)
from catalog.pipeline.editing.fields import edit_fields, labels_as_classes
from catalog.pipeline.editing.request import Request
from catalog.pipeline.editing.tasks import Edited, EditTask, needs_the_data
from catalog.pipeline.store import Files
from catalog.writers.iso.cleaning import clean


def edit_dataset(staging: Staging, task: EditTask) -> Edited:
    """Stage a dataset's document with the requested keys. Raise `UsageError` for a wrong one."""
    original = documents.load(DatasetDocument, staging.read(task.path), task.path)
    editor = _Editor(make_record(original, task.context), task.request, staging)
    editor.run()
    if not editor.changed:
        return Edited(None, {}, [], editor.findings)
    document, losses = clean(editor.document)
    overruled = (each for each in losses if each.rule == "metadata.overruled")
    editor.findings += (replace(each, path=editor.name) for each in overruled)
    entry = DatasetEntry.of(document)
    if editor.is_hidden:
        return Edited(entry.hidden(), {}, editor.changed, editor.findings)
    files = editor.files | {task.path: staging.write(task.path, documents.dump(document))}
    return Edited(entry, files, editor.changed, editor.findings)


class _Editor:
    def __init__(self, shown: Record, request: Request, staging: Staging) -> None:
        self.staging = staging
        self.files: Files = {}  # the attachments that were staged
        self.shown, self.document, self.name = shown, shown.document, shown.identity.id
        self.request = replace(request, origin=f'{request.origin}, for "{self.name}"')
        self.changed: list[str] = []
        self.findings: list[Finding] = []
        self.is_hidden = False

    def report(self, rule: str, message: str, severity: Severity = "warning") -> None:
        self.findings.append(Finding(rule, severity, self.name, message))

    def run(self) -> None:
        request, language = self.request, self.shown.about.language
        cells, self.findings = labels_as_classes(self.document, request)
        cells = {column: text for column, text in cells.items() if column.key not in KEYS}
        cells = in_main_language(changed_cells(cells, record_cells(self.shown), language), language)
        cells = {c: text for c, text in cells.items() if c.key != "classes" or not c.language}
        for column in (c for c, text in cells.items() if not text):
            if column.key not in ("classes", "same_as", "attach") or column.attribute:
                raise UsageError(
                    f"{request.origin}: `{column.name}` cannot be empty. Give the key a value."
                )
        whole = {key: value for key, value in request.keys.items() if key not in KEYS}
        settings = settings_of(cells, language, request.origin).model_copy(update=whole)
        self.refuse_what_needs_data(settings)
        self.describe()
        self.fill_in_defaults()
        self.classify(settings, [c.part or "" for c, text in cells.items() if not text])
        self.describe_fields()
        if self.document.kept_files and self.changed and not self.is_withheld_now(settings):
            message = (
                f"This dataset was not edited ({some(self.changed)}), since it keeps the files of "
                "an earlier release."
            )
            self.report("metadata.not-migrated", message)
            self.document, self.changed = self.shown.document, []
        if not self.document.kept_files:
            stated = {*whole, *(column.key for column in cells)}
            self.join_formats(settings, stated)
            self.attach(settings, stated)
        self.share(settings)

    def refuse_what_needs_data(self, settings: Settings) -> None:
        document, facts = self.document, self.document.facts
        differs = {
            "share": settings.share == "data" and document.withheld,
            "footprint": "footprint" in settings.model_fields_set
            and settings.footprint != document.scan_keys.get("footprint", "extent"),
        }
        if settings.crs:
            try:
                differs["crs"] = not same(identify(settings.crs), facts.crs)
            except DataError:
                differs["crs"] = True
        if settings.encoding:
            known = (document.scan_keys.get("encoding"), facts.vector and facts.vector.encoding)
            differs["encoding"] = settings.encoding not in known
        if settings.class_field and facts.vector and not document.withheld:
            legend = self.shown.legend
            fields = (document.scan_keys.get("class_field"), legend.field if legend else None)
            spellings = [field.casefold() for field in fields if field]
            differs["class_field"] = settings.class_field.casefold() not in spellings
        if settings.collection:
            current = document.identity.collection
            wanted = collection_id(settings.collection, [current])
            differs["collection"] = wanted.casefold() != current.casefold()
        for key in (key for key, is_different in differs.items() if is_different):
            raise UsageError(needs_the_data(self.request.origin, key))

    def describe(self) -> None:
        request, about = self.request, self.shown.about
        has_own_conditions = self.document.sources.get("conditions") in edits.STATED
        stated = stated_keys(request, about, has_own_conditions)
        if self.document.has_product_period:  # As in a build, the year in its name wins.
            stated = {
                k: e for k, e in stated.items() if k not in request.general & {"start", "end"}
            }
        if "license" in stated and "conditions" in stated:  # Each is applied over the other.
            stated["conditions"] = stated.pop("conditions")
        # The title and dates that are shown may depend on other datasets.
        shown = replace(self.document, about=about)
        for key, given in stated.items():
            edited = edits.apply(shown, given, [key])
            if not is_same(shown.about, edited.about, key):
                shown, self.document = edited, edits.apply(self.document, given, [key])
                self.changed.append(key)

        refuse_lost_translations(about, shown.about, stated, request.origin)
        is_delivered = self.shown.document.sources.get("license") == "record"
        is_migrated = self.shown.document.sources.get("license") == "published"
        if request.general & {"license", "conditions"} & {*self.changed} and (
            is_delivered or (is_migrated and self.document.delivered_record)
        ):
            self.findings += terms.displaced_terms(about, shown.about, self.name)

        start, end = shown.about.start, shown.about.end
        is_reversed = start and end and dates.first_moment(start) > dates.last_moment(end)
        if is_reversed and {"start", "end"} & set(self.changed):
            raise UsageError(
                f"{request.origin}: start ({start}) would be after end ({end}). Give both."
            )
        stated_parts = {column.name for column in request.cells}
        left = [part for part in parts_left_from(about, shown.about) if part not in stated_parts]
        if left and "contact" not in request.keys:
            message = (
                "The contact of this dataset has a new organisation, and the old one's "
                f"{some(left)}. Set those too; an empty value clears one."
            )
            self.report("metadata.edited", message)

    def fill_in_defaults(self) -> None:
        document, defaults = self.document, self.request.defaults
        if not defaults:
            return
        given = defaults.in_language(document.about.language)
        about, sources = with_defaults(document.about, document.sources, given)
        changed = [key for key in KEYS if not is_same(document.about, about, key)]
        if changed:
            # With no keys, this only drops a date that stood in for the one now given.
            self.document = edits.apply(replace(document, about=about, sources=sources), given, [])
            self.changed += [key for key in changed if key not in self.changed]

    def classify(self, settings: Settings, cleared: list[str]) -> None:
        before = self.document
        try:
            self.document = edit_classes(before, self.shown, settings, cleared)
        except DataError as error:
            if not self.request.general & {"classes", "classified"}:
                raise UsageError(f"{self.request.origin}: {error}") from None
            self.report("metadata.classes", str(error))
        document = self.document
        if document == before:
            return
        self.changed.append("classified" if document.classified != before.classified else "classes")
        added = edits.class_styles(document).keys() - edits.class_styles(before).keys()
        if added and edits.class_styles(before):
            keys = sorted(key.removesuffix(".name") for key in added if key.endswith(".name"))
            message = (
                f"The data has no such value, and the legend now lists that value ({some(keys)}). "
                f"If that is a slip, --set {keys[0]}= removes it."
            )
            self.report("metadata.classes", message)
        if document.files != before.files:
            names = (file.name for file in before.files if file not in document.files)
            message = f"The delivered legend ({some(names)}) is replaced by one of the new classes."
            self.report("metadata.classes", message)
        colors = [
            [c.color for e in d.classifications[:1] for c in e.legend.classes]
            for d in (before, document)
        ]
        is_redrawn = colors[0] != colors[1] or document.classified != before.classified
        has_one_band = not document.facts.raster or len(document.facts.raster.bands) < 3
        if is_redrawn and has_one_band and document.thumbnail and not document.thumbnail.values:
            message = (
                f"The {layout.THUMBNAIL} of this dataset keeps its colours until the delivery is "
                "added again."
            )
            self.report("metadata.classes", message)

    def describe_fields(self) -> None:
        language = self.shown.about.language
        self.document, changed, findings = edit_fields(self.document, self.request, language)
        self.changed += changed
        self.findings += findings

    def join_formats(self, settings: Settings, stated: set[str]) -> None:
        if "same_as" in stated and settings.same_as != self.document.same_as:
            sources = edits.marked(self.document, ["same_as"])
            self.document = replace(self.document, same_as=settings.same_as, sources=sources)
            self.changed.append("same_as")

    def attach(self, settings: Settings, stated: set[str]) -> None:
        document = self.document
        if "attach" not in stated:
            return
        if not document.data_checksum or self.is_withheld_now(settings):
            if settings.attach:
                self.report(
                    "data.withheld",
                    "The data of this dataset is withheld, so nothing was attached.",
                )
            return
        stored = {file.name: file for file in document.files if file.is_attachment}
        attached: list[File | StoredFile] = []
        for name in settings.attach:
            file = attachments.on_disk(self.request.folder, name) or stored.get(name)
            if not file:
                raise UsageError(
                    f'{self.request.origin}: `attach` names "{name}", and '
                    f"{self.request.folder.absolute()} has no such file. Correct the path."
                )
            if isinstance(file, File) and attachments.may_be_data(file):
                raise UsageError(
                    f'{self.request.origin}: `attach` names "{name}", which may hold geodata. '
                    "Attach only documents, and add data with `catalog build --add`."
                )
            attached.append(file)
        edited, self.files = attachments.stage(self.staging, document, attached, {}, Limits())
        self.findings += attachments.dropped(document, edited, self.name)
        if edited != document:
            self.document = replace(edited, sources=edits.marked(edited, ["attach"]))
            self.changed.append("attach")

    def is_withheld_now(self, settings: Settings) -> bool:
        """Tell whether the edit withholds the data: by `share`, or else by `access`."""
        if settings.share:
            return settings.share != "data"
        is_stated = self.document.sources.get("share") in edits.STATED
        return "access" in self.changed and self.document.about.restricted and not is_stated

    def share(self, settings: Settings) -> None:
        document = self.document
        marked = replace(
            document, sources=document.sources | {"share": "edit"}, share_inherited=False
        )
        if settings.share == "nothing":
            self.document, self.is_hidden = marked, True
        elif self.is_withheld_now(settings) and not document.withheld:
            self.document = disclosure.withhold(marked if settings.share else document)
        elif settings.share and "share" not in document.sources:
            self.document = marked
        else:
            if "access" in self.changed and document.withheld and not document.about.restricted:
                message = (
                    "The data of this dataset stays withheld until the delivery is added again."
                )
                self.report("data.withheld", message, "info")
            return
        self.changed.append("share")
