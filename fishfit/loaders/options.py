"""What a user can say about how data are to be read."""

from __future__ import annotations

import codecs
import re
import shlex
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral
from typing import Any

from fishfit.errors import DataError, unknown

PERIODS = ("week", "month", "quarter", "year")
UNCERTAINTIES = ("cv", "log_se", "se")
TIMINGS = {"start": 0.0, "middle": 0.5, "end": 1.0}
EVERY = "*"

_LISTS = ("time", "catch", "index", "ignore", "covariates", "sheet")
_TEXTS = ("effort", "stock", "stock_column", "series_column", "encoding", "catch_unit")
_CHOICES = {"decimal": (".", ","), "date_order": ("dmy", "mdy", "ymd"), "aggregate": PERIODS}


def flag(option: str) -> str:
    """The command line's name for an option."""
    return "--covariate" if option == "covariates" else "--" + option.replace("_", "-")


def typed(option: str, values: Iterable[str]) -> str:
    """An option with each of its values, as it is typed in a shell of any system."""

    def quoted(value: str) -> str:
        if re.fullmatch(r"\w[\w.:/+=-]*", value):
            return value
        return shlex.quote(value) if re.search(r'["$`!\\]', value) else f'"{value}"'

    return " ".join(f"{flag(option)} {quoted(value)}" for value in dict.fromkeys(values))


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The options of `fishfit.load`. Each is needed only where a file does not speak for itself.

    Where several names are allowed, one may be given alone. A column is named by its heading, or by its
    number, counted from 1.

    Attributes:
        time: The time column, or a year column and then its quarter, month or week column.
        catch: The catch columns, which are summed.
        effort: The effort column.
        index: The indices. With this, no other column is taken for one.
        ignore: Columns, or series of a long table, to leave out.
        covariates: Columns to keep for `r_covariate` and `K_covariate`.
        timing: Where in its row an index is read: 0 to 1, "start", "middle" or "end".
            By index, or one value for all.
        uncertainty: How a column is meant: "cv", "log_se" (the standard error of the logarithm)
            or "se" (in the index's units). By column or index, or one value for all.
        stock: The stock to read from a file of several.
        stock_column: The column that names each row's stock.
        series_column: The column that names each row's fleet or survey, in a long table.
        sheet: The sheets of a workbook to read.
        encoding: The encoding of a text file, such as "cp1252".
        decimal: The decimal mark, "." or ",".
        date_order: "dmy", "mdy" or "ymd".
        aggregate: Sum the rows, such as tows, by "week", "month", "quarter" or "year".
        catch_is_sample: The catch is a sample, not the removals.
        missing_catch: Keep an empty catch as unknown (NaN), which a model with `F_walk` can fit. The rows
            then start at the first observation, even if that is before the first catch.
        first_year: Leave out earlier rows.
        last_year: Leave out later rows.
        catch_unit: The unit of the catch, for labels. Nothing is converted.
    """

    time: tuple[str, ...] = ()
    catch: tuple[str, ...] = ()
    effort: str | None = None
    index: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    covariates: tuple[str, ...] = ()
    timing: Mapping[str, float] = field(default_factory=dict)
    uncertainty: Mapping[str, str] = field(default_factory=dict)
    stock: str | None = None
    stock_column: str | None = None
    series_column: str | None = None
    sheet: tuple[str, ...] = ()
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    aggregate: str | None = None
    catch_is_sample: bool = False
    missing_catch: bool = False
    first_year: int | None = None
    last_year: int | None = None
    catch_unit: str | None = None

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> ReadOptions:
        """The options from a mapping, such as a script's `[data]` table. None means not given."""
        known = [option.name for option in fields(cls)]
        for name in options:
            if name not in known:
                raise DataError(unknown("reading option", name, known))
        return cls(**{name: value for name, value in options.items() if value is not None})

    def __post_init__(self) -> None:
        tidy: dict[str, Any] = {}
        for name in _LISTS:
            value = getattr(self, name)
            items = value if isinstance(value, list | tuple) else [value]
            tidy[name] = tuple(dict.fromkeys(_text(name, item) for item in items))
        for name in (*_TEXTS, *_CHOICES):
            if (value := getattr(self, name)) is not None:
                tidy[name] = _choice(name, value, _CHOICES[name]) if name in _CHOICES else _text(name, value)
        tidy["timing"] = {name: _timing(value) for name, value in _by_name(self.timing).items()}
        tidy["uncertainty"] = {
            name: _choice("uncertainty", value, UNCERTAINTIES)
            for name, value in _by_name(self.uncertainty).items()
        }
        for name, value in tidy.items():
            object.__setattr__(self, name, value)
        self._check()

    def _check(self) -> None:
        for name in ("catch_is_sample", "missing_catch"):
            if not isinstance(value := getattr(self, name), bool):
                raise DataError(f"{name} is {value!r}. It must be true or false.")
        for name in ("first_year", "last_year"):
            year = getattr(self, name)
            if year is not None and (isinstance(year, bool) or not isinstance(year, Integral)):
                raise DataError(f"{flag(name)} is {year!r}. It must be a whole year, such as 1990.")
        if self.first_year is not None and self.last_year is not None and self.first_year > self.last_year:
            raise DataError(f"--first-year {self.first_year} is after --last-year {self.last_year}.")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, ValueError):
                common = ("utf-8", "utf-16", "cp1250", "cp1251", "cp1252", "cp850", "mac-roman")
                raise DataError(unknown("encoding", self.encoding, common)) from None

    @property
    def given(self) -> list[str]:
        """The names of the options that ask for something. `missing_catch` only permits, so is not one."""
        defaults = vars(ReadOptions(missing_catch=self.missing_catch))
        return [name for name, value in vars(self).items() if value != defaults[name]]


def _text(option: str, value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | Integral) or not str(value).strip():
        raise DataError(f"{flag(option)} is {value!r}. It must be a name.")
    return str(value).strip()


def _choice(option: str, value: Any, choices: Collection[str]) -> str:
    text = str(value).strip().lower().replace("-", "_")
    if text not in choices:
        raise DataError(f"{flag(option)} is {value!r}. Choose from: {' '.join(map(repr, choices))}.")
    return text


def _by_name(value: Any) -> dict[str, Any]:
    return {str(k): v for k, v in value.items()} if isinstance(value, Mapping) else {EVERY: value}


def _timing(value: Any) -> float:
    try:
        share = float(TIMINGS.get(str(value).strip().lower(), value))
    except (TypeError, ValueError):
        share = -1.0
    if isinstance(value, bool) or not 0 <= share <= 1:
        raise DataError(f"--timing is {value!r}. Give start, middle, end, or a share of the row from 0 to 1.")
    return share
