"""Delimited text: its encoding, its separator and its comments."""

import codecs
import csv
import io
import math
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice

import numpy as np

from fishfit.errors import DataError
from fishfit.loaders.account import Account
from fishfit.loaders.cells.grid import MAX_COLUMNS, Grid, Rows, check_size, make_grid
from fishfit.loaders.cells.numbers import is_missing, is_value
from fishfit.stock import LEFT_OUT
from fishfit.wording import Text

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{page}" for page in (1251, 1253, 1255, 1256, 874, 932, 936, 949, 950, 1252, 1250)]
_SAMPLE = 150
_COMMENT = re.compile(r"""\s*(?:"?#(?!N/A|DIV/0|REF!|VALUE!|NUM!|NAME\?)|//|```)""")
_COMMENTED_ROW = re.compile(r"[\s#/]*(?:\d[^,;\s]*|[^,;\t]*[,;\t]\d+)[,;\s]+[-\d]")
_ONE_CELL = re.compile(r'"(?:[^"]|"")*"')
_REMARK = re.compile(r"(?<=[^ ]) +(?:# |##)[^\"]*$")
_TOKEN = re.compile(r""""[^"]*"|[^ \t]+(?: ?[(\[][^()\[\]]{0,40}[)\]])?""")
_GLUED = re.compile(r"(?:[-+\d.eE]|NA)[,;|\t ]+[-+\dN]")

Lines = list[tuple[int, str]]


def find_encoding(content: bytes, place: str, given: str | None, notes: list[str]) -> str:
    """The encoding of the bytes, which are known to decode with it."""
    marked = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    even, odd = content[:400:2].count(0), content[1:400:2].count(0)
    if marked is None and max(even, odd) > len(content[:400]) / 4:
        marked = "utf-16-le" if odd > even else "utf-16-be"
    encoding = given or marked or "utf-8"
    if encoding == "utf-8" and b"\0" in content:
        raise DataError(f"{place} is not text or a workbook, or is damaged. Save it again as CSV or xlsx.")
    try:
        content.decode(encoding)
    except UnicodeError:
        if given or marked:
            raise DataError(f"{place} is not {encoding} text. Name its encoding with --encoding.") from None
        encoding = _code_page(content)
        notes.append(
            f"{place} is not UTF-8, and was read as {encoding}. If names look wrong, use --encoding."
        )
    return encoding


def _code_page(content: bytes) -> str:
    candidates = ["cp1252"]
    # A few accents are too little for statistics, which tell only whole words in another script.
    if re.search(rb"[\x80-\xff]{4}", content[:100_000]):
        from charset_normalizer import from_bytes

        words = b" ".join(re.findall(rb"[A-Za-z\x80-\xff]*[\x80-\xff][A-Za-z\x80-\xff]*", content[:100_000]))
        candidates[:0] = [match.encoding for match in from_bytes(words, cp_isolation=_CODE_PAGES)]
    for encoding in candidates:
        try:
            content.decode(encoding)
        except UnicodeError:
            continue
        return encoding
    return "latin-1"


