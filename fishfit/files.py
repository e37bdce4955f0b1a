"""Writing text safely: strict JSON, spreadsheet-proof CSV, and files replaced in one step."""

from __future__ import annotations

import json
import math
import os
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fishfit.errors import StorageError

if TYPE_CHECKING:
    import pandas as pd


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
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise StorageError(f"{path} could not be written: {error.strerror or error}.") from error
