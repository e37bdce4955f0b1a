"""Compressed files: gzip, bzip2 and xz, unpacked up to the limit on a file's size."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from pathlib import Path

from fishfit.errors import DataError
from fishfit.loaders.cells import grid

SUFFIXES = (".gz", ".bz2", ".xz")
_OPENERS = ((rb"\x1f\x8b", gzip.open), (rb"BZh[1-9]1AY&SY", bz2.open), (rb"\xfd7zXZ\x00", lzma.open))
_ZSTANDARD = b"\x28\xb5\x2f\xfd"
_CHUNK = 1 << 20


def inner(path: Path) -> Path:
    """The path of the file inside: cod.csv of cod.csv.gz."""
    return path.with_suffix("") if path.suffix.lower() in SUFFIXES else path


def unpacked(content: bytes, place: str) -> bytes:
    """The bytes inside, or the same bytes if they are not compressed."""
    for _ in range(2):  # R compresses its own files, and someone may have compressed one again
        if content.startswith(_ZSTANDARD):
            raise DataError(f"{place} is compressed with zstd. Unpack it, or save it again with gzip.")
        opener = next((opener for mark, opener in _OPENERS if re.match(mark, content)), None)
        if opener is None:
            break
        inside = io.BytesIO()
        try:
            with opener(io.BytesIO(content)) as file:
                while inside.tell() <= grid.MAX_BYTES and (chunk := file.read(_CHUNK)):
                    inside.write(chunk)
        except (OSError, EOFError, zlib.error, lzma.LZMAError):
            raise DataError(
                f"{place} is compressed, but damaged or cut short. Copy or save it again."
            ) from None
        if inside.tell() > grid.MAX_BYTES:
            raise DataError(
                f"{place} unpacks to more than the limit of {grid.MAX_BYTES / 1e6:,.0f} MB. "
                "Remove what is not needed, or split it."
            )
        content = inside.getvalue()
    return content
