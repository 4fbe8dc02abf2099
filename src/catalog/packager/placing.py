"""Move finished files from the staging folder into a delivery, without losing any that it has."""

import filecmp
import os
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

from catalog.io import disk, signature, system, zips
from catalog.model.findings import Finding

_MAIN_SUFFIXES = (".tif", ".shp", ".gpkg", ".zip")
_SMALL = 32 << 20  # bytes of a record


def files_by_stem(folder: Path, stems: Sequence[str]) -> dict[str, list[Path]]:
    """List the files in a folder that are named after each stem, its data file last."""
    wanted = {system.folded(stem): stem for stem in stems}
    found: dict[str, list[Path]] = defaultdict(list)
    for path in sorted(folder.iterdir(), key=lambda path: (_is_main(path), path.name)):
        name = system.folded(path.name)
        while "." in name and name not in wanted:
            name = name.rpartition(".")[0]
        if name in wanted and name != system.folded(path.name):
            found[wanted[name]].append(path)
    return found


def _is_main(path: Path) -> bool:
    return path.suffix.lower() in _MAIN_SUFFIXES


def zip_files(stem: str, files: Sequence[Path]) -> Path:
    """Replace a dataset's files by one zip of them."""
    target = files[0].with_name(f"{stem}.zip")
    with target.open("wb") as archive:
        zips.pack({file.name: file for file in files}, archive)
    for file in files:
        file.unlink()
    return target


def obstacles(staged: Mapping[str, list[Path]], delivery: Path, overwrite: bool) -> list[Finding]:
    """Find the delivery's files that stand in the way, as errors, or that may mislead."""
    present = files_by_stem(delivery, list(staged))
    return [
        finding
        for stem, files in staged.items()
        for finding in _obstacles(files, present[stem], overwrite)
    ]


def _obstacles(files: list[Path], present: list[Path], overwrite: bool) -> Iterator[Finding]:
    new = {file.name: file for file in files}
    spellings = set(map(system.folded, new))
    has_same_data = any(e.name == files[-1].name and _is_same(files[-1], e) for e in present)
    for old in present:
        if old.name in new and not old.is_dir():
            if not (overwrite or _is_same(new[old.name], old)):
                message = (
                    "The delivery has another file of this name, so nothing was written. Give "
                    "--overwrite to replace that file, or another --version."
                )
                yield Finding("package.exists", "error", old.name, message)
        elif _is_main(old) or system.folded(old.name) in spellings:
            message = (
                f"The delivery would hold both this file and {files[-1].name}, so nothing was "
                "written. Remove the existing file, or give another --version."
            )
            yield Finding("package.exists", "error", old.name, message)
        elif not has_same_data:
            message = (
                f"This file was kept, but may not fit the new {files[-1].name}. Check or remove "
                "the kept file."
            )
            yield Finding("package.stale", "warning", old.name, message)


def _is_same(new: Path, old: Path) -> bool:
    """Tell whether two files are the same, but for the time at which a record was written."""
    if not old.is_file():
        return False
    if filecmp.cmp(new, old, shallow=False):
        return True
    if new.suffix == ".zip":
        return _zip_content(new) == _zip_content(old)
    if new.suffix != ".xml" or old.stat().st_size > _SMALL:
        return False
    one, other = (signature.record_checksum(disk.read(path) or b"") for path in (new, old))
    return one == other


def _zip_content(path: Path) -> dict[str, object] | None:
    content: dict[str, object] = {}
    try:
        with zipfile.ZipFile(path) as archive:
            for member in archive.infolist():
                content[member.filename] = member.file_size, member.CRC
                if member.filename.endswith(".xml") and member.file_size <= _SMALL:
                    content[member.filename] = signature.record_checksum(archive.read(member))
    except Exception:  # A damaged zip can raise almost anything.
        return None
    return content


def move_in(files: Sequence[Path], delivery: Path) -> None:
    """Move in one dataset's files. Its data file comes last, so it is never there in part."""
    changed = [file for file in files if not _is_same(file, delivery / file.name)]
    main = files[-1]
    if main in changed or any(file.suffix in (".dbf", ".shx") for file in changed):
        if len(files) > 1:  # Or a kill could leave the old data with the new companions.
            system.patiently(partial((delivery / main.name).unlink, missing_ok=True))
        changed = list(dict.fromkeys([*changed, main]))
    for file in changed:
        system.patiently(partial(os.replace, file, delivery / file.name))
