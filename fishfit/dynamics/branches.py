"""How the equilibria move with a parameter."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import ClassVar, NamedTuple

import numpy as np
import pandas as pd

from fishfit.dynamics.inputs import whole
from fishfit.dynamics.result import Result
from fishfit.dynamics.sources import Source, Values, parameters_of, system_of
from fishfit.dynamics.steady import Balance, pressure_of, rest_points, step_of
from fishfit.dynamics.system import System
from fishfit.errors import ModelError

_NO_EFFECT = re.compile(r".*(b0|sigma_process|_rho|_amp|_phase|_period|_effect.*|_regime_.*|_(sin|cos)\d+)")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Bifurcation(Result):
    """The equilibria along a parameter.

    Attributes:
        table: A row for each value and equilibrium: the parameter, `biomass`, `stability`, `yield`, and
            `branch`, which numbers the stretches that can each be drawn as one line.
        bifurcations: `kind`, the parameter and `biomass`. At a "fold" two equilibria meet and vanish; at
            a "transcritical" point one meets zero; at a "flip" a discrete model starts or stops cycling.
    """

    parameter: str
    between: tuple[float, float]
    bifurcations: pd.DataFrame

    _printed: ClassVar[tuple[str, ...]] = ("bifurcations",)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class YieldCurve(Bifurcation):
    """The equilibrium yield against the level of fishing.

    Attributes:
        msy: The largest yield, which is taken at the biomass `bmsy`.
        level_at_msy: The value of the parameter (F, E, H or H_max) that holds the stock there.
    """

    msy: float
    bmsy: float
    level_at_msy: float


class _State(NamedTuple):
    """The signs that change at a bifurcation, and the biomasses at which they are taken."""

    scarce: bool
    turns: tuple[bool, ...]
    flips: tuple[bool, ...]
    at_turns: tuple[float, ...]
    at_flips: tuple[float, ...]


def bifurcation(
    model: Source,
    values: Values = None,
    *,
    parameter: str | None = None,
    between: tuple[float, float] | None = None,
    harvest: str | None = None,
    step: float | None = None,
    points: int = 201,
) -> Bifurcation:
    """Follow the equilibria along a parameter, and locate the bifurcations to full precision.

    Args:
        model: A model or a fit. With no harvest term and no `parameter`, it is fished at a constant F.
        values: The other parameters by name.
        parameter: The one to vary. The default is the harvest's level: F, E, H or H_max.
        between: Its lowest and highest value. The harvest's level runs past the last fold by default.
        harvest: A harvest term, in place of the model's own.
        step: The step of a `discrete` model.
        points: How many values the table has.
    """
    fished = parameter in (None, "F")
    system = system_of(model, values, harvest, free=parameter or "level", fished=fished).steady()
    parameter = parameter or system.level
    between = _range(system, parameter, between)
    table, found = _follow(system, parameter, between, step_of(system, step), points)
    return Bifurcation(
        model=str(system.model),
        parameter=parameter,
        between=between,
        table=table,
        bifurcations=found,
        notes=system.notes,
    )


def yield_curve(
    model: Source,
    values: Values = None,
    *,
    between: tuple[float, float] | None = None,
    harvest: str | None = None,
    step: float | None = None,
    points: int = 201,
) -> YieldCurve:
    """The equilibrium yield against effort, or against the level of any other harvest term.

    The arguments are those of `bifurcation`.
    """
    system = system_of(model, values, harvest, free="level", fished=True).steady()
    low, high = _range(system, system.level, between)
    # With a small θ the stock lingers on to a thousand times Fmsy, which would hide the peak.
    between = (low, high if between is not None else min(high, 6 * level_at_msy(system)))
    table, found = _follow(system, system.level, between, step_of(system, step), points)
    reference = system.model.growth.reference_points(system.values)
    return YieldCurve(
        model=str(system.model),
        parameter=system.level,
        between=between,
        table=table,
        bifurcations=found,
        msy=float(reference["msy"]),
        bmsy=float(reference["bmsy"]),
        level_at_msy=level_at_msy(system),
        notes=system.notes,
    )


def level_at_msy(system: System) -> float:
    if not system.catchability:
        raise ModelError("With q = 0 no effort catches anything. Give a positive q.")
    reference = system.model.growth.reference_points(system.values)
    return float(reference["fmsy"] / system.exposure(reference["bmsy"]) / system.catchability)


def _range(system: System, name: str, between: tuple[float, float] | None) -> tuple[float, float]:
    if _NO_EFFECT.fullmatch(name) and name not in [shape.name for shape in system.model.growth.shapes]:
        raise ModelError(f"The equilibria do not depend on {name}. Vary another parameter.")
    if between is not None:
        if np.shape(between) != (2,):
            raise ModelError(f"Give the range of {name} as two numbers, the lowest and the highest.")
        low, high = map(parameters_of(system.model)[name].check, between)
        if not low < high:
            raise ModelError(f"The range of {name} must ascend, and {low:g} to {high:g} does not.")
        return low, high
    if name != system.level:
        raise ModelError(f"Give the range of {name}, as in --between LOW HIGH.")
    balance, best = Balance(system), level_at_msy(system)
    marks = [balance(turn) for turn in balance.turns if turn < 0] + [balance.threshold]
    marks = [mark / system.catchability for mark in marks if 0 < mark < math.inf]
    return 0.0, 1.25 * max(marks) if marks else 4 * best


def _follow(
    system: System, name: str, between: tuple[float, float], step: float | None, points: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    fixed = Balance(system) if name in (system.level, "q") else None

    @lru_cache(maxsize=1024)
    def setting(value: float) -> tuple[Balance, float]:
        changed = system.with_values(**{name: value})
        return fixed or Balance(changed), pressure_of(changed)

    def state(value: float) -> _State:
        balance, pressure = setting(value)
        turns = [turn for turn in balance.turns if turn < 0]
        rows = rest_points(balance, pressure, step)[1:] if step else []
        return _State(
            balance.threshold > pressure,
            tuple(balance(turn) > pressure for turn in turns),
            tuple(row["multiplier"] < -1 for row in rows),
            tuple(math.exp(turn) * balance.unit for turn in turns),
            tuple(row["biomass"] for row in rows),
        )

    grid = np.linspace(*between, whole("points", points, 2, 100_000))
    # A bifurcation may sit on an end of the range, so the search reaches just beyond.
    probes = grid + np.append(np.append(-1e-12 * grid[0], np.zeros(len(grid) - 2)), 1e-12 * grid[-1])
    found = [
        event
        for low, high in pairwise((value, state(value)) for value in probes.tolist())
        for event in _events(state, low, high)
    ]
    # With the bifurcations and their near neighbours in the table, the branches meet.
    near = (grid[-1] - grid[0]) * np.array([-1e-3, -2e-4, -1e-9, 0, 1e-9, 2e-4, 1e-3])
    marks = np.clip([value + near for _, value, _ in found], grid[0], grid[-1]).ravel()
    rows: list[dict] = []
    before, first = None, 0
    for value in np.unique(np.append(grid, marks)).tolist():
        here = rest_points(*setting(value), step)
        pattern = [row["stability"] for row in here]
        if pattern != before:
            before, first = pattern, rows[-1]["branch"] + 1 if rows else 0
        rows += [{name: value, **row, "branch": first + i} for i, row in enumerate(here)]
    table = pd.DataFrame(rows, columns=[name, "biomass", "stability", "yield", "branch"])
    return table, pd.DataFrame(found, columns=["kind", name, "biomass"])


def _events(
    state: Callable[[float], _State], low: tuple[float, _State], high: tuple[float, _State], depth: int = 0
) -> Iterator[tuple[str, float, float]]:
    """Bisect wherever the signs differ at the two ends."""
    (left, before), (right, after) = low, high
    if before[:3] == after[:3]:
        return
    middle = (left + right) / 2
    if right - left > 4e-16 * right and depth < 90:
        between = (middle, state(middle))
        yield from _events(state, low, between, depth + 1)
        yield from _events(state, between, high, depth + 1)
    elif left > 0:
        if before.scarce != after.scarce:
            yield "transcritical", middle, 0.0
        for kind, was, now, places in (
            ("fold", before.turns, after.turns, before.at_turns),
            ("flip", before.flips, after.flips, before.at_flips),
        ):
            if len(was) == len(now):
                yield from ((kind, middle, at) for i, at in enumerate(places) if was[i] != now[i])
