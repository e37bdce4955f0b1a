"""ASPIC 5 (.inp) and ASPIC 7 (.a7inp) input files: their series, and the settings that carry over."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from fishfit.errors import DataError
from fishfit.loaders.account import UNUSED_ROWS, Account
from fishfit.loaders.cells.text import fortran_number
from fishfit.loaders.columns.headings import printable
from fishfit.loaders.columns.times import LAST_YEAR, When
from fishfit.loaders.formats.part import Part
from fishfit.loaders.formats.settings import Carried
from fishfit.loaders.series.series import Series
from fishfit.options.reading import ReadOptions
from fishfit.stock import LEFT_OUT, Array, Stock
from fishfit.wording import Text

_MOST_LINES = 100_000
_TYPES = ("CC", "CE", "I0", "I1", "I2", "B0", "B1", "B2")
_TOKEN = re.compile(r""""[^"]*"|'[^']*'|[^\s,]+""")
_SETTINGS = ("shape", "EFT", "MSY", "Fmsy", "objective", "weights")  # those that a caution may name
_SHAPES = {"LOGISTIC": "schaefer", "SCHAEFER": "schaefer", "FOX": "fox"}


def is_aspic(lines: Iterable[tuple[int, str]]) -> bool:
    top = [line.strip(" \t\"'").upper() for _, line in islice(lines, 40) if not line.lstrip().startswith("#")]
    if top and top[0].startswith("ASPIC-V7"):
        return True
    return len(top) > 2 and bool(re.match(r"(FIT|BOT|IRF)\b", top[0]) and re.search(r"YLD|EFT", top[2]))


class _Lines:
    """Reads as Fortran does: the values that are needed, and nothing after them on the line."""

    def __init__(self, lines: Iterable[tuple[int, str]], place: str) -> None:
        self._lines = [line for line in islice(lines, _MOST_LINES) if not line[1].lstrip().startswith("#")][
            ::-1
        ]
        self._place, self.number, self.text = place, 0, ""

    def error(self, problem: str, year: str = "") -> DataError:
        return DataError(f"{self._place}, row {self.number}{year and f' ({year})'}: {problem}")

    def peek(self) -> str:
        return self._lines[-1][1].split()[0].strip("\"'").upper() if self._lines else ""

    def words(self, what: str) -> list[str]:
        if not self._lines:
            raise self.error(f"the ASPIC file ends before {what}. Check that it was saved whole.")
        self.number, self.text = self._lines.pop()
        return [word.strip("\"'").strip() for word in _TOKEN.findall(self.text)] or [""]

    def title(self, what: str) -> str:
        first = self.words(what)[0]
        quoted = self.text.lstrip()[0] in "\"'"
        return printable(first if quoted else self.text.partition("#")[0]).lstrip("*").strip()

    def numbers(self, what: str, count: int) -> list[float]:
        words = self.words(what)
        while len(words) < count and all(fortran_number(word) is not None for word in words):
            words += self.words(what)
        return self.convert(words, what, count)

    def convert(self, words: list[str], what: str, count: int, year: str = "") -> list[float]:
        values = [value for word in words[:count] if (value := fortran_number(word)) is not None]
        if len(values) < count:
            found = printable(self.text)[:60]
            raise self.error(f"ASPIC needs {count} number(s) here, for {what}, but it has '{found}'.", year)
        return values

    def count(self, value: float, what: str, most: int) -> int:
        if value % 1 or not 1 <= value <= most:
            raise self.error(f"{what} is {value:g}. It must be a whole number from 1 to {most}.")
        return int(value)


@dataclass
class _Header:
    """The settings of either version. `starts` and `free` go by B1K, MSY, K, Fmsy, and q0, q1 and so on."""

    title: str
    mode: str
    model: list[str]
    years: int = 0
    weights: list[float] = field(default_factory=list)
    starts: dict[str, float] = field(default_factory=dict)
    free: dict[str, bool] = field(default_factory=dict)
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)
    peak: float | None = None  # Bmsy/K, where the shape is held
    dropped: list[tuple[str, str]] = field(default_factory=list)


