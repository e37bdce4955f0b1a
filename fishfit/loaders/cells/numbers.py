"""Numbers as people write them: decimal commas, thousands separators, and marks for what is missing."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from fishfit.display import listing
from fishfit.errors import DataError
from fishfit.loaders.cells.grid import STORED
from fishfit.loaders.cells.marks import unmarked, unmarked_name
from fishfit.stock import Array

# What a cell becomes when it is neither a number nor missing. It is an error only if the cell is used.
TYPO = np.inf

_MISSING = {
    *("", "?", ".", "..", "...", "…", "-", "--", "---", "–", "—", "−", "_", "__"),
    *("na", "n/a", "n.a.", "n.a", "nan", "null", "none", "<na>", "nat", "missing", "no data"),
    *("nd", "n.d.", "n/d", "s/d", "s.d.", "s/i", "sin datos", "sem dados"),
    *("#n/a", "#n/d", "#div/0!", "#¡div/0!"),
}


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d{{0,2}}(?:[ '’]\d{{3}})+"
    return re.compile(rf"[-+]?(?:(?:{whole})(?:{decimal}\d*)?|{decimal}\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_NUMBER = {".": _pattern(r"\.", ","), ",": _pattern(",", r"\.")}
_PLAIN = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}
# In a column of numbers, 7a is 7 with a footnote. By itself it is more likely the name of an area.
_AREA = re.compile(r"\d\d?[a-zA-Z]")
_OTHER = {".": ",", ",": "."}
_DATE = re.compile(
    r"\d{1,4}[-/.]\d{1,4}(?:[-/.]\d{1,4})?(?:[T ]\d\d?:[\d:.]+ ?(?:Z|[AP]M|[-+][\d:]+)?)?|\d{4}[–_]\d+"
    r"|\d{4}[-_ ]?[QTMW]\d\d?|[QT]\d[-/ ]?\d{4}|(?:\d\d?[- ])?[^\W\d]{3,10}\.?[- ](?:\d\d?, )?(?:\d\d){1,2}",
    re.IGNORECASE,
)


def _tidy(cell: str) -> str:
    cell = unmarked(cell.strip())
    if cell.isascii():
        return cell
    if any(c.isnumeric() and not c.isdecimal() for c in cell):  # a raised digit must not join the number
        return cell
    return unicodedata.normalize("NFKC", cell).replace("−", "-").strip()


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING or (len(cell) < 12 and unmarked_name(cell).lower() in _MISSING)


def is_dash(cell: str) -> bool:
    return bool(cell) and not unmarked_name(cell).strip("-–—−")


def is_number(cell: str) -> bool:
    if _AREA.fullmatch(cell):
        return False
    return any(pattern.fullmatch(_tidy(cell)) for pattern in _NUMBER.values())


def is_value(cell: str) -> bool:
    """Whether the cell looks like a number or a time, and so not like a name."""
    return cell.isdecimal() or (bool(cell) and (is_number(cell) or bool(_DATE.fullmatch(unmarked(cell)))))


def is_code(values: Array) -> Array:
    """Where values are the negative codes that stand for missing: -1, -9, -99, -999.9 and so on."""
    nines = [1 - 10**digits - tail for digits in range(1, 8) for tail in (0, 0.9, 0.99)]
    return (values < 0) & np.isin(values, [-1, *nines]) if (values < 0).any() else values < 0


def _readings(cell: str) -> str:
    """The decimal marks under which the cell is a number."""
    return "".join(mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell))


def _votes(cells: Iterable[str]) -> Counter[str]:
    """How many cells can be read with only a decimal point, only a comma, or both but differently."""
    typed = (_tidy(cell) for cell in cells if ("." in cell or "," in cell) and not cell.endswith(STORED))
    return Counter(_readings(cell.rstrip("% ")) for cell in typed if "." in cell or "," in cell)


class NumberReader:
    """Reads the columns of one table, whose cells together show what its decimal mark is."""

    def __init__(self, columns: list[Array], delimiter: str, decimal: str | None, notes: list[str]) -> None:
        self._columns = columns
        self._usual = {",": ".", ";": ","}.get(delimiter)
        self._decimal = decimal
        self._notes = notes

    @cached_property
    def _table_mark(self) -> str | None:
        votes = _votes(cell for column in self._columns for cell in column[:2000].tolist())
        marks = [mark for mark in ".," if votes[mark]]
        return marks[0] if len(marks) == 1 else None

    def read(self, cells: Array, where: str, percent: bool = False) -> Array:
        """The values of a column: NaN where missing, and TYPO where a cell is not a number."""
        values = None if self._decimal == "," else _plain_numbers(cells)
        if values is not None and (self._decimal or _surely_points(cells)):
            return values
        distinct = dict.fromkeys(cells)
        mark = self._decimal or self._find_mark(distinct, where)
        parsed = {cell: _number(cell, mark, percent) for cell in distinct}
        self.note_marks([cell for cell, value in parsed.items() if np.isfinite(value)], where)
        return np.fromiter(map(parsed.__getitem__, cells), float, len(cells))

    def note_marks(self, cells: Iterable[str], where: str) -> None:
        """Say which of these cells were read without their footnote marks."""
        if marked := [cell for cell in map(str.strip, cells) if unmarked(cell) != cell]:
            shown = listing((f"'{' '.join(cell.split())}' is {unmarked(cell)}" for cell in marked), 3)
            self._notes.append(f"{where}: a footnote mark is not part of a value, so {shown}.")

    def _find_mark(self, cells: Iterable[str], where: str) -> str:
        votes = _votes(cells)
        if votes["."] or votes[","] or not votes[".,"]:
            return "," if votes[","] > votes["."] else "."
        example = _tidy(next(cell for cell in cells if _votes([cell])[".,"]))
        sign = "." if "." in example else ","
        whole = [float(cell) for cell in map(_tidy, cells) if cell.isascii() and cell.isdigit()]
        # Beside 950, and with no 1234 in the column, 1.234 is more likely to be above a thousand.
        grouped = bool(whole) and 100 <= max(whole) < 1000
        mark = self._table_mark
        if mark and not (grouped and mark == sign):
            return mark
        if grouped:
            mark = _OTHER[sign] if sign not in (mark, self._usual) else None
        elif sign == ".":
            mark = "." if self._usual != "," else None
        else:
            mark = self._usual
        if mark is None:
            raise DataError(
                f"{where}: '{example}' may be {example.replace(sign, '')} or {example.replace(',', '.')}. "
                "Say which is the decimal mark, with --decimal . or --decimal ,"
            )
        if sign == "," or self._usual != ".":
            value = _number(example, mark, False)
            self._notes.append(
                f"{where}: '{example}' was read as {value:g}. If that is wrong, give --decimal."
            )
        return mark


def _plain_numbers(cells: Array) -> Array | None:
    """The values, if every cell is missing or a number as a program writes it."""
    filled = (cells != "") & (cells != "NA")
    values = np.full(len(cells), np.nan)
    try:
        with np.errstate(over="ignore"):
            values[filled] = cells[filled].astype(float)
    except ValueError:
        return None
    return None if np.isinf(values).any() or (np.strings.find(cells, "_") >= 0).any() else values


def _surely_points(cells: Array) -> bool:
    point = np.strings.find(cells, ".")
    dotted = point >= 0
    three_follow = np.strings.str_len(cells) - point == 4
    return not (dotted & three_follow).any() or bool(_votes(cells[dotted][:200].tolist())["."])


def _number(cell: str, mark: str, percent: bool) -> float:
    if cell.endswith(STORED):
        return abs(value) if np.isinf(value := float(cell)) else value
    text, scale = _tidy(cell), 1.0
    if percent and text.endswith("%"):
        text, scale = text[:-1].rstrip(), 0.01
    if _NUMBER[mark].fullmatch(text):
        value = float(text.translate(_PLAIN[mark]))
        return value * scale if abs(value) < TYPO else TYPO
    return np.nan if is_missing(text) else TYPO
