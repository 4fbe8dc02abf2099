"""Take charge of an output folder, write files into it, and remove those of ours that are stale."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from catalog.io import disk, storage, system
from catalog.model.findings import CatalogError, UsageError
from catalog.output import layout, state
from catalog.output.state import Manifest


def location(given: str | os.PathLike[str]) -> Path:
    """The absolute path of the output folder that the user named."""
    if storage.means_url(text := os.fspath(given)):
        raise UsageError(
            f"The output is a local folder. Build it, then run `catalog publish OUT {text}`."
        )
    return Path(text).expanduser().resolve()


@contextmanager
def claimed(root: Path, delivery: Path | None) -> Iterator[None]:
    """Lock an output folder, making it if need be. One with other people's files is refused."""
    if delivery and delivery.is_relative_to(root):
        raise UsageError(f"{root} is or holds the delivery. Choose another output folder with -o.")
    fresh = not root.exists()
    if not (fresh or (root.is_dir() and _is_ours(root))):
        raise UsageError(
            f"{root} holds files that catalog did not write. Give -o a new or empty folder."
        )
    (root / layout.STATE).mkdir(parents=True, exist_ok=True)
    unused = False
    try:
        with state.locked(root):
            shutil.rmtree(root / layout.SCRATCH, ignore_errors=True)
            (root / layout.SCRATCH).mkdir(exist_ok=True)
            try:
                yield
            finally:
                shutil.rmtree(root / layout.SCRATCH, ignore_errors=True)
                unused = not (state.journal(root).exists() or (root / layout.ROOT).exists())
    finally:
        if fresh and unused:  # Only now, since Windows deletes no lock that is held.
            shutil.rmtree(root / layout.STATE, ignore_errors=True)
            with suppress(OSError):
                root.rmdir()


def _is_ours(root: Path) -> bool:
    signed = b'"catalog:generator"' in (disk.read(root / layout.ROOT) or b"")
    empty = all(each.name.lower() in system.LITTER for each in root.iterdir())
    return signed or empty or (root / layout.STATE).is_dir()


def begin(root: Path, pulling: bool = False) -> Manifest:
    """Open the journal. Returns all that earlier builds wrote, interrupted ones included."""
    if state.pull_mark(root).exists() and not pulling:
        raise CatalogError(f"The last pull into {root} did not finish. Run it again first.")
    manifest = Manifest.read(root) or Manifest(dict.fromkeys(_linked(root), state.UNKNOWN))
    state.journal(root).mkdir(exist_ok=True)
    for page in state.journal(root).iterdir():
        for line in page.read_bytes().splitlines():
            with suppress(ValueError, TypeError):
                for path in filter(state.is_output, json.loads(line)):
                    manifest.files[path] = state.UNKNOWN
    return manifest


def _linked(root: Path) -> Iterator[str]:
    """Without a manifest, our files are those that our STAC files name."""
    for file in (*root.glob(f"*/{layout.COLLECTION}"), *root.glob("*/*/*.json")):
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            found = json.loads(file.read_bytes())
            if "catalog:identifier" in found.get("properties", found):
                hrefs = [each["href"] for each in found.get("assets", {}).values()]
                folder = file.parent.relative_to(root).as_posix()
                names = list(filter(None, (layout.own_name(href, folder) for href in hrefs)))
                record = layout.item_record if "/" in folder else layout.series_record
                paths = [f"{folder}/{name}" for name in (*names, file.name, layout.PAGE)]
                paths += [] if "/" in folder else [f"{folder}/{layout.CONTENTS}"]
                yield from filter(state.is_output, [*paths, record(found["id"])])


def end(root: Path, manifest: Manifest, earlier: Manifest) -> None:
    """Remove our files that are no longer built, save the manifest and close the journal."""
    disk.remove(root, earlier.files.keys() - manifest.files.keys(), manifest.files)
    manifest.write(root)
    # In one step: half a journal would no longer say that a pull is under way.
    system.patiently(lambda: state.journal(root).rename(root / layout.SCRATCH / "journal"))
