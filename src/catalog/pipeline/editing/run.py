"""`catalog edit`: change the documents of an output folder, and render them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from catalog.config.limits import Limits
from catalog.config.settings import COLLECTION_OPTIONS, checked_base_url
from catalog.config.table import Cells, Column
from catalog.describe.key_values import KEYS, value_of
from catalog.io.text import slug
from catalog.model import dates
from catalog.model.findings import Finding, Report, UsageError, fold
from catalog.model.json_types import JsonObject
from catalog.output import folder, layout
from catalog.parallel.pool import WorkerPool
from catalog.pipeline import loading, render
from catalog.pipeline.building.catalog_keys import dropped_links
from catalog.pipeline.config_files import Location
from catalog.pipeline.editing.apply import Applied, apply_requests
from catalog.pipeline.editing.cells import changed_cells, settings_of, text_cells
from catalog.pipeline.editing.overviews import about_catalog, edit_catalog, edit_collection
from catalog.pipeline.editing.request import ConfigRequests, Request, parse_values
from catalog.pipeline.editing.site import is_site_key, site_fields
from catalog.pipeline.editing.tasks import needs_the_data
from catalog.pipeline.selection import hint, is_known, select
from catalog.pipeline.store import Store

_SET = "--set"
_RULE_IGNORED = "A withholding rule of an edit fitted no dataset, or was not read."


def edit(
    out: Location,
    ids: Sequence[str],
    workers: WorkerPool,
    *,
    config: Location | None,
    values: Mapping[str, object],
    base_url: str | None,
    dry_run: bool,
    limits: Limits,
) -> Report:
    """Apply a configuration, or values to the named datasets. With neither, render everything."""
    root, base_url = folder.location(out), checked_base_url(base_url)
    of_site = {key: value for key, value in values.items() if is_site_key(key)}
    cells = parse_values({key: value for key, value in values.items() if key not in of_site})
    if of_site and set(ids) - {"/"}:
        raise UsageError("The site's keys are for the whole catalogue. Give / as the only id.")
    dates.source_epoch()
    if cells and not ids:
        raise UsageError(
            "Name the items or collections that --set is for, or / for the catalogue's own texts."
        )
    if ids and not (values or config):
        raise UsageError(
            "Say what to change in the named items or collections, with --set KEY=VALUE."
        )
    with loading.opened(root, workers) as store:
        edits = _Edits(store)
        if config:
            edits.add_config(ConfigRequests(config, store, limits), ids)
        for position, name in enumerate(ids if cells else ()):
            if position and not is_known(store, name) and name != "/":
                raise UsageError(
                    f'{root} holds no item or collection "{name}". If that word is part of a '
                    f"value, put the value in quotes. {hint(store, name)}"
                )
            edits.add_cells(name, cells)
        if "site_links" in edits.settings:
            links = edits.settings["site_links"]
            edits.findings += dropped_links(edits.earlier, replace(edits.earlier, site_links=links))
        edits.settings |= site_fields(of_site, edits.earlier, limits)
        if base_url:
            edits.settings["base_url"] = base_url
        edits.apply(workers)
        if not (config or values or base_url):
            render.forget_renderings(store)
        findings = edits.findings + edits.summaries(dry_run)
        if dry_run:
            findings += store.findings
        else:
            findings += render.render_and_commit(store, workers, shown=edits.changed)
    counts = {
        "datasets": len(store.datasets),
        "changed": len(edits.changed),
        "collections_changed": len(edits.changed_collections),
        "catalog_changed": int(bool(edits.changed_in_catalog)),
        "withheld": edits.withheld,
    }
    return Report(counts=counts, findings=fold(findings), output=root)


class _Edits:
    """Collects what is asked for, applies it to a store, and notes what changed."""

    def __init__(self, store: Store) -> None:
        assert store.catalog
        self.store, self.earlier = store, store.catalog
        self.requests: dict[str, Request] = {}  # by the id of a dataset
        self.of_catalog = Request(_SET)
        self.of_collections: dict[str, Request] = {}
        self._own_keys: dict[str, set[str]] = {}  # those that a [[collection]] states
        self.settings: JsonObject = {}  # fields of the catalogue's document
        self.findings: list[Finding] = []
        self.changed: dict[str, list[str]] = {}  # the keys, by the id of a dataset
        self.changed_collections: dict[str, list[str]] = {}
        self.changed_in_catalog: list[str] = []
        self.withheld = 0  # the number of datasets that lose their data
        self.has_config = self.ignores_a_restriction = False

    def add_config(self, stated: ConfigRequests, ids: Sequence[str]) -> None:
        """Take the keys of a `catalog.toml`. With `ids`, it reaches only those datasets."""
        self.requests = {e.identity.id: stated.of_dataset(e) for e in self.store.entries()}
        self.findings += [*stated.unused(), *stated.findings]
        self.has_config, self.ignores_a_restriction = True, stated.ignores_a_restriction()
        if ids:
            named = {e.identity.id for name in ids for e in select(self.store, name).entries}
            self.requests = {name: each for name, each in self.requests.items() if name in named}
            return
        self.of_catalog, self.of_collections = stated.of_catalog(), stated.of_collections()
        for name, request in self.of_collections.items():
            self._own_keys[name] = set(request.keys)
            is_described = request.keys or set(request.cells) != {Column("atom")}
            if is_described and not self.store.collections[name].document.portal:
                request.keys.setdefault("portal", "each")
        settings = {"base_url": stated.config.base_url, "stac_hrefs": stated.config.stac_hrefs}
        self.settings = {key: value for key, value in settings.items() if value} | stated.site

    def add_cells(self, name: str, cells: Cells) -> None:
        """Take the values of `--set` for an item, a collection or the catalogue."""
        names = {*self.store.collections, *self.store.datasets}
        if name == "/" or (name == slug(self.earlier.name) and name not in names):
            self.of_catalog.add_cells(cells)
            return
        entries, collection = select(self.store, name)
        if collection in self.store.collections:
            own = self.store.collections[collection].document.about
            # Its title is its own. Its other keys are its members', and perhaps its own too.
            keys = ["title", *(key for key in KEYS if value_of(own, key) not in (None, ()))]
            self._request_for(collection).cells |= {c: t for c, t in cells.items() if c.key in keys}
            cells = {column: text for column, text in cells.items() if column.key != "title"}
        for entry in entries:
            request = self.requests.setdefault(entry.identity.id, Request(_SET))
            request.origin = _SET
            request.add_cells(cells)

    def _request_for(self, collection: str) -> Request:
        return self.of_collections.setdefault(collection, Request(f'{_SET}, for "{collection}/"'))

    def apply(self, workers: WorkerPool) -> None:
        """Change the store. Raise `UsageError` before anything is in place if a key is wrong."""
        store = self.store
        self._check_hidden()
        for name, dataset in store.datasets.items():
            if self.requests.get(name):
                self._add_collection_title(dataset.entry.identity.collection, self.requests[name])
                self._add_options(dataset.entry.identity.collection, self.requests[name])
        applied = apply_requests(store, self.requests, workers)
        self.changed, self.withheld = applied.changed, len(applied.withheld)
        self.findings += applied.findings
        self._note_doubts(applied)
        store.catalog, self.changed_in_catalog = edit_catalog(
            self.earlier, self.of_catalog, self.settings
        )
        self._edit_collections()

    def _check_hidden(self) -> None:
        """Refuse to bring back a dataset of which nothing is left, and say that keys miss it."""
        for entry in self.store.history.hidden:
            request = self.requests.get(entry.identity.id)
            if not request:
                continue
            origin = f'{request.origin}, for "{entry.identity.id}"'
            cells = {c: text for c, text in request.cells.items() if c.key == "share"}
            share = settings_of(cells, None, origin).share or request.keys.get("share")
            if share not in (None, "nothing"):
                raise UsageError(needs_the_data(origin, "share"))
            if request.origin == _SET and request.cells and not share:
                message = 'The share of this dataset is "nothing", so there is no metadata to edit.'
                self.findings.append(
                    Finding("metadata.unused", "warning", entry.identity.id, message)
                )

    def _language_of(self, collection: str) -> str | None:
        """Return the main language of a collection, as far as it is known without rendering."""
        for dataset in self.store.datasets.values():
            if dataset.entry.identity.collection == collection:
                return dataset.entry.language
        return None

    def _add_collection_title(self, collection: str, request: Request) -> None:
        cells = {
            c._replace(key="title"): text for c, text in request.take("collection_title").items()
        }
        is_hidden = "nothing" in (request.keys.get("share"), request.cells.get(Column("share")))
        if not cells or is_hidden:
            return
        about = self.store.collections[collection].document.about
        current = text_cells(Column("title"), about.title, about)
        for column, text in changed_cells(cells, current, self._language_of(collection)).items():
            stated = self._request_for(collection).cells.setdefault(column, text)
            if stated != text:
                raise UsageError(
                    f'{request.origin}: the collection "{collection}" is given two new titles, '
                    f'"{stated}" and "{text}". Give only one title.'
                )

    def _add_options(self, collection: str, request: Request) -> None:
        """Hand a dataset's `portal` and `atom` on to its collection, whose own keys win."""
        for key in COLLECTION_OPTIONS:
            cells, value = request.take(key), request.keys.pop(key, None)
            if value is not None:
                cells[Column(key)] = str(value)
            if cells and key not in self._own_keys.get(collection, ()):
                own = self._request_for(collection)
                own.cells = cells | own.cells

    def _note_doubts(self, applied: Applied) -> None:
        """Remember a withholding rule that was not followed, until an edit withholds something."""
        history = self.store.history
        if applied.withheld or self.has_config:
            kept = history.doubts.items()
            history.doubts = {name: text for name, text in kept if text != _RULE_IGNORED}
        if self.ignores_a_restriction:
            history.doubts = dict.fromkeys(self.store.datasets, _RULE_IGNORED) | history.doubts
        for entry in applied.withheld:
            if entry.identity.id not in self.store.datasets:
                message = (
                    'Only this folder remembers that the share of this dataset is "nothing". Put '
                    "that key in the delivery's catalog.toml too, or a build elsewhere publishes "
                    "the dataset again."
                )
                self.findings.append(Finding("data.withheld", "info", entry.identity.id, message))

    def _edit_collections(self) -> None:
        assert self.store.catalog
        old, new = about_catalog(self.earlier), about_catalog(self.store.catalog)
        for name in self.store.members():
            state = self.store.collections[name]
            cells: Cells = {}
            own, default = state.document.about, {"title": self.earlier.name, "abstract": None}
            for key in {"title", "abstract"} & set(self.changed_in_catalog):
                # As in a build, the collection of unassigned datasets has the catalogue's texts.
                if not state.document.deliberate and getattr(own, key) == (
                    getattr(old, key) or default[key]
                ):
                    cells |= dict.fromkeys(text_cells(Column(key), getattr(own, key), own), "")
                    cells |= text_cells(Column(key), getattr(new, key), new)
            request = self._request_for(name)
            request.cells = cells | request.cells
            if request.cells or request.keys:
                state.document, keys = edit_collection(
                    state.document, request, self._language_of(name)
                )
                if keys:
                    self.changed_collections[name] = keys

    def summaries(self, dry_run: bool) -> list[Finding]:
        """Say which keys changed in each dataset and collection, and in the catalogue."""
        changes = {f"{name}/": keys for name, keys in self.changed_collections.items()}
        changes |= {layout.ROOT: self.changed_in_catalog} | self.changed
        verb = "Would change" if dry_run else "Changed"
        findings = [
            Finding(
                "metadata.edited",
                "info",
                name,
                f"{verb}: {', '.join(keys).replace('site_', 'site.')}.",
            )
            for name, keys in changes.items()
            if keys
        ]
        if "base_url" in self.changed_in_catalog and self.earlier.base_url:
            message = (
                f"The catalogue's links now lead to {self.settings['base_url']}. Data that this "
                "folder does not hold must be copied there first: copy all that is published, "
                "with `rclone copy OLD NEW`, `aws s3 sync OLD NEW` or the like. Then publish this "
                "folder to the new place."
            )
            findings.append(Finding("publish.base-url", "info", layout.ROOT, message))
        return findings
