"""The DATA argument and the reading flags, shared by every command that takes data."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fishfit.cli.app import assignments, grouped, tell, with_parameters
from fishfit.errors import DataError

if TYPE_CHECKING:
    from fishfit.stock import Stock


@dataclass(frozen=True)
class Source:
    """The data that a command was given, and the reading options that were set."""

    data: list[str]
    options: dict[str, Any]

    def load(self, **defaults: Any) -> Stock:
        """Read the stock, and say on standard error how it was read. The user's flags override `defaults`."""
        from fishfit.loaders import load

        stock = load(self.data, **(defaults | self.options))
        tell(stock.reading)
        for note in stock.notes:
            tell(f"Note: {note}")
        for doubt in stock.doubts:
            tell(f"Caution: {doubt}")
        return stock


# Option: (type, what the help calls its value, help).
_FLAGS: dict[str, tuple[Any, str, str]] = {
    "time": (list[str], "COLUMN", "The time column. Repeat it for a year with its quarter, month or week."),
    "catch": (list[str], "COLUMN", "The catch column, by heading or number. Repeat it to sum fleets."),
    "effort": (str, "COLUMN", "The effort column."),
    "index": (list[str], "COLUMN", "An abundance index; only those named are read. Repeatable."),
    "ignore": (list[str], "COLUMN", "A column or series to leave out. Repeatable."),
    "covariates": (list[str], "COLUMN", "A column for r_covariate or K_covariate. Repeatable."),
    "timing": (list[str], "[INDEX=]WHEN", "When in its row an index is read: start, middle, end, or 0 to 1."),
    "uncertainty": (list[str], "[COLUMN=]KIND", "How an uncertainty column is meant: cv, log_se or se."),
    "stock": (str, "NAME", "The stock to read from a file of several."),
    "stock_column": (str, "COLUMN", "The column that names each row's stock."),
    "series_column": (str, "COLUMN", "The column that names each row's fleet or survey."),
    "sheet": (list[str], "NAME", "A sheet of the workbook to read. Repeatable."),
    "encoding": (str, "NAME", "The text encoding, such as cp1252."),
    "decimal": (str, "MARK", "The decimal mark: '.' or ','."),
    "date_order": (str, "ORDER", "The order in dates: dmy, mdy or ymd."),
    "aggregate": (str, "PERIOD", "Sum tows or shorter rows by week, month, quarter or year."),
    "catch_is_sample": (bool, "", "The catch is a sample, not the removals."),
    "missing_catch": (bool, "", "Keep an empty catch as unknown, for a model with F_walk."),
    "first_year": (int, "YEAR", "Leave out earlier rows."),
    "last_year": (int, "YEAR", "Leave out later rows."),
    "catch_unit": (str, "UNIT", "The unit of the catch, for labels."),
}

_DATA = Annotated[
    list[str], typer.Argument(metavar="DATA...", help="Files to join on time, or a data set's name.")
]


def _parameter(option: str) -> inspect.Parameter:
    kind, value, description = _FLAGS[option]
    name = "--covariate" if option == "covariates" else "--" + option.replace("_", "-")
    declared = typer.Option(name, metavar=value or None, help=description, show_default=False)
    annotation = Annotated[kind | None, declared]  # type: ignore[valid-type]
    return inspect.Parameter(
        f"read_{option}", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _by_name(flag: str, items: list[str]) -> dict[str, str]:
    """NAME=VALUE pairs, where a bare value stands for every name."""
    if sum("=" not in item for item in items) > 1:
        raise DataError(f"{flag} has two values for everything. Write each as NAME=VALUE.")
    return assignments(flag, [item if "=" in item else f"*={item}" for item in items])


def reads_data(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's first parameter, `source: Source`, with DATA… and the reading flags."""
    command = grouped(command)
    _, *own = inspect.signature(command, eval_str=True).parameters.values()
    parameters = [
        inspect.Parameter("read_data", inspect.Parameter.KEYWORD_ONLY, annotation=_DATA),
        *own,
        *map(_parameter, _FLAGS),
    ]

    @functools.wraps(command)
    def wrapper(read_data: list[str], **arguments: Any) -> None:
        values = {option: arguments.pop(f"read_{option}") for option in _FLAGS}
        options = {option: value for option, value in values.items() if value is not None and value != []}
        for option in options.keys() & {"timing", "uncertainty"}:
            options[option] = _by_name(f"--{option}", options[option])
        command(source=Source(list(read_data), options), **arguments)

    return with_parameters(wrapper, parameters)
