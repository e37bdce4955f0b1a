"""The flags of the declared options, and their text turned into keywords."""

import functools
import inspect
from collections.abc import Callable, Iterable
from typing import Annotated, Any

import typer

from fishfit.cli.app import assignments, number, numbers, with_parameters
from fishfit.errors import DataError, ModelError
from fishfit.options.assessing import CHOICES, LOOP
from fishfit.options.declaring import Kind, Option

Command = Callable[..., None]
Keywords = dict[str, Any]
_TYPES = {Kind.WHOLE: int, Kind.NUMBER: float, Kind.TEXT: str, Kind.SWITCH: bool, Kind.NUMBERS: list[float]}


def _whole(text: str) -> int:
    """A whole number, which may be written as 1e4."""
    try:
        if text.isdecimal() or float(text).is_integer():
            return int(text) if text.isdecimal() else int(float(text))
    except ValueError:
        pass
    raise typer.BadParameter(f"'{text}' is not a whole number.")


def _parameter(key: str, option: Option) -> inspect.Parameter:
    kind: Any = _TYPES.get(option.kind, list[str])
    repeats = " Repeat it for more." * (kind not in (int, float, str, bool))
    declared = typer.Option(
        option.flag,
        metavar=option.value or ("N" if kind is int else None),
        parser=_whole if kind is int else None,
        help=option.described + repeats,
        show_default=False,
    )
    annotation = Annotated[kind | None, declared]
    return inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def _pair(flag: str, name: str, text: str) -> tuple[float | None, ...]:
    ends = text.strip("()[]").replace(":", ",").split(",")
    if len(ends) != 2:
        raise ModelError(f"{flag} {name}={text}: write it as {name}=LOW,HIGH.")
    return tuple(number(f"{flag} {name}", end) if end.strip() else None for end in ends)


def _keyword(option: Option, given: Any) -> Any:
    flag = option.flag
    match option.kind:
        case Kind.NAMED_TEXTS:
            return assignments(flag, given)
        case Kind.NAMED_NUMBERS:
            return numbers(flag, given)
        case Kind.NAMED_PAIRS:
            return {name: _pair(flag, name, text) for name, text in assignments(flag, given).items()}
        case Kind.NAMED_OR_ALL:
            if sum("=" not in item for item in given) > 1:
                raise DataError(f"{flag} has two values for everything. Write each as NAME=VALUE.")
            return assignments(flag, [item if "=" in item else f"*={item}" for item in given])
    return given


def with_flags(command: Command, parameter: str, options: Iterable[Option]) -> Command:
    """Put flags in place of one parameter, which gets the keywords of those that the user gave."""
    keys = {f"{parameter}_{each.name}".lower(): each for each in options}
    flags = [_parameter(*pair) for pair in keys.items()]
    own = inspect.signature(command, eval_str=True).parameters

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        given = ((each, arguments.pop(key)) for key, each in keys.items())
        keywords = {each.name: _keyword(each, value) for each, value in given if value not in (None, [])}
        command(**arguments, **{parameter: keywords})

    return with_parameters(
        wrapper, (new for name in own for new in (flags if name == parameter else [own[name]]))
    )


def takes_options(command: Command) -> Command:
    """Give a command, as its parameter `options`, every option that is declared for it."""
    everything = (*LOOP.values(), *CHOICES.values())
    ordered = sorted(everything, key=lambda each: (each.table, each.name == "seed"))
    return with_flags(command, "options", (each for each in ordered if command.__name__ in each.commands))
