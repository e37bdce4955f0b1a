"""The DATA argument and the reading flags, shared by every command that takes data."""

from __future__ import annotations

import functools
import inspect
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fishfit.cli.app import grouped, tell, with_parameters
from fishfit.cli.flags import Command, Keywords, with_flags
from fishfit.options.declaring import options_of
from fishfit.options.reading import ReadOptions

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


_DATA = Annotated[
    list[str], typer.Argument(metavar="DATA...", help="Files to join on time, or a data set's name.")
]


def reads_data(command: Command) -> Command:
    """Replace a command's first parameter, `source: Source`, with DATA… and the reading flags."""
    command = grouped(command)
    _, *own = inspect.signature(command, eval_str=True).parameters.values()
    data, reading = (
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=_DATA)
        for name in ("data", "reading")
    )

    @functools.wraps(command)
    def wrapper(data: list[str], reading: Keywords, **arguments: Any) -> None:
        command(source=Source(list(data), reading), **arguments)

    return with_flags(
        with_parameters(wrapper, [data, *own, reading]), "reading", options_of(ReadOptions).values()
    )