def _model_line(lines: _Lines) -> list[str]:
    words = [word.upper() for word in lines.words("the model's shape")]
    if len(words) < 3 or words[1] not in ("YLD", "EFT"):
        raise lines.error(
            "ASPIC needs the shape, YLD or EFT, and the objective here, as in LOGISTIC YLD SSE."
        )
    return words


def _version5(lines: _Lines) -> _Header:
    mode = lines.words("the mode")[0].upper()
    header = _Header(lines.title("the title"), mode, _model_line(lines))
    if header.model[0] == "GENGRID":
        low, high = lines.convert(header.model[3:], "the limits of Bmsy/K", 2)
        header.peak = low / 100 if low == high else None
    for what in ("verbosity", "bootstraps", "the search", *["a tolerance"] * 3, "the largest F"):
        lines.numbers(what, 1)
    if lines.numbers("the penalty on B1 > K", 1)[0]:
        header.dropped.append(("penalty", Text("the penalty on B1 > K")))
    count = lines.count(lines.numbers("the number of series", 1)[0], "the number of series", 100)
    header.weights = lines.numbers("the series' weights", count)
    names = ["B1K", "MSY", "K", *(f"q{n}" for n in range(count))]
    starts = [lines.numbers(f"the start of {name}", 1)[0] for name in names[:3]]
    header.starts = dict(zip(names, starts + lines.numbers("the starts of q", count), strict=True))
    header.free = dict(zip(names, map(bool, lines.numbers("the flags", count + 3)), strict=True))
    for name in ("MSY", "K"):
        low, high = sorted(lines.numbers(f"the bounds on {name}", 2))
        header.bounds[name] = (low, high)
    lines.numbers("the seed", 1)
    header.years = lines.count(lines.numbers("the number of years", 1)[0], "the number of years", 1000)
    return header


def _version7(lines: _Lines) -> _Header:
    lines.words("the version")
    title = lines.title("the title")
    header = _Header(title, lines.words("the mode")[0].upper(), _model_line(lines))
    years, series = lines.numbers("the numbers of years and of series", 2)
    header.years = lines.count(years, "the number of years", 1000)
    count = lines.count(series, "the number of series", 100)
    while (words := lines.words("the line DATA"))[0].upper() != "DATA":
        name = {"B1K": "B1K", "MSY": "MSY", "FMSY": "Fmsy", "Q": "q", "POS": "pos"}.get(words[0].upper())
        if name is None:
            if fortran_number(words[0]) is None:
                word = printable(words[0])[:20] or "?"
                text = Text("row {row} ({word}), which is not understood", row=lines.number, word=word)
                header.dropped.append((word, text))
            continue
        start, free = lines.convert(words[1:], f"the start and flag of {name}", 2)
        rest = words[3:]
        if name == "q":
            name = f"q{len(header.weights)}"
            header.weights += lines.convert(rest, "the series' weight", 1)
            rest = rest[1:]
        header.starts[name], header.free[name] = start, bool(free)
        limits = [value for word in rest[:2] if (value := fortran_number(word)) is not None]
        if len(limits) == 2:
            header.bounds[name] = (min(limits), max(limits))
        extra = [word for word in rest[2:3] if word[:1].isalpha() and word.lower() != "none"]
        if extra and not (extra[0].lower() == "penalty" and rest[3:4] and not fortran_number(rest[3])):
            word = printable(extra[0])[:20]
            header.dropped.append((word, Text("the {word} setting of {name}", word=word, name=words[0])))
    if header.free.get("pos") is False:
        header.peak = header.starts["pos"] / 100
    header.weights = (header.weights + [1.0] * count)[:count]
    return header