def numbered_lines(content: bytes, encoding: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, without their ends or byte-order marks."""
    for number, line in enumerate(io.TextIOWrapper(io.BytesIO(content), encoding), 1):
        if (line := line.strip("\n\ufeff\x1a")).strip():
            yield number, line


def fortran_number(word: str) -> float | None:
    """A number as ASPIC and Stock Synthesis read it; None if it is not one."""
    if not re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][-+]?[0-9]+)?", word):
        return None
    value = float(word.lower().replace("d", "e"))
    return value if math.isfinite(value) else None


def text_grid(content: bytes, encoding: str, place: str, name: str, account: Account) -> Grid:
    """The cells of delimited text."""
    check_size(place, max(content.count(b"\n"), content.count(b"\r")), 1)
    comments: Lines = []
    commented_rows, commented = 0, []

    def uncommented() -> Iterator[tuple[int, str]]:
        nonlocal commented_rows
        for number, line in numbered_lines(content, encoding):
            if len(line) > MAX_COLUMNS:
                check_size(place, 1, max(len(line) // 100, *map(line.count, ",;\t|")))
            if _COMMENT.match(line):
                commented_rows += bool(_COMMENTED_ROW.match(line[:200]))
                commented.append(number)
                if len(comments) < _SAMPLE:
                    comments.append((number, line))
            else:
                yield number, _REMARK.sub("", line) if "#" in line and line.lstrip()[0].isdigit() else line

    lines = uncommented()
    sample = list(islice(lines, _SAMPLE))
    if len(sample) > 1 and all(_ONE_CELL.fullmatch(line) for _, line in sample):
        # A spreadsheet that took each line for one cell has put quotes round it.
        lines = ((number, line[1:-1].replace('""', '"')) for number, line in chain(sample, lines))
        sample = list(islice(lines, _SAMPLE))
    if sample and (declared := re.fullmatch(r'"?sep=([^"])"?[,;\t]*', sample[0][1], re.IGNORECASE)):
        commented.append(sample[0][0])
        delimiter, sample = declared[1], sample[1:]
    else:
        delimiter = _find_delimiter([line for _, line in sample])
    sample = _with_commented_header(sample, comments, delimiter)

    rows: Rows
    if delimiter == " ":
        split = _blank_splitter([line for _, line in sample])
        rows = ((number, split(line)) for number, line in chain(sample, lines))
    else:
        rows = _delimited(chain(sample, lines), delimiter, place)
    grid = make_grid(place, name, rows, delimiter)
    account.add(
        "rows", place, "", LEFT_OUT, Text("comments"), np.setdiff1d(commented, grid.lines).astype(int)
    )
    if commented_rows:
        account.notes.append(f"{place}: left out {commented_rows} row(s) of numbers that are commented out.")
    return grid


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [token.strip('"').strip() for token in _TOKEN.findall(line)]
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    return [cell.strip() for cell in next(csv.reader([line[:50_000]], delimiter=delimiter))]


def _is_data(cells: list[str]) -> bool:
    return len(cells) > 1 and (is_value(cells[0]) or sum(map(is_value, cells[:30])) > 1)


def _find_delimiter(lines: list[str]) -> str:
    """The separator that leaves most rows with values standing alone in their cells."""

    def clean(cells: list[str]) -> bool:
        rest = [cell for cell in cells[:30] if not is_value(cell)]
        glued = any(_GLUED.search(cell) and not re.search(r"[^\W\deENA]{2}", cell) for cell in rest)
        return len(cells) > 1 and len(rest) < len(cells[:30]) and not glued

    shown = lines[:10] + lines[10:][-20:]
    scores = {d: sum(clean(_split(line, d)) for line in shown if d in line) for d in ";\t,| "}
    if not any(scores.values()):
        return max(",;\t", key="".join(lines).count)
    best = next(d for d, score in scores.items() if score >= 0.8 * max(scores.values()))
    if "\t" in "".join(lines) and best in "\t ":
        # Tabs that only line columns up give rows of any length, where blanks of any kind give one.
        return " " if _even(lines, " ") and not _even(lines, "\t") else best
    return best


def _header_and_data(lines: list[str], delimiter: str) -> tuple[str, list[str]]:
    data = [n for n, line in enumerate(lines) if _is_data(_split(line, delimiter))]
    data = [n for n in data if n + 1 in data or n - 1 in data]
    above = [line for line in lines[: data[0]] if line.strip("-=_ \t")] if data else []
    return above[-1] if above else "", [lines[n] for n in data]


def _even(lines: list[str], delimiter: str) -> bool:
    header, data = _header_and_data(lines, " ")
    return len({len(_split(line, delimiter)) for line in [header, *data] if line}) == 1


def _with_commented_header(sample: Lines, comments: Lines, delimiter: str) -> Lines:
    """Where the names stand in a comment, as numpy and gnuplot write them, take them from it."""
    for position, (number, line) in enumerate(sample):
        cells = _split(line, delimiter)
        if _is_data(cells):
            for at, comment in reversed(comments):
                names = _split(header := comment.lstrip("#/ "), delimiter)
                if at < number and len(names) == len(cells) and not _is_data(names):
                    return [*sample[:position], (at, header), *sample[position:]]
        if _is_data(cells) or (delimiter != " " and sum(map(bool, cells)) > 1):
            break
        if len(cells) > 1 and len(cells) == len(_split(sample[-1][1], delimiter)) and all(cells):
            break
    return sample


def _delimited(lines: Iterable[tuple[int, str]], delimiter: str, place: str) -> Rows:
    record: Lines = []

    def feed() -> Iterator[str]:
        for numbered in lines:
            record.append(numbered)
            yield numbered[1] + "\n"

    try:
        for cells in csv.reader(feed(), delimiter=delimiter, skipinitialspace=True):
            # A heading or a remark may span lines, but a quote left open swallows rows of data.
            if len(record) > 1:
                inside = (part for cell in cells for part in cell.split("\n")[1:])
                if any(_is_data(part.split(delimiter)) for part in inside):
                    raise csv.Error
            yield record[0][0], [cell.strip() for cell in cells]
            record.clear()
    except csv.Error:
        raise DataError(
            f"{place}, row {record[0][0]}: a quotation mark is not closed, or a cell is far too long. "
            "Close the quotation, or remove it."
        ) from None


def _blank_splitter(lines: list[str]) -> Callable[[str], list[str]]:
    """Splits on blanks. In a short row, the layout must show which cells are the empty ones."""
    header, data = _header_and_data(lines, " ")
    names = list(_TOKEN.finditer(header))
    phrases = list(re.finditer(r"[^ \t]+(?: [^ \t]+)*", header))
    if len(phrases) == max((len(_TOKEN.findall(line)) for line in data), default=0):
        names = phrases
    if all(line.count(" ") == len(names) - 1 for line in [header, *data]):
        return lambda line: [cell.strip('"').strip() for cell in line.split(" ")]
    spans = [name.span() for name in names]
    for line in data:
        if len(tokens := list(_TOKEN.finditer(line))) == len(spans):
            spans = [(min(a, t.start()), max(b, t.end())) for (a, b), t in zip(spans, tokens, strict=True)]

    def split(line: str) -> list[str]:
        if line == header:
            return [name[0].strip('"').strip() for name in names]
        cells = _split(line, " ")
        if len(cells) >= len(spans) or "\t" in line or not any(is_value(c) or is_missing(c) for c in cells):
            return cells
        placed = [""] * len(spans)
        for token, cell in zip(_TOKEN.finditer(line), cells, strict=True):
            under = [n for n, (a, b) in enumerate(spans) if token.start() < b and a < token.end()]
            if len(under) != 1 or placed[under[0]]:
                return cells
            placed[under[0]] = cell
        return placed

    return split
