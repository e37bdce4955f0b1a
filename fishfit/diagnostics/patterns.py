"""The patterns of one series in time: its profile through the year, its autocorrelation and its trend.

Each takes values as (observations, lanes), so that the data and their replicates get the very same treatment.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishfit.inference.adapter.seasons import seasonal_indices
from fishfit.inference.solution import Solution
from fishfit.stock import Array

_USUAL_LAGS, _MOST_LAGS = 4, 53
_MOST_SEASONS = 13  # finer rows are gathered into months
_FEWEST_PAIRS, _FEWEST_IN_A_SEASON = 4, 3


@dataclass(frozen=True, eq=False)
class Readings:
    """When one series was read.

    Attributes:
        own: Which of the solution's observations are of this series.
        season: The part of the year that each lies in, of `seasons`. A series that shows no season has 1.
    """

    name: str
    own: Array
    time: Array
    season: Array
    seasons: int

    @classmethod
    def of(cls, solution: Solution) -> list[Readings]:
        """One for each series, the indices first."""
        stock, seen, found = solution.setup.stock, solution.problem.observations, []
        rows_a_year, seasonal = round(1 / float(np.median(stock.durations))), seasonal_indices(stock)
        for position, each in enumerate(solution.setup.series):
            own, count = seen.series == position, 1
            if any(each.name == index.name for index in seasonal):
                count = rows_a_year if rows_a_year <= _MOST_SEASONS else 12
            season = ((stock.time + stock.durations / 2)[seen.row[own]] % 1 * count + 1e-6).astype(
                int
            ) % count
            found.append(cls(each.name, own, seen.time[own], season, count))
        return found

    @cached_property
    def _steps(self) -> tuple[Array, int]:
        """Each reading's place on an even grid, and the number of lags.

        A seasonal series has a year of lags, and keeps its gaps, so that a lag is always the same time.
        """
        n, gaps = len(self.time), np.diff(self.time)
        if self.seasons == 1:
            return np.arange(n), min(_USUAL_LAGS, n // 4)
        usual = max(float(np.median(gaps)), 1 / _MOST_LAGS)
        lags = min(max(round(1 / usual), _USUAL_LAGS), n // 4)
        return np.append(0, np.cumsum(np.clip(np.round(gaps / usual), 1, lags + 1))).astype(int), lags

    @cached_property
    def pairs(self) -> dict[int, int]:
        """By lag, how many pairs of readings are that far apart. Lags with too few are left out."""
        places, lags = self._steps
        counts = {lag: int(np.isin(places + lag, places).sum()) for lag in range(1, lags + 1)}
        return {lag: count for lag, count in counts.items() if count >= _FEWEST_PAIRS}

    def autocorrelation(self, values: Array) -> Array:
        """At each lag of `pairs`: (lags, lanes)."""
        places = self._steps[0]
        grid = np.zeros((places[-1] + 1, values.shape[1]))
        grid[places] = values - values.mean(axis=0)
        sums = np.array([np.einsum("ij,ij->j", grid[k:], grid[: len(grid) - k]) for k in (0, *self.pairs)])
        return sums[1:] / (sums[0] + 1e-300)

    @cached_property
    def counts(self) -> dict[int, int]:
        """By season, its number of readings. Seasons with too few are left out."""
        counts = enumerate(np.bincount(self.season).tolist()) if self.seasons > 1 else ()
        return {season: count for season, count in counts if count >= _FEWEST_IN_A_SEASON}

    @property
    def middles(self) -> Array:
        """Of the seasons in `counts`, as shares of the year."""
        return (np.array(list(self.counts)) + 0.5) / self.seasons

    def by_season(self, values: Array) -> Array:
        """The mean in each season of `counts`: (seasons, lanes)."""
        means = [values[self.season == season].mean(axis=0) for season in self.counts]
        return np.reshape(means, (len(means), values.shape[1]))

    def profile(self, values: Array) -> Array:
        """`by_season`, of how far each value is from the mean of the year around it."""
        first, last = (np.searchsorted(self.time, self.time + reach) for reach in (-0.499, 0.501))
        totals = np.cumsum(np.pad(values, ((1, 0), (0, 0))), axis=0)
        return self.by_season(values - (totals[last] - totals[first]) / (last - first)[:, None])

    def trend(self, values: Array) -> Array:
        """The slope of a straight line, a year: (lanes,)."""
        centred = self.time - self.time.mean()
        return np.asarray(centred @ values / (centred @ centred + 1e-300))

    def detrended(self, values: Array) -> Array:
        return values - np.outer(self.time - self.time.mean(), self.trend(values))
