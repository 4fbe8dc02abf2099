"""Unpack zips within limits, under names of our own, and keep them for the next build."""

import calendar
import json
import re
import shutil
import stat
import zipfile
from dataclasses import dataclass, field
from pathlib import Path

from catalog.config.limits import Limits
from catalog.delivery import zip_members
from catalog.delivery.files import File
from catalog.io import disk
from catalog.io.text import digest, some
from catalog.model.findings import CatalogError, DataError, Finding, is_fault_of_the_machine

_INDEX = "index.json"


@dataclass
class _Member:
    path: str
    stored: str
    size: int
    modified: int
    crc: int
    written: int
    code_page: str | None  # that was guessed for its name
    is_doubled: bool  # whether another member with other bytes has its name


@dataclass
class Unpacker:
    """Unpacks zips into a folder, and reuses what it unpacked before."""

    folder: Path
    limits: Limits
    _used: set[str] = field(default_factory=set)

    def unpack(self, file: File, prefix: str, findings: list[Finding]) -> list[File]:
        """Return a zip's members as files, with `prefix` before their paths. Add to `findings`."""
        target = self.folder / digest(file.path, file.version)
        self._used.add(target.name)
        members = _kept(target)
        if members is None:
            shutil.rmtree(target, ignore_errors=True)
            target.mkdir(parents=True)
            try:
                members = _Extraction(file, target, self.limits).run()
            except BaseException:
                shutil.rmtree(target, ignore_errors=True)
                raise
            disk.write(target / _INDEX, json.dumps([vars(each) for each in members]).encode())
        guessed = [each for each in members if each.code_page]
        if guessed:
            message = (
                "This zip does not say how its names are encoded, so the names were read as "
                f"{guessed[0].code_page} ({some(each.path for each in guessed)}). If the names "
                "look wrong, zip the files again with UTF-8 names."
            )
            findings.append(Finding("data.encoding", "warning", file.path, message))
        doubled = [each.path for each in members if each.is_doubled]
        if doubled:
            message = (
                f"This zip holds different files of one name ({some(doubled)}), and only the last "
                "was read. Give each file its own name, and zip the files again."
            )
            findings.append(Finding("data.skipped", "warning", file.path, message))
        return [
            File(
                path=prefix + each.path,
                location=str(target / each.stored),
                size=each.size,
                modified=each.modified,
                version=f"{each.size}-{each.crc}-{each.modified}",
                packed=True,
            )
            for each in members
        ]

    def prune(self) -> None:
        """Remove what was unpacked from zips that have since changed or gone."""
        for folder in self.folder.glob("*"):
            if folder.name not in self._used:
                shutil.rmtree(folder, ignore_errors=True)


def _kept(target: Path) -> list[_Member] | None:
    try:
        members = [_Member(**each) for each in json.loads((target / _INDEX).read_bytes())]
        for each in members:
            status = (target / each.stored).lstat()
            safe = disk.is_plain(each.stored) and disk.is_plain(each.path)
            if not safe or (status.st_size, status.st_mtime_ns) != (each.size, each.written):
                return None
    except (OSError, ValueError, TypeError):
        return None
    return members


@dataclass
class _Extraction:
    file: File
    target: Path
    limits: Limits
    size: int = 0
    count: int = 0
    stored: int = 0
    doubled: set[str] = field(default_factory=set)

    def run(self) -> list[_Member]:
        source = Path(self.file.location)
        if self.file.remote:
            source = self.target / "download"
            self.file.copy_to(source)
        try:
            members = self._extract(source, "", 1)
        except PermissionError:
            raise DataError("This zip cannot be read. Check its permissions.") from None
        except Exception as error:  # zipfile and its decoders have many ways to say so.
            if isinstance(error, CatalogError) or is_fault_of_the_machine(error):
                raise
            raise DataError(
                f"This zip is damaged, encrypted or packed by an unknown method ({error}). Fetch "
                "the zip again, or unpack it yourself."
            ) from None
        (self.target / "download").unlink(missing_ok=True)
        self.file.confirm_unchanged()
        return members

    def _extract(self, source: Path, prefix: str, depth: int) -> list[_Member]:
        self.limits.enforce("zip_depth", depth, "The nesting of zips")
        members = []
        with zipfile.ZipFile(source) as archive:
            names, code_page = zip_members.names(archive.infolist())
            for name, info in self._admit(archive, names, prefix).items():
                # The member's own name never touches the disk, so it cannot lead anywhere.
                self.stored += 1
                suffix = Path(name).suffix.lower()
                stored = self.target / f"{self.stored}{suffix if suffix[1:].isalnum() else ''}"[:30]
                with stored.open("wb") as unpacked:
                    zip_members.unpack(archive, info, unpacked)
                if suffix == ".zip":
                    members += self._extract(stored, f"{prefix}{name}/", depth + 1)
                    stored.unlink()
                    continue
                year, month, *rest = info.date_time
                modified = calendar.timegm((year, min(max(month, 1), 12), *rest))
                status = stored.stat()
                members.append(
                    _Member(
                        prefix + name,
                        stored.name,
                        status.st_size,
                        modified,
                        info.CRC,
                        status.st_mtime_ns,
                        None if name.isascii() else code_page,
                        prefix + name in self.doubled,
                    )
                )
        return members

    def _admit(
        self, archive: zipfile.ZipFile, names: list[str], prefix: str
    ) -> dict[str, zipfile.ZipInfo]:
        """Judge by the declared sizes, which zipfile never lets a member exceed."""
        admitted: dict[str, zipfile.ZipInfo] = {}
        for info, written in zip(archive.infolist(), names, strict=True):
            name = re.sub("/+", "/", written.replace("\\", "/")).removeprefix("./")
            if not name or name.endswith("/") or "__MACOSX" in name.split("/"):
                continue
            if not disk.is_plain(name) or stat.S_ISLNK(info.external_attr >> 16):
                raise DataError(
                    f'The member "{name}" of this zip is a link or leads out of the zip, so '
                    "nothing was unpacked. Ask the sender for a plain zip.",
                    "data.unsafe",
                )
            earlier = admitted.get(name)
            if earlier and (earlier.CRC, earlier.file_size) != (info.CRC, info.file_size):
                self.doubled.add(prefix + name)
            admitted[name] = info
        self.count += len(admitted)
        self.size += sum(info.file_size for info in admitted.values())
        self.limits.enforce("zip_members", self.count, "The number of members")
        self.limits.enforce("zip_gb", self.size / 1e9, "The unpacked size")
        if self.size > 100e6:
            self.limits.enforce("zip_ratio", self.size / self.file.size, "The zip's expansion")
        return admitted
