"""What a user can say about how data are to be read."""

from __future__ import annotations

import codecs
import re
import shlex
from collections.abc import Collection, Iterable, Mapping
from numbers import Integral
from typing import Any

from fishfit.errors import DataError, unknown
from fishfit.options.declaring import Declared, Kind, declared, option, options_of

PERIODS = ("week", "month", "quarter", "year")
UNCERTAINTIES = ("cv", "log_se", "se")
TIMINGS = {"start": 0.0, "middle": 0.5, "end": 1.0}
EVERY = "*"


def flag(name: str) -> str:
    """The command line's name for an option."""
    return options_of(ReadOptions)[name].flag


def typed(name: str, values: Iterable[str]) -> str:
    """An option with each of its values, as it is typed in a shell of any system."""

    def quoted(value: str) -> str:
        if re.fullmatch(r"\w[\w.:/+=-]*", value):
            return value
        return shlex.quote(value) if re.search(r'["$`!\\]', value) else f'"{value}"'

    return " ".join(f"{flag(name)} {quoted(value)}" for value in dict.fromkeys(values))


@declared
class ReadOptions(Declared):
    """The options of `fishfit.load`. Each is needed only where a file does not speak for itself.

    Where several names are allowed, one may be given alone. A column is named by its heading, or by its
    number, counted from 1.
    """

    called, error = "reading option", DataError

    time: tuple[str, ...] = option(
        Kind.TEXTS, (), "The time column; or a year column, and then its quarter, month or week.", "COLUMN"
    )
    catch: tuple[str, ...] = option(Kind.TEXTS, (), "The catch column. Several are summed.", "COLUMN")
    effort: str | None = option(Kind.TEXT, None, "The effort column.", "COLUMN")
    index: tuple[str, ...] = option(
        Kind.TEXTS, (), "An abundance index. Only those named are read.", "COLUMN"
    )
    ignore: tuple[str, ...] = option(Kind.TEXTS, (), "A column or a series to leave out.", "COLUMN")
    covariates: tuple[str, ...] = option(
        Kind.TEXTS, (), "A column to keep for r_covariate or K_covariate.", "COLUMN", flag="--covariate"
    )
    timing: Mapping[str, float] = option(
        Kind.NAMED_OR_ALL,
        {},
        "When in its row an index is read: start, middle, end, or 0 to 1.",
        "[INDEX=]WHEN",
    )
    uncertainty: Mapping[str, str] = option(
        Kind.NAMED_OR_ALL, {}, "How an uncertainty column is meant: cv, log_se (the standard error of the "
        "logarithm) or se (in the index's units).", "[COLUMN=]KIND",
    )  # fmt: skip
    stock: str | None = option(Kind.TEXT, None, "The stock to read from a file of several.", "NAME")
    stock_column: str | None = option(Kind.TEXT, None, "The column that names each row's stock.", "COLUMN")
    series_column: str | None = option(
        Kind.TEXT, None, "The column that names each row's fleet or survey, in a long table.", "COLUMN"
    )
    sheet: tuple[str, ...] = option(Kind.TEXTS, (), "A sheet of the workbook to read.", "NAME")
    encoding: str | None = option(Kind.TEXT, None, "The encoding of a text file, such as cp1252.", "NAME")
    decimal: str | None = option(Kind.TEXT, None, "The decimal mark: '.' or ','.", "MARK", choices=(".", ","))
    date_order: str | None = option(
        Kind.TEXT, None, "The order in dates: dmy, mdy or ymd.", "ORDER", choices=("dmy", "mdy", "ymd")
    )
    aggregate: str | None = option(
        Kind.TEXT,
        None,
        "Sum tows or shorter rows by week, month, quarter or year.",
        "PERIOD",
        choices=PERIODS,
    )
    catch_is_sample: bool = option(Kind.SWITCH, False, "The catch is a sample, not the removals.")
    missing_catch: bool = option(
        Kind.SWITCH, False, "Keep an empty catch as unknown, for a model with F_walk. The rows then start at "
        "the first observation, even if that is before the first catch.",
    )  # fmt: skip
    first_year: int | None = option(Kind.WHOLE, None, "Leave out earlier rows.", "YEAR")
    last_year: int | None = option(Kind.WHOLE, None, "Leave out later rows.", "YEAR")
    catch_unit: str | None = option(
        Kind.TEXT, None, "The unit of the catch, for labels. Nothing is converted.", "UNIT"
    )

    def __post_init__(self) -> None:
        tidy: dict[str, Any] = {}
        for name, each in options_of(ReadOptions).items():
            value = getattr(self, name)
            if each.kind is Kind.TEXTS:
                items = value if isinstance(value, list | tuple) else [value]
                tidy[name] = tuple(dict.fromkeys(_text(name, item) for item in items))
            elif each.kind is Kind.TEXT and value is not None:
                tidy[name] = _choice(name, value, each.choices) if each.choices else _text(name, value)
            elif each.kind is Kind.SWITCH and not isinstance(value, bool):
                raise DataError(f"{name} is {value!r}. It must be true or false.")
        tidy["timing"] = {name: _timing(value) for name, value in _by_name(self.timing).items()}
        tidy["uncertainty"] = {
            name: _choice("uncertainty", value, UNCERTAINTIES)
            for name, value in _by_name(self.uncertainty).items()
        }
        for name, value in tidy.items():
            object.__setattr__(self, name, value)
        self._check()

    def _check(self) -> None:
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


def _text(name: str, value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | Integral) or not str(value).strip():
        raise DataError(f"{flag(name)} is {value!r}. It must be a name.")
    return str(value).strip()


def _choice(name: str, value: Any, choices: Collection[str]) -> str:
    text = str(value).strip().lower().replace("-", "_")
    if text not in choices:
        raise DataError(f"{flag(name)} is {value!r}. Choose from: {' '.join(map(repr, choices))}.")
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
