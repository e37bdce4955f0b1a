"""What the indices can show of a cycle: at how many points of it they are read, and its rough shape."""

import math

import numpy as np

from fishfit.errors import ModelError
from fishfit.models import Cycle, Model
from fishfit.models.cycles import basis
from fishfit.models.terms import written
from fishfit.stock import Array, Index, Stock

_MOST_BY_DEFAULT = 4  # harmonics; the errors' autocorrelation takes up any finer detail
_FEWEST = 3  # readings at a point of the year, for that point to show a season


def reading_times(index: Index, stock: Stock, discrete: bool = False) -> Array:
    """In years from the start of the data."""
    timing = (0.0 if discrete else 0.5) if index.timing is None else index.timing
    return np.asarray(stock.time[index.row] + timing * stock.durations[index.row] - stock.time[0])


def points_read(indices: list[Index], stock: Stock, period: float = 1.0, fewest: int = 1) -> int:
    """How many of a period's rows hold at least so many readings."""
    count = max(round(period / float(np.median(stock.durations))), 1)
    middles = np.concatenate([(stock.time + stock.durations / 2)[index.row] for index in indices])
    places = np.floor((middles - stock.time[0]) / period * count).astype(int) % count
    return int((np.bincount(places) >= fewest).sum())


def seasonal_indices(stock: Stock) -> list[Index]:
    """Those that are read, year after year, at more than one time of the year."""
    return [index for index in stock.indices if points_read([index], stock, fewest=_FEWEST) > 1]


def following(prefix: str, cycle: Cycle, stock: Stock) -> list[Index]:
    """The indices that a cycle bears on. One that is read at only one point shows no cycle in q."""
    if cycle.indices:
        return [index for index in stock.indices if index.name in cycle.indices]
    period = cycle.period or 1.0
    return [each for each in stock.indices if prefix[0] != "q" or points_read([each], stock, period) > 1]


def check_harmonics(model: Model, stock: Stock) -> None:
    """h harmonics need readings at 2h points of the period. One sine in r or K is checked by its period."""
    for prefix, cycle in model.all_cycles.items():
        if cycle.period and stock.indices and (cycle.harmonics > 1 or prefix[0] == "q"):
            indices = following(prefix, cycle, stock)
            points = points_read(indices, stock, cycle.period) if indices else 1
            if points < 2 * cycle.harmonics:
                remedy = f"Ask for {points // 2} or fewer" if points > 1 else "Remove the term"
                raise ModelError(
                    f"{prefix[0]}_cycle: {cycle.harmonics} harmonic{'s' * (cycle.harmonics > 1)} cannot be "
                    f"resolved. That needs readings at {2 * cycle.harmonics} times of the cycle, and the "
                    f"indices of {stock.name} have {points}. {remedy}, or use data on finer rows."
                )


def unseen(model: Model, stock: Stock) -> list[str]:
    """With readings at exactly 2h points, one coefficient of the last harmonic has no effect on them."""
    names = []
    for prefix, cycle in model.all_cycles.items():
        indices = following(prefix, cycle, stock) if cycle.harmonics > 1 else []
        if indices and cycle.period and points_read(indices, stock, cycle.period) == 2 * cycle.harmonics:
            times = np.concatenate([reading_times(index, stock, model.discrete) for index in indices])
            sine, cosine = basis(times / cycle.period, cycle.harmonics)[:, -2:].std(axis=0)
            # The biomass lags a cycle in r or K by a quarter of its period.
            names.append(cycle.coefficients(prefix)[-1 if (sine > cosine) == (prefix[0] == "q") else -2])
    return names


def _regression(
    times: Array, logs: Array, harmonics: int, period: float, rho: float = 0.0
) -> tuple[Array, Array, int]:
    """The coefficients, residuals and spare readings, beside a level that bends once in each period."""
    knots = np.arange(times[0], times[-1] + period, period)
    level = np.maximum(1 - np.abs(times[:, None] - knots) / period, 0)
    waves = basis(times / period, harmonics)
    table = np.column_stack([waves, level, logs])
    table[1:] -= rho * table[:-1]
    # A little ridge keeps the cycle small over a closed season, where nothing is read.
    ridge = 0.3 * np.eye(waves.shape[1], table.shape[1])
    both = np.vstack([table[1:], ridge])
    found = np.linalg.lstsq(both[:, :-1], both[:, -1], rcond=None)[0]
    spare = len(times) - 1 - int(level.any(axis=0).sum())
    return found[: waves.shape[1]], table[1:, -1] - table[1:, :-1] @ found, spare


def rough_profile(prefix: str, cycle: Cycle, stock: Stock, discrete: bool) -> Array:
    """The coefficients of the cycle in the log of the index that has the most readings."""
    indices = following(prefix, cycle, stock)
    if not indices or len(index := max(indices, key=len)) < 3:
        return np.zeros(2 * cycle.harmonics)
    times = reading_times(index, stock, discrete)
    order = np.argsort(times, kind="stable")
    return _regression(times[order], np.log(index.value[order]), cycle.harmonics, cycle.period or 1.0)[0]


def harmonics_for(index: Index, stock: Stock) -> int:
    """How many the index's season needs, by Hannan and Quinn's criterion, with autocorrelated errors.

    One harmonic is a plain sine, whose size is limited. So there are two or more wherever the rows allow.
    """
    most = min(points_read([index], stock, fewest=_FEWEST) // 2, _MOST_BY_DEFAULT)
    if most <= 2:
        return most
    times = reading_times(index, stock)
    times, logs = np.sort(times), np.log(index.value[np.argsort(times, kind="stable")])
    errors = _regression(times, logs, most, 1.0)[1]
    rho = float(np.clip(errors[1:] @ errors[:-1] / (errors @ errors + 1e-300), 0, 0.95))

    def score(harmonics: int) -> float:
        _, residuals, spare = _regression(times, logs, harmonics, 1.0, rho)
        return spare * math.log(residuals @ residuals + 1e-300) + 4 * harmonics * math.log(
            math.log(len(logs))
        )

    return min(range(2, most + 1), key=score)


def season_terms(stock: Stock) -> list[list[str]]:
    """The terms for a season in catchability, for one in K, and for none. Only the last if no index shows it.

    Readings that are close in time share some of their error, whatever the season.
    """
    indices = seasonal_indices(stock)
    if not indices:
        return [[]]
    names = [] if len(indices) == len(stock.indices) else [index.name for index in indices]
    errors, needs = written("index_ar1", names=names), {i.name: harmonics_for(i, stock) for i in indices}
    in_q = [
        written("q_cycle", 1, count, names=[name] * (len(stock.indices) > 1)) for name, count in needs.items()
    ]
    return [[*in_q, errors], [f"K_cycle(1, {max(needs.values())})", errors], [errors]]
