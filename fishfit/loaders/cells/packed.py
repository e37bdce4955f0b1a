"""Compressed files: gzip, bzip2 and xz, unpacked up to a limit that goes by their own size."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from pathlib import Path

from fishfit.errors import DataError
from fishfit.loaders.cells import grid
from fishfit.wording import Text

SUFFIXES = (".gz", ".bz2", ".xz")
_OPENERS = ((rb"\x1f\x8b", gzip.open), (rb"BZh[1-9]1AY&SY", bz2.open), (rb"\xfd7zXZ\x00", lzma.open))
_ZSTANDARD = b"\x28\xb5\x2f\xfd"
_CHUNK = 1 << 20
_R = re.compile(rb"(RD[XAB][23]\r?\n)?(X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6}\r?\n|B\n[\2\3]\0\0\0)")
# What any file may unpack to, however small it is. A fitted model in R may hold large arrays of zeros.
_LEAST, _LEAST_OF_R = 1_000_000, 50_000_000


def is_r(content: bytes) -> bool:
    return bool(_R.match(content))


def inner(path: Path) -> Path:
    """The path of the file inside: cod.csv of cod.csv.gz."""
    return path.with_suffix("") if path.suffix.lower() in SUFFIXES else path


def unpacked(content: bytes, place: str) -> bytes:
    """The bytes inside, or the same bytes if they are not compressed."""
    size = len(content)
    for _ in range(2):  # R compresses its own files, and someone may have compressed one again
        if content.startswith(_ZSTANDARD):
            raise DataError(f"{place} is compressed with zstd. Unpack it, or save it again with gzip.")
        opener = next((opener for mark, opener in _OPENERS if re.match(mark, content)), None)
        if opener is None:
            break
        inside = io.BytesIO()
        try:
            with opener(source := io.BytesIO(content)) as file:
                least = limit = _LEAST_OF_R if is_r(chunk := file.read(_CHUNK)) else _LEAST
                while inside.write(chunk):
                    # By the part that has been read, so that a long file is refused as soon as a short one.
                    limit = grid.allowance(min(source.tell(), size), least, grid.MAX_BYTES)
                    chunk = file.read(_CHUNK) if inside.tell() <= limit else b""
        except (OSError, EOFError, zlib.error, lzma.LZMAError):
            raise DataError(
                f"{place} is compressed, but damaged or cut short. Copy or save it again."
            ) from None
        if inside.tell() > limit:
            raise DataError(
                Text(
                    "{place} unpacks to more than the limit of {limit:,.0f} MB for a file of its size. "
                    "Remove what is not needed, or give it unpacked.",
                    place=place,
                    limit=limit / 1e6,
                )
            )
        content = inside.getvalue()
    return content
