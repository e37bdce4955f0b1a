"""The terms of a model's text, and how they are read."""

import json
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

from fishfit.errors import ModelError, unknown
from fishfit.models.cycles import MOST_HARMONICS, Cycle
from fishfit.models.environment import Covariate, Regime
from fishfit.models.growth import ALIASES, BUILT_IN
from fishfit.models.parameters import CREEP, HARVESTS

CATCH, EFFORT = "catch", "effort"  # the series that `F_walk` fits beside the indices
_STATES = ("process_error", "process_ar1", "catch_error", "r_walk")
COVARIATES, REGIMES = (tuple(f"{on}_{kind}" for on in "rKq") for kind in ("covariate", "regime"))
_FORCING = ("r_cycle", "K_cycle", *COVARIATES, *REGIMES, "plim")
_MOST_LAG = 30  # years
_OBSERVATION = ("student_t", "shared_q", "shared_sigma", "q_creep", "q_cycle", "error_floor", "index_ar1")
_TERMS = (*BUILT_IN, *_FORCING, *HARVESTS, "free_b0", "discrete", "euler", *_STATES, *_OBSERVATION)
_SPELLINGS = {term.lower(): term for term in _TERMS} | ALIASES | {"holling1": "constant_F"}
_QUOTED = r'"(?:[^"\\]|\\["\\bfnrt]|\\u[0-9a-f]{4})*"'  # a name in quotes, as JSON writes it
REPEATABLE = ("shared_q", "shared_sigma", "q_creep", "q_cycle", "error_floor", *(f"{n}s" for n in COVARIATES))
# The attributes of a model that come and go with another.
DETAILS = {
    "harvest": ("season", "F_seasons"),
    "process_error": ("process_since", "process_ar1"),
    "student_t": ("robust",),
    **{name: (f"{name}s",) for name in COVARIATES},
}


@dataclass(frozen=True)
class Season:
    """F [1 − cos(2π t / period)], switched on at t = start."""

    period: float
    start: float


@dataclass(frozen=True)
class ByIndex:
    """A number for some indices. A number of None is estimated, and no names mean every index."""

    number: float | None
    indices: tuple[str, ...]

    def covers(self, name: str) -> bool:
        return not self.indices or name in self.indices


def written(name: str, *numbers: float | None, names: Sequence[str] = ()) -> str:
    arguments = [*(f"{number:.12g}" for number in numbers if number is not None), *map(_quoted, names)]
    return f"{name}({', '.join(arguments)})" if arguments else name


def written_covariate(term: Covariate) -> str:
    """On r or K, all that is in the brackets is the column's name, so that seldom needs quotes."""
    is_plain = term.on != "q" and not re.search(r'^"|\blag\s*=', term.column)
    is_plain = is_plain and term.column.count("(") == term.column.count(")")
    arguments = [term.column if is_plain else _quoted(term.column), *map(_quoted, term.indices)]
    return f"{term.on}_covariate({', '.join(arguments + [f'lag={term.lag:.12g}'] * bool(term.lag))})"


def _quoted(name: str) -> str:
    """In quotes, if it would otherwise be read as something else."""
    is_plain = re.fullmatch(r'(?![\s"])([^(),]|\([^(),"]*\))+(?<!\s)', name) and not _is_number(name)
    is_plain = is_plain and not re.match(r"lag\s*=", name)
    return name if is_plain else json.dumps(name, ensure_ascii=False)


def _unquoted(arguments: Iterable[str]) -> tuple[str, ...]:
    return tuple(
        json.loads(each, strict=False) if re.fullmatch(_QUOTED, each) else each for each in arguments
    )


def split(text: str) -> list[str]:
    """The terms between the plus signs that stand outside brackets."""
    terms, depth = [""], 0
    for piece in re.findall(rf"(?<=[(,])\s*{_QUOTED}|.", text, re.DOTALL):
        depth += (piece == "(") - (piece == ")")
        if piece == "+" and depth == 0:
            terms.append("")
        else:
            terms[-1] += piece
    if depth or not all(term.strip() for term in terms):
        raise ModelError(
            f"Model '{text}' cannot be read. Write terms joined by +, such as 'fox + K_cycle(4)'."
        )
    return [term.strip() for term in terms]