class Aspic(Part):
    """One ASPIC input file."""

    def __init__(
        self, text: Iterable[tuple[int, str]], place: str, source: str, options: ReadOptions
    ) -> None:
        super().__init__(place, source, options)
        text = list(islice(text, _MOST_LINES))
        lines = _Lines(text, place)
        self._header = _version7(lines) if lines.peek().startswith("ASPIC") else _version5(lines)
        self._series: list[Series] = []
        self._titles: list[str] = []
        self._rows: list[list[int]] = []
        self._notes = [f"ASPIC run: {self._header.title}."]
        for number in range(len(self._header.weights)):
            self._read_block(lines, number)
        self._lines, self._end = np.array([number for number, _ in text]), lines.number
        self.settings = [*_SETTINGS, *(name for name, _ in self._header.dropped)]
        self.names = [series.name for series in self._series]
        self.roles = {series.role for series in self._series}

    def _read_block(self, lines: _Lines, number: int) -> None:
        title = lines.title(f"series {number + 1}") or f"series {number + 1}"
        title = f"{title} {number + 1}" if title.lower() in map(str.lower, self._titles) else title
        kind = lines.words(f"the type of {title}")[0].upper()
        if kind not in _TYPES:
            raise lines.error(
                f"'{printable(kind)[:20]}' is not a series type ({', '.join(_TYPES)}). Check it, "
                "and that each "
                f"series has the {self._header.years} years that the header gives."
            )
        objective, width = self._header.model[2], 3 if kind[0] == "C" else 2
        rows, places = [], []
        for _ in range(self._header.years):
            words = lines.words(f"the last of the {self._header.years} years of {title}")
            year = words[0] if words[0].isdigit() else ""
            row = lines.convert(words, f"a year of {title}", width + (objective == "WTDSSE"), year)
            if not 0 <= row[0] < LAST_YEAR or row[0] % 1:
                raise lines.error(f"{row[0]:g} is not a year. Correct it.")
            extra = fortran_number(words[width]) if len(words) > width else None
            rows.append([*row[:width], -1 if extra is None else extra])
            places.append(lines.number)
        if fortran_number(lines.peek()) == rows[-1][0] + 1:
            raise lines.error(
                f"{title} goes on past the {self._header.years} years that the header gives. "
                "Correct that number."
            )
        self._titles.append(title)
        self._rows.append(places)
        self._add(title, kind, np.array(rows), np.array(places), number)

    def _add(self, title: str, kind: str, table: Array, places: Array, number: int) -> None:
        years, (first, *_, extra) = table[:, 0], np.where(table < 0, np.nan, table).T[1:]
        yearly = When.of(years, 1.0)
        # The end of a year is put just inside it, so that it stays in its own row.
        moment = {"0": When.of(years, 0.0), "2": When.of(years + 1 - 1e-7, 0.0)}.get(kind[1], yearly)

        def add(name: str, role: str, values: Array) -> None:
            self._series.append(self._made(name, role, yearly, values, places))

        index, objective = first, self._header.model[2]
        if kind[0] == "C":
            catch = np.where(table[:, 2] < 0, np.nan, table[:, 2])
            add("catch" if len(self._header.weights) == 1 else f"catch of {title}", "catch", catch)
            with np.errstate(over="ignore"):
                ratio = catch / np.where(first > 0, first, np.nan)
            index, effort = (ratio, first) if kind == "CE" else (first, ratio)
            if kind == "CE" or self._header.model[1] == "EFT":
                add("effort" if len(self._header.weights) == 1 else f"effort of {title}", "effort", effort)
        values = np.where(extra > 0, index, np.nan) if objective == "WTDSSE" else index
        series = replace(self._made(title, "index", moment, values, places), absolute=kind[0] == "B")
        if objective == "WTDSSE":
            factors = np.where(extra > 0, extra, 1) ** -0.5
            self._series.append(self._beside(series, "sd_factor", factors, f"weights of {title}"))
            self._notes.append(
                "Each observation's σ is divided by the root of its weight; weight 0 leaves it out."
            )
        elif objective in ("MLE", "MAP") and (extra > 0).any():
            self._series.append(self._beside(series, "cv", extra, f"CV of {title}"))
        if self._header.weights[number] <= 0:
            self._notes.append(f"The index {title} has a weight of 0, and was left out.")
        else:
            self._series.append(series)

    def series(self, stock: str | None, account: Account) -> list[Series]:
        account.notes += self._notes
        account.open(self.place, self._lines)
        account.claim(self.place, self._lines, "headings", Text("settings, titles and comments"))
        account.claim(
            self.place, self._lines[self._lines > self._end], LEFT_OUT, Text("after the last series")
        )
        account.claim(self.place, np.concatenate(self._rows), LEFT_OUT, UNUSED_ROWS)
        return self._series

    def finish(self, stock: Stock) -> Stock:
        """The stock with the settings that carry over, and notes on those that do and do not."""
        header = self._header
        shape, conditioning, objective = header.model[:3]
        carried = Carried("ASPIC", self.place, self._options)
        fix, terms, drop = carried.fix, carried.terms, carried.drop
        for each in header.dropped:
            drop(*each, matters=each[0] != "penalty" or bool(header.free.get("B1K")))
        growth = _SHAPES.get(shape, "theta_logistic" if shape.startswith("GEN") else "")
        if header.peak is not None and growth == "theta_logistic":
            if header.peak in (0.37, 0.5):
                growth = "fox" if header.peak == 0.37 else "schaefer"
            elif 0.37 < header.peak < 0.95:
                fix["theta"] = _theta(header.peak)
            else:
                drop("shape", f"Bmsy/K = {header.peak:g}")
        elif growth not in _SHAPES.values():
            text = (
                Text("the limits on the shape") if growth else Text("the shape {name}", name=printable(shape))
            )
            drop("shape", text, matters=not growth)
        terms.append(growth)
        if conditioning == "EFT" and stock.effort is not None and not np.isnan(stock.effort).any():
            terms.append("effort")
        elif conditioning == "EFT":
            drop("EFT", Text("conditioning on effort, which needs one effort series with no gap"))
        if header.free.get("B1K") or header.starts.get("B1K", 1) != 1:
            terms.append("free_b0")
        names = {"B1K": "b0", "K": "K"} if "free_b0" in terms else {"K": "K"}
        relative = {index.name for index in stock.indices if not index.absolute}
        names |= {f"q{n}": f"q_{title}" for n, title in enumerate(self._titles) if title in relative}
        held = [name for name, free in header.free.items() if not free and header.starts[name] > 0]
        fix |= {names[name]: header.starts[name] for name in held if name in names}
        carried.bounds = {
            names[name]: (low, high)
            for name, (low, high) in header.bounds.items()
            if name in ("K", "B1K") and name in names and names[name] not in fix and 0 < low < high
        }
        for name in (name for name in held if name in ("MSY", "Fmsy")):
            drop(name, Text("the fixed {name}", name=name))
        for name in (name.rstrip("0123456789") for name in header.bounds if name[0] in "MFq"):
            drop("bounds", Text("the bounds on {name}", name=name), matters=False)
        if objective not in ("SSE", "WTDSSE", "MLE"):
            drop("objective", Text("the {name} objective", name=printable(objective)))
        if len(header.weights) > 1:
            unequal = len({weight for weight in header.weights if weight > 0}) > 1
            drop("weights", Text("the series' weights (each index has its own σ)"), matters=unequal)
        if header.mode != "FIT":
            drop("mode", Text("the {name} mode", name=printable(header.mode)), matters=False)
        drop("search", Text("starting values, the largest F, tolerances and the seed"), matters=False)
        terms[:] = terms if growth else []
        return carried.onto(stock)


def _theta(peak: float) -> float:
    """The θ at which Bmsy/K = (1 + θ)^(−1/θ) has this value."""
    from scipy.optimize import brentq

    return float(brentq(lambda theta: (1 + theta) ** (-1 / theta) - peak, 1e-3, 1e3))
