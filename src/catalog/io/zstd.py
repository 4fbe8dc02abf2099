"""Zstandard, for what is cached: as small as zlib's quickest, in a third of the time."""

import sys

if sys.version_info >= (3, 14):
    from compression.zstd import CompressionParameter, ZstdError, ZstdFile, compress, decompress
else:
    from backports.zstd import CompressionParameter, ZstdError, ZstdFile, compress, decompress

__all__ = ["CHECKED", "ZstdError", "ZstdFile", "compress", "decompress"]
CHECKED: dict[int, int] = {CompressionParameter.checksum_flag: 1}  # so that damage is noticed