def read(term: str) -> list[tuple[str, Any]]:
    """The settings that one term makes."""
    match = re.fullmatch(r"([^()]*?)\s*(?:\((.*)\))?", term, re.DOTALL)
    if not match or match[1].lower() not in _SPELLINGS:
        raise ModelError(unknown("model term", match[1] if match else term, _TERMS))
    name, inside = _SPELLINGS[match[1].lower()], (match[2] or "").strip()
    arguments = (
        [each.strip() for each in re.findall(rf"(\s*{_QUOTED}\s*|[^,]*),", inside + ",")] if inside else []
    )
    if name in COVARIATES:
        return [(f"{name}s", (_covariate(term, name, inside, arguments),))]
    if name in REGIMES:
        return [(name, _regime(term, name, arguments))]
    if name == "plim":
        (share,) = _numbers(term, arguments, share=0.25)
        if share >= 1:
            raise ModelError(f"'{term}': give a share of K below 1, as in plim(0.25).")
        return [(name, share)]
    if name.startswith("shared_"):
        if len(arguments) == 1:
            raise ModelError(f"'{term}' needs two indices or more, or none to mean all of them.")
        return [(name, (_unquoted(arguments),))]
    if name.endswith("_cycle"):
        return [(name, _cycle(term, name, arguments))]
    if name == "index_ar1":
        return [(name, ByIndex(None, _unquoted(arguments)))]
    if name == "seasonal_F":
        return [("harvest", name), ("season", Season(*_numbers(term, arguments, period=1.0, start=0.0)))]
    if name in ("student_t", "q_creep", "error_floor"):
        return _for_series(term, name, arguments)
    if name == "process_error" and arguments:
        return [(name, True), ("process_since", _numbers(term, arguments, year=None)[0])]
    if name == "F_walk" and arguments:
        return [("harvest", name), ("F_seasons", _count(term, arguments, "seasons", 1, 13))]
    if name == "euler":
        return [(name, _count(term, arguments, "steps", 16, 64))]
    if arguments:
        raise ModelError(f"'{term}': {name} takes nothing in brackets. Set parameters with --fix or --set.")
    if name in BUILT_IN:
        return [("growth", BUILT_IN[name])]
    return [("harvest", name) if name in HARVESTS else (name, True)]


def _cycle(term: str, name: str, arguments: list[str]) -> Any:
    """The period and the harmonics; for catchability, which is yearly by default, then any indices."""
    count = len(list(takewhile(_is_number, arguments[:2]))) if name == "q_cycle" else len(arguments)
    usual = {"period": 1.0 if name == "q_cycle" else None, "number of harmonics": 1}
    period, harmonics = _numbers(term, arguments[:count], **usual)
    if harmonics % 1 or harmonics > MOST_HARMONICS:
        raise ModelError(f"'{term}': give a whole number of harmonics, from 1 to {MOST_HARMONICS}.")
    made = Cycle(period, int(harmonics), _unquoted(arguments[count:]))
    return (made,) if name in REPEATABLE else made


def _covariate(term: str, name: str, inside: str, arguments: list[str]) -> Covariate:
    """The column; for catchability, then any indices; and last any lag."""
    lag = 0.0
    if arguments and (given := re.fullmatch(r"lag\s*=\s*(.*)", arguments[-1])):
        inside, arguments = inside.rpartition(",")[0].strip(), arguments[:-1]
        (lag,) = _numbers(term, [given[1]], lag=0.0)
    if not inside:
        raise ModelError(f"{name} needs a column, as in {name}(temperature).")
    if lag > _MOST_LAG:
        raise ModelError(f"'{term}': the lag is in years, from 0 to {_MOST_LAG}.")
    column, *indices = _unquoted(arguments if name == "q_covariate" else [inside])
    return Covariate(name[0], column, lag, tuple(indices))


def _regime(term: str, name: str, arguments: list[str]) -> Regime:
    """The years; for catchability, then any indices."""
    count = len(list(takewhile(_is_number, arguments))) if name == "q_regime" else len(arguments)
    years = [_numbers(term, [each], year=None)[0] for each in arguments[:count]]
    if years != sorted(set(years)):
        raise ModelError(f"'{term}': give each year once, in order, as in {name}(1971, 1993).")
    return Regime(name[0], tuple(years), _unquoted(arguments[count:]))


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[-+]?([\d.]+(e[-+]?\d+)?%?|inf|nan)", text.lower()))


def _for_series(term: str, name: str, arguments: list[str]) -> list[tuple[str, Any]]:
    """A number, which may be left out, and then the names of series."""
    numbered = bool(arguments and _is_number(arguments[0]))
    first, names = arguments[:numbered], _unquoted(arguments[numbered:])
    if name == "student_t":
        return [(name, _numbers(term, first, df=4.0)[0]), *([("robust", names)] if names else [])]
    try:
        number = float(first[0]) if first else None
    except ValueError:
        number = math.nan
    if name == "error_floor" and not (number is not None and 0 <= number < 10):
        raise ModelError(f"'{term}' needs a standard deviation of ln(index), as in error_floor(0.1).")
    if name == "q_creep" and not (number is None or CREEP.within[0] < number < CREEP.within[1]):
        raise ModelError(
            f"'{term}': the rate is a share a year, from −0.5 to 0.5. For 2%, write q_creep(0.02)."
        )
    return [(name, (ByIndex(number, names),))]


def _count(term: str, arguments: list[str], what: str, default: int, most: int) -> int:
    (count,) = _numbers(term, arguments, **{f"number of {what}": default})
    if count % 1 or count > most:
        raise ModelError(f"'{term}': give a whole number of {what} a year, from 1 to {most}.")
    return int(count)


def _numbers(term: str, arguments: list[str], **defaults: float | None) -> list[Any]:
    if len(arguments) > len(defaults):
        raise ModelError(f"'{term}' has too many numbers. It takes: {', '.join(defaults)}.")
    values = list(defaults.values())
    for position, (name, text) in enumerate(zip(defaults, arguments, strict=False)):
        try:
            value = float(text)
        except ValueError:
            raise ModelError(f"'{term}': the {name} must be a number, not '{text}'.") from None
        if not math.isfinite(value) or value < 0 or (value == 0 and name not in ("start", "lag")):
            raise ModelError(f"'{term}': a {name} of {text} is impossible. Give a positive number.")
        values[position] = value
    return values
