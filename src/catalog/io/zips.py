"""Pack files into a zip that has the same bytes every time."""

import hashlib
import io
import shutil
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

from isal import isal_zlib

TIME = 315_532_800  # of every member: the start of 1980


class _Sink(io.RawIOBase):
    """It cannot seek, so a zip comes out the same whether it is saved or only measured."""

    def __init__(self, file: BinaryIO | None) -> None:
        self.file, self.hash, self.size = file, hashlib.sha256(), 0

    def write(self, data: Any) -> int:
        self.hash.update(data)
        self.size += len(data)
        return self.file.write(data) if self.file else len(data)


def pack(
    members: Mapping[str, Path], file: BinaryIO | None = None, *, fast: bool = False
) -> tuple[int, str]:
    """Zip these files under these names, into `file` if there is one. Return size and SHA-256.

    `fast` uses ISA-L, whose bytes may depend on the processor. Do not use it for a zip whose
    checksum identifies a dataset.
    """
    sink = _Sink(file)
    with zipfile.ZipFile(sink, "w") as archive:
        for name, path in sorted(members.items()):
            info = zipfile.ZipInfo(name)
            info.create_system, info.external_attr = 3, 0o100644 << 16
            info.file_size, info.compress_type = path.stat().st_size, zipfile.ZIP_DEFLATED
            info._compresslevel = 1  # type: ignore[attr-defined]  # Public only from Python 3.13.
            with path.open("rb") as source, archive.open(info, "w") as packed:
                if fast:  # zipfile has no public way to choose its compressor.
                    packed._compressor = isal_zlib.compressobj(1, wbits=-15)  # type: ignore[attr-defined]
                shutil.copyfileobj(source, packed, 1 << 20)
    return sink.size, sink.hash.hexdigest()
