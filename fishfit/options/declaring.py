"""What an option is, and how a class of them is declared."""

from __future__ import annotations

import dataclasses
import textwrap
from collections.abc import Iterable, Mapping
from enum import Enum, auto
from functools import cache
from numbers import Real
from typing import Any, ClassVar, Self, dataclass_transform

from fishfit.errors import FishfitError, ModelError, unknown
from fishfit.limits import as_whole, check_count


class Kind(Enum):
    """What an option holds. The plural kinds take one value or several."""

    WHOLE = auto()
    NUMBER = auto()
    TEXT = auto()
    SWITCH = auto()
    TEXTS = auto()
    NUMBERS = auto()
    MODELS = auto()
    NAMED_TEXTS = auto()
    NAMED_NUMBERS = auto()
    NAMED_PAIRS = auto()
    NAMED_OR_ALL = auto()  # text for each name, or one for every name
    RUNS = auto()


@dataclasses.dataclass(frozen=True)
class Option:
    """One setting.

    Attributes:
        help: One or two sentences, for `--help` and for docstrings.
        value: What the help calls its value.
        flag: By default, the name with hyphens.
        commands: Those that have the flag.
        table: The table of a script that holds it; "" is the top.
        limits: The least and the greatest value of a number.
        choices: The only texts that are allowed.
        in_runs: A sensitivity run may change it.
        in_quick: It has an effect on fits alone.
    """

    kind: Kind
    default: Any
    help: str
    value: str = ""
    flag: str = ""
    commands: tuple[str, ...] = ()
    table: str = ""
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    in_runs: bool = False
    in_quick: bool = False
    name: str = ""

    @property
    def described(self) -> str:
        """The help, with the default if that is a number or a text."""
        is_shown = isinstance(self.default, int | float | str) and self.kind is not Kind.SWITCH
        return self.help + f" [default: {self.default}]" * is_shown

    def checked(self, value: Any) -> Any:
        """The value, within the limits and the choices. None stays None where that is the default."""
        if value is None and self.default is None:
            return None
        if self.choices and value not in self.choices:
            raise ModelError(unknown(self.name, str(value), self.choices))
        if self.limits and self.kind is Kind.WHOLE:
            check_count(self.name, value := as_whole(value), *self.limits)
        elif self.limits and not (
            isinstance(value, Real) and self.limits[0] <= float(value) <= self.limits[1]
        ):
            low, high = self.limits
            raise ModelError(
                f"{self.name} = {value!r} is impossible. {self.help} It is from {low:g} to {high:g}."
            )
        return value


def option(kind: Kind, default: Any, help: str, value: str = "", **more: Any) -> Any:
    """A field of a class that is `@declared`. The arguments are those of `Option`."""
    metadata = {"option": Option(kind, default, help, value, **more)}
    return dataclasses.field(default_factory=lambda: default, metadata=metadata)


def options_of(holder: Any) -> dict[str, Option]:
    return _options_of(holder)


@cache
def _options_of(holder: Any) -> dict[str, Option]:
    found = {}
    for each in dataclasses.fields(holder):
        own = each.metadata["option"]
        flag = own.flag or "--" + each.name.replace("_", "-").lower()
        found[each.name] = dataclasses.replace(own, name=each.name, flag=flag)
    return found


def documented(options: Iterable[Option]) -> str:
    """As the last section of a docstring."""
    lines = (
        textwrap.fill(
            f"{each.name}: {each.described}", 110, initial_indent=" " * 8, subsequent_indent=" " * 12
        )
        for each in options
    )
    return "\n    Keyword Args:\n" + "\n".join(lines) + "\n"


class Declared:
    """Values of some options, which are checked when they are made."""

    called: ClassVar[str] = "option"
    error: ClassVar[type[FishfitError]] = ModelError

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        """From keywords, or from a script's table. None means the default."""
        for name in given:
            if name not in options_of(cls):
                raise cls.error(unknown(cls.called, name, options_of(cls)))
        return cls(**{name: value for name, value in given.items() if value is not None})

    def __post_init__(self) -> None:
        own = vars(self)
        own.update({name: each.checked(own[name]) for name, each in options_of(self.__class__).items()})


@dataclass_transform(frozen_default=True, kw_only_default=True)
def declared(holder: Any) -> Any:
    """Make a subclass of `Declared` a frozen dataclass, whose docstring lists its options."""
    holder = dataclasses.dataclass(frozen=True, kw_only=True)(holder)
    holder.__doc__ += documented(options_of(holder).values())
    return holder
