"""Work out what a publication will send and delete, and what the user must know beforehand."""

from collections.abc import Iterator
from dataclasses import dataclass

from catalog.io.text import counted, some
from catalog.model.findings import Finding
from catalog.output import layout, outputs, state
from catalog.publishing import preflight, references, risks
from catalog.publishing.remote import RemoteState


@dataclass(frozen=True)
class Plan:
    """What a publication will do."""

    uploads: list[str]
    deletions: list[str]
    findings: list[Finding]


def make_plan(remote: RemoteState, delete: bool) -> Plan:
    """Compare a folder with its destination. With `delete`, what it no longer has will go."""
    manifest, withheld = remote.manifest, set(remote.manifest.withheld)
    uploads = [path for path in manifest.files if not remote.has(path)]
    gone = filter(state.is_output, remote.sent_log.sent.keys() - {*manifest.files, layout.CONTENTS})
    stale = sorted(path for path in gone if remote.is_as_noted(path))
    referred_to = references.among(stale, remote)
    stale = [path for path in stale if path not in referred_to]
    deletions = []
    if delete and not manifest.failed:
        deletions = stale
    elif delete:  # Withheld files go even while an unreadable dataset holds up all others.
        deletions = [path for path in stale if layout.item_of(path) in withheld]

    released = risks.released_items(remote, uploads)
    findings = [
        *_datasets(remote, uploads, stale, released),
        *_uploads(remote, uploads),
        *_left_online(remote, stale, delete),
        *risks.doubtful_releases(remote, uploads, released),
        *risks.lost_data(remote, deletions),
        *risks.unlisted_data(remote, sorted(set(stale) - set(deletions))),
    ]
    return Plan(uploads, deletions, findings)


def _datasets(
    remote: RemoteState, uploads: list[str], stale: list[str], released: set[str]
) -> Iterator[Finding]:
    """Say which datasets become public, change or are withdrawn."""
    manifest, withheld = remote.manifest, set(remote.manifest.withheld)
    held = set(map(layout.item_of, manifest.files))
    changed = set(filter(None, map(layout.item_of, uploads)))
    for item in changed:
        if item in released:
            yield Finding("plan.public", "info", item, "The dataset becomes public, with its data.")
        elif item not in remote.items:
            yield Finding(
                "plan.public", "info", item, "The dataset becomes public, without its data."
            )
        else:
            yield Finding("plan.changed", "info", item, "The dataset changes.")
    for item in set(filter(None, map(layout.item_of, stale))):
        if item not in held:
            yield Finding("plan.withdrawn", "info", item, "The dataset is withdrawn.")
        elif item in withheld:
            yield Finding("plan.withdrawn", "info", item, "The dataset's data is withdrawn.")


def _uploads(remote: RemoteState, uploads: list[str]) -> Iterator[Finding]:
    elsewhere = remote.manifest.elsewhere
    for path in uploads:
        if path in elsewhere:
            message = (
                "This file was not pulled, and the destination does not have it. Publish to the "
                "place that was pulled from, copy the file to the destination, or add its "
                "delivery again."
            )
            yield Finding("publish.missing", "error", path, message)
        elif remote.is_foreign(path):
            message = (
                "The destination has a file of this name that catalog did not write, or that was "
                "changed there, and publishing replaces it. To keep that file, publish to a "
                "subfolder."
            )
            yield Finding("publish.replaces", "warning", path, message)
    if remote.manifest.refers_to_disk:
        message = (
            "The catalogue's assets refer to local files, which are not sent. Build with --data "
            "link."
        )
        yield Finding("publish.reference", "warning", layout.ROOT, message)


def _left_online(remote: RemoteState, stale: list[str], delete: bool) -> Iterator[Finding]:
    """Say what stays at the destination, though the folder does not have it."""
    manifest, withheld = remote.manifest, set(remote.manifest.withheld)
    others = remote.files.keys() - manifest.files.keys() - set(stale)
    exposed = sorted(path for path in others if layout.item_of(path) in withheld)
    exposed.sort(key=outputs.position)  # The data first.
    if exposed:
        message = (
            f"{counted(len(exposed), 'file')} of withheld datasets are still online "
            f"({some(exposed)}), and --delete does not reach them: this folder did not publish "
            "them, or another dataset refers to them. Delete them with the store's own tools."
        )
        yield Finding("publish.withheld", "warning", exposed[0], message)
    if delete:
        yield from preflight.deletion_blocked(manifest)
        return
    exposed = [path for path in stale if layout.item_of(path) in withheld]
    if exposed:
        message = (
            f"{counted(len(exposed), 'file')} of datasets that are now withheld are still online "
            f"({some(exposed)}). Remove them with --delete."
        )
        yield Finding("publish.withheld", "warning", exposed[0], message)
    if stale:
        message = (
            f"{len(stale):,} files published earlier are no longer built. "
            "Remove them with --delete."
        )
        yield Finding("publish.stale", "info", stale[0], message)
