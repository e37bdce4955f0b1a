"""The envelope of everything that is stored: strict JSON with a format version and a checksum."""

import hashlib
import json
import math
import re
import unicodedata
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from fishfit.errors import FishfitError, FishfitWarning, StorageError
from fishfit.version import __version__

FORMAT_VERSION = 3  # each only adds keys to the last, so a reader gives each new key a default
Document = dict[str, Any]

_TAG = "$float"
_NUMERIC = {"f": "number", "i": "integer", "u": "integer", "b": "boolean"}
_DTYPES = {"number": "float64", "integer": "int64", "boolean": "bool", "text": None, "mixed": object}


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def slug(text: str) -> str:
    """Letters and digits of the text, fit for a file's name."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"\W+", "-", letters).strip("-")[:60]


def _tagged(value: Any) -> Any:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else {_TAG: json.dumps(float(value))}
    if isinstance(value, Mapping):
        return {str(key): _tagged(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_tagged(item) for item in value]
    return _tagged(value.tolist()) if hasattr(value, "tolist") else value


def _untagged(value: Document) -> Any:
    return float(value[_TAG]) if len(value) == 1 and _TAG in value else value


def _compact(tagged: Any) -> str:
    return json.dumps(tagged, separators=(",", ":"), allow_nan=False)


def fingerprint(value: Any) -> str:
    """A checksum of the value itself, whatever the spacing of its JSON."""
    return digest(_compact(_tagged(value)).encode())


def sealed(kind: str, body: Mapping[str, Any]) -> bytes:
    """The body as a document of this kind, with a line for each of its keys."""
    document = _tagged({"format": "fishfit", "format_version": FORMAT_VERSION, "kind": kind, **body})
    document["sha256"] = digest(_compact(document).encode())
    lines = ",\n".join(f"{json.dumps(key)}: {_compact(value)}" for key, value in document.items())
    return f"{{\n{lines}\n}}\n".encode()


class Damaged(StorageError):
    """A file began as one of fishfit's, but its contents are not those that were saved."""


def damaged(path: Path, why: str) -> StorageError:
    return Damaged(f"{path} is damaged: {why}. Restore it from a copy, or run the analysis again.")


def unchecked(path: Path, strict: bool) -> None:
    """A file whose checksum was taken off still opens, but no longer counts as fishfit's own."""
    if strict:
        raise StorageError(f"{path} has no checksum.")
    message = f"{path} has no checksum, so it may have been changed since it was saved."
    warnings.warn(message, FishfitWarning, stacklevel=2)


def unsealed(content: bytes, path: Path, *, strict: bool = False) -> Document:
    """The document, once its version and checksum have been checked."""
    try:
        document = json.loads(content, object_hook=_untagged)
    except (ValueError, TypeError, RecursionError):
        if not content.strip() or b'"fishfit' in content[:40]:
            raise damaged(path, "it is cut short or garbled") from None
        document = None
    if not isinstance(document, dict) or document.get("format") != "fishfit":
        raise StorageError(
            f"{path} is not a result that fishfit saved, or is damaged at its start. "
            "Give a file from --save, or an assessment's folder."
        )
    version = document.get("format_version")
    if not isinstance(version, int) or version < 1:
        raise damaged(path, "it has no format version")
    if version > FORMAT_VERSION:
        raise StorageError(
            f"{path} was saved by a newer fishfit, in format {version}. This one ({__version__}) reads "
            f"formats up to {FORMAT_VERSION}. Upgrade fishfit to open it."
        )
    checksum = document.pop("sha256", None)
    if checksum is None:
        unchecked(path, strict)
    elif checksum != fingerprint(document):
        raise damaged(path, "its contents differ from those that were saved")
    return document


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        raise StorageError(f"{path}: there is no such file. Check its name and folder.") from None
    except OSError as error:
        raise StorageError(f"{path} cannot be opened: {error.strerror or error}.") from error


def intact(path: Path) -> Document | None:
    """The document, if this is a JSON file just as fishfit wrote it."""
    try:
        return None if path.is_symlink() else unsealed(read_bytes(path), path, strict=True)
    except StorageError:
        return None


@contextmanager
def decoding(path: Path) -> Iterator[None]:
    """Name the file in whatever goes wrong while its parts are put together."""
    try:
        yield
    except StorageError:
        raise
    except FishfitError as error:
        raise StorageError(f"{path}: {error}") from error
    except KeyError as error:
        raise damaged(path, f"it lacks {error}") from error
    except (TypeError, ValueError, IndexError, AttributeError, OSError, RuntimeError) as error:
        raise damaged(path, f"a part of it cannot be read ({error})") from error


def series(values: Any) -> list[Any] | None:
    """An array as a list, with null where a value is missing."""
    if values is None:
        return None
    return [None if missing else v for v, missing in zip(values.tolist(), pd.isna(values), strict=True)]


def table_record(table: pd.DataFrame) -> Document:
    columns = []
    for name, column in table.items():
        values = series(column) or []
        text = column.dtype != object or all(v is None or isinstance(v, str) for v in values)
        kind = _NUMERIC.get(column.dtype.kind) or ("text" if text else "mixed")
        if None in values and kind in ("integer", "boolean"):
            kind = "mixed"
        columns.append({"name": name, "type": kind, "values": values})
    numbered = table.index.equals(pd.RangeIndex(len(table)))
    return {"rows": None if numbered else table.index.tolist(), "columns": columns}


def table_from(record: Document) -> pd.DataFrame:
    columns = {
        position: pd.Series(
            [math.nan if value is None else value for value in column["values"]],
            dtype=_DTYPES[column["type"]],
        )
        for position, column in enumerate(record["columns"])
    }
    table = pd.DataFrame(columns).set_axis([column["name"] for column in record["columns"]], axis=1)
    return table if record["rows"] is None else table.set_axis(record["rows"])
