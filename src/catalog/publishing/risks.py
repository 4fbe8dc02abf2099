"""The two steps of a publication that cannot be undone: releasing data, and deleting it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from urllib.parse import unquote

from catalog.io.text import some
from catalog.model.findings import Finding
from catalog.output import layout, outputs
from catalog.publishing.remote import RemoteState

RULES = ("publish.releases", "publish.deletes")


def _data_files(paths: Iterable[str]) -> dict[str, list[str]]:
    """Pick the files that cannot be rendered, by their items."""
    found = defaultdict(list)
    for path in paths:
        item = layout.item_of(path)
        if item and not outputs.position(path):
            found[item].append(path)
    return found


def released_items(remote: RemoteState, uploads: list[str]) -> set[str]:
    """Find the datasets that get their data at the destination, where they now have none."""
    sent = set(filter(None, map(layout.item_of, uploads))) - set(remote.manifest.withheld)
    released = sent - remote.items.keys()
    online = _data_files(path for path in remote.files if layout.item_of(path) in sent)
    for item in sent - released - online.keys():  # Their data may be referred to.
        if "data" not in remote.stac(remote.items[item]).get("assets", {"data": None}):
            released.add(item)
    return released


def doubtful_releases(
    remote: RemoteState, uploads: list[str], released: set[str]
) -> Iterator[Finding]:
    """Warn of each dataset whose data goes out, though it may be meant to be withheld."""
    manifest, once_withheld = remote.manifest, set(remote.manifest.once_withheld)
    for item in released | _data_files(uploads).keys():
        reason = manifest.doubts.get(item)
        if item in released and (item in once_withheld or item in remote.items):
            reason = "The dataset was withheld before."
        if reason:
            message = (
                f"The dataset's data becomes public, and may not be meant to. {reason} To hold "
                "the data back, run `catalog edit OUT ID --set share=metadata` first."
            )
            yield Finding("publish.releases", "warning", item, message)


def lost_data(remote: RemoteState, deletions: list[str]) -> Iterator[Finding]:
    """Warn of data that is deleted, though nobody withdrew it by name and we have no copy."""
    withheld = set(remote.manifest.withheld)
    for item, paths in _only_copies(remote, deletions).items():
        names = some(path.rpartition("/")[2] for path in paths)
        if item in withheld:
            remedy = "To keep the data, do not publish this folder: `catalog pull` into a new one."
        else:
            remedy = (
                "To keep the data, run `catalog pull` before you publish, which brings it back. "
                "To confirm, name the dataset in `catalog remove` first."
            )
        message = (
            f"The data of this dataset is deleted ({names}), though nobody withdrew the dataset "
            f"by name and this folder has no copy. {remedy}"
        )
        yield Finding("publish.deletes", "warning", item, message)


def unlisted_data(remote: RemoteState, kept: list[str]) -> Iterator[Finding]:
    """Warn if such data is `kept` at the destination, but its dataset is no longer listed."""
    items = _only_copies(remote, kept).keys()
    for item in items & set(remote.unlisted()) if items else ():
        message = (
            "Publishing unlists this dataset, though nobody withdrew it by name, and then no pull "
            "can bring it back. To keep the dataset, run `catalog pull` first. To confirm, name "
            "it in `catalog remove`."
        )
        yield Finding("publish.unlists", "warning", item, message)


def _shared_file(remote: RemoteState, item: str) -> str:
    """Return the path of the data file that a dataset has at the destination now."""
    path = remote.items[item]
    href = ""
    with suppress(LookupError, TypeError):
        href = str(remote.stac(path)["assets"]["data"]["href"])
    return "/".join([path.partition("/")[0], *unquote(href).split("/")[-2:]])


def _only_copies(remote: RemoteState, paths: list[str]) -> dict[str, list[str]]:
    """Pick the data files that nobody withdrew by name and that we lack, by their items."""
    manifest, files = remote.manifest, _data_files(paths)
    if not files:
        return {}
    named = {*manifest.withdrawn, *manifest.withheld} - set(manifest.unnamed)
    # A dataset that goes on loses a file when a new edition has fewer, such as no overviews.
    going_on = _data_files(manifest.files.keys() & remote.sent_log.sent.keys())
    copies = {entry.sha256 for entry in manifest.files.values()}
    for item in set(manifest.unnamed) & remote.items.keys() - files.keys():
        shared = _shared_file(remote, item)  # It lies in the folder of another layer.
        if shared in files.get(layout.item_of(shared) or "", ()):
            files[item] = [shared]
    found = {}
    for item in files.keys() - named - going_on.keys():
        lost = [path for path in files[item] if copies.isdisjoint(remote.sent_log.sent[path])]
        if lost:
            found[item] = lost
    return found
