"""Writing safely: strict JSON, spreadsheet-proof CSV, and single files that never replace a user's own."""

from __future__ import annotations

import hashlib
import itertools
import json
import math
import os
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fishfit.errors import StorageError

if TYPE_CHECKING:
    import pandas as pd

# Beside single files, such as a figure: a line with the checksum and name of each that fishfit wrote there.
RECORD = ".fishfit-files"
OVERWRITE = "add --overwrite (in Python, overwrite=True)"


class InTheWay(StorageError):
    """A file that is not fishfit's has a name that the results need."""


class InUse(StorageError):
    """The system will not let a file be replaced, as Windows does while another program has it open."""

    @classmethod
    def at(cls, path: Path) -> InUse:
        return cls(f"{path} cannot be replaced: it is open in another program, or protected. Close it.")


def plain(value: Any) -> Any:
    """The value in JSON's own types, with None for NaN and infinity."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(value: Any) -> str:
    return json.dumps(plain(value), indent=2, allow_nan=False)


def as_text_cell(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(value, str) and (value.lstrip().startswith(tuple("=+-@")) or value[:1] in ("\t", "\r")):
        return "'" + value
    return value


def to_csv(table: pd.DataFrame) -> str:
    """The table without its index, and with no cell or heading that can act as a formula."""
    safe = table.copy()
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind not in "fiub":
            safe.isetitem(position, table.iloc[:, position].map(as_text_cell))
    return safe.to_csv(index=False, header=[as_text_cell(str(c)) for c in table.columns], lineterminator="\n")


def write_durably(path: Path, content: str | bytes) -> None:
    """Write through to the disk, so that a full one is noticed now."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content.encode() if isinstance(content, str) else content)
        file.flush()
        os.fsync(file.fileno())


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write the whole file or leave the old one as it was."""
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        try:
            write_durably(draft, content)
            try:
                draft.replace(path)
            except PermissionError as error:
                raise InUse.at(path) from error
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise StorageError(f"{path} could not be written: {error.strerror or error}.") from error


def unused(folder: Path, stem: str, suffix: str = "") -> Path:
    """The first of `stem-1`, `stem-2` and so on that nothing in the folder is called."""
    paths = (folder / f"{stem}-{number}{suffix}" for number in itertools.count(1))
    return next(path for path in paths if not os.path.lexists(path))


def checksum(path: Path) -> str | None:
    """None if nothing is there, and "" for anything but a plain, readable file."""
    if not os.path.lexists(path):
        return None
    if path.is_file() and not path.is_symlink():
        with suppress(OSError), path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


def check_is_file(path: Path) -> None:
    """Not even --overwrite replaces a folder or a device."""
    if os.path.lexists(path) and not (path.is_file() or (path.is_symlink() and not path.exists())):
        raise InTheWay(f"{path} is not a file, so it will not be replaced. Choose another name.")


def refusal(path: Path, *, changed: bool, other: str) -> StorageError:
    """Why a file that is in the way stays, and what the user can do."""
    try:
        if path.is_file():
            path.open("rb").close()
    except PermissionError:
        return InUse.at(path)
    why = "was changed after fishfit wrote it" if changed else "was not written by fishfit"
    return InTheWay(
        f"{path} {why}, so it will not be replaced. Move it, choose another {other}, or {OVERWRITE}."
    )


def write_or_divert(path: Path, content: str | bytes) -> None:
    """Write the file. If the old one is in use, the error names a new file beside it that has the content."""
    try:
        write_atomically(path, content)
    except InUse as error:
        spare = unused(path.parent, f"{path.stem}-unplaced", path.suffix)
        write_atomically(spare, content)
        raise InUse(f"{error} The new file is at {spare}.") from error


def _recorded(path: Path) -> set[str]:
    """The checksums of what fishfit has written under this name."""
    try:
        lines = path.with_name(RECORD).read_bytes().splitlines()
    except OSError:
        return set()
    return {line[:64].decode("latin-1") for line in lines if line[66:] == os.fsencode(path.name)}


def check_file(path: Path, content: str | bytes, *, overwrite: bool = False) -> None:
    """Refuse a path at which something would be lost: a user's file, or one of fishfit's that was edited."""
    check_is_file(path)
    if overwrite or not os.path.lexists(path):
        return
    recorded = _recorded(path)
    if checksum(path) not in {*recorded, _digest(content), _digest(b"")}:
        raise refusal(path, changed=bool(recorded), other="name")


def write_file(path: Path, content: str | bytes, *, overwrite: bool = False) -> None:
    """Write a single file that a user asked for, unless `check_file` refuses."""
    check_file(path, content, overwrite=overwrite)
    wanted, record = _digest(content), path.with_name(RECORD)
    if checksum(path) == wanted:  # a user's own copy of the very same file stays theirs
        return
    write_or_divert(path, content)
    if wanted not in _recorded(path) and not record.is_symlink():
        # Appending lets several commands write to one folder at once. A lost line only costs a refusal.
        with suppress(OSError), record.open("ab") as file:
            file.write(f"{wanted}  ".encode() + os.fsencode(path.name) + b"\n")


def _digest(content: str | bytes) -> str:
    return hashlib.sha256(content.encode() if isinstance(content, str) else content).hexdigest()
