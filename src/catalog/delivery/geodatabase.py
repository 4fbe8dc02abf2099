"""Find the File Geodatabases among a delivery's files. Each is a folder, taken as one dataset."""

import re

from catalog.delivery.files import Dataset, File
from catalog.io.text import digest

_CATALOGUE = "a00000001.gdbtable"
# Not the .lock files, which name somebody's machine.
_PART = re.compile(r"(?i)gdb|timestamps|a[0-9a-f]{8}\.(?!.*\.lock$)[\w.-]+", re.A)


def geodatabases(files: list[File]) -> tuple[list[Dataset], list[File]]:
    """The geodatabases, and the files that are part of none."""
    folders: dict[str, list[File]] = {f.folder: [] for f in files if f.name.lower() == _CATALOGUE}
    rest = []
    for file in files:
        if file.folder in folders and _PART.fullmatch(file.name):
            folders[file.folder].append(file)
        elif not (file.folder in folders and file.name.lower().endswith(".lock")):
            rest.append(file)
    return [_dataset(*each) for each in folders.items()], rest


def _dataset(folder: str, parts: list[File]) -> Dataset:
    # A zip may hold the tables themselves, with no folder around them.
    path = f"{re.sub(r'(?i)([.]gdb)?([.]zip)?$', '', folder, count=1) or 'data'}.gdb"
    whole = File(
        path=folder if folder.lower().endswith(".gdb") else path,
        location="",
        size=sum(each.size for each in parts),
        modified=max(each.modified for each in parts),
        version=digest([(each.name, each.version) for each in parts]),
        packed=True,
    )
    return Dataset("geodatabase", {"data": whole} | {f"part {e.name}": e for e in parts})
