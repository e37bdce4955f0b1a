"""The data that are still to come: their rows, and when each index is measured and reported."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fishfit.advice.stepping import rows_of_a_year
from fishfit.inference.adapter.interim import together
from fishfit.inference.adapter.series import reported_catches
from fishfit.inference.adapter.setup import Setup
from fishfit.stock import Array, Index, Stock
from fishfit.wording import listed

_RECENT, _MOST_GAPS = 10, 5  # the years, and the intervals between surveys, whose pattern is repeated
_MOST_LATE = 2  # years. An index that is more overdue than this has stopped.


@dataclass(frozen=True)
class Survey:
    """An index's values to come, in time order.

    Attributes:
        like: For each, the real observation whose timing and known error it has.
        row: Its row, counted from the end of the data.
        late: The years by which the index is reported after the catches.
    """

    index: Index
    like: Array
    row: Array
    late: int

    @classmethod
    def of(cls, index: Index, stock: Stock, edges: Array) -> Survey:
        middles = (stock.time + stock.durations / 2)[index.row]
        year = np.floor(middles - stock.end + 1e-9).astype(int)
        seen, none = np.unique(year), np.empty(0, dtype=int)
        if len(seen) < 2:
            return cls(index, none, none, 0)
        start = min(seen[seen >= seen[-1] - _RECENT][-_MOST_GAPS - 1 :][0], seen[-2])
        pattern, period = np.flatnonzero(year > start), seen[-1] - start
        late = max(-(year[pattern[0]] + period), 0)
        if late > _MOST_LATE:
            return cls(index, none, none, 0)
        shifts = np.arange(period, edges[-1] - stock.end - start + 1, period)
        times, like = (middles[pattern] + shifts[:, None]).ravel(), np.tile(pattern, len(shifts))
        ahead = (times > edges[0]) & (times < edges[-1])
        like, row = like[ahead], np.searchsorted(edges, times[ahead]) - 1
        order = np.lexsort((0 * row if index.timing is None else index.timing[like], row))
        return cls(index, like[order], row[order], int(late))


class Schedule:
    """Each year to come has the rows of the last one, and each index repeats its recent pattern."""

    def __init__(self, stock: Stock, years: int) -> None:
        lengths = rows_of_a_year(stock)
        self.stock, self.years, self.rows_a_year = stock, years, len(lengths)
        self.edges = stock.end + np.append(0, np.cumsum(np.tile(lengths, years)))
        self.surveys = {index.name: Survey.of(index, stock, self.edges) for index in stock.indices}

    def reported(self, name: str, years: int) -> int:
        """How many new values of an index are in the data that run on for so many years."""
        survey = self.surveys[name]
        return int((survey.row < (years - survey.late) * self.rows_a_year).sum())

    def extended(self, setup: Setup, years: int, *, with_late: bool = False) -> Setup:
        """With so many more years of data. The new values only hold places, for each run's own.

        Covariates stay as in the last year.
        """
        stock, rows = setup.stock, years * self.rows_a_year
        if not years:
            return setup

        def repeated(column: Array | None) -> Array | None:
            return None if column is None else np.append(column, np.tile(column[stock.last_year], years))

        indices = []
        for index in stock.indices:
            survey = self.surveys[index.name]
            count = self.reported(index.name, years + survey.late * with_late)
            columns = {k: v[survey.like[:count]] for k, v in vars(index).items() if isinstance(v, np.ndarray)}
            columns["row"] = len(stock) + survey.row[:count]
            indices.append(together(index, replace(index, **columns)) if count else index)  # type: ignore[arg-type]
        past = reported_catches(stock) if setup.model.fits_catches else np.asarray(stock.removals)
        usual = np.nansum(past) / (stock.end - stock.time[0]) * np.diff(self.edges)[:rows]
        usual *= stock.catch_pattern(self.edges[: rows + 1]).round(9)  # the reference points depend on it
        fits_effort = "sigma_effort" in setup.sigma_of.values()
        longer = replace(
            stock,
            time=np.append(stock.time, self.edges[:rows]),
            end=self.edges[rows],
            catch=np.append(past, usual),
            indices=tuple(indices),
            effort=repeated(stock.effort) if fits_effort else _padded(stock.effort, rows, np.nan),
            covariates={name: np.asarray(repeated(each)) for name, each in stock.covariates.items()},
            covariate_series={name: each.until(stock.end) for name, each in stock.covariate_series.items()},
            catch_log_se=repeated(stock.catch_log_se),
            catch_sd_factor=repeated(stock.catch_sd_factor),
            effort_sd_factor=repeated(stock.effort_sd_factor),
            later=None,
            interim_rows=0,
        )
        # A prior on the last depletion stays with the year that it is about.
        priors = {f"{k}@{stock.end:.8f}" if k == "depletion" else k: v for k, v in setup.priors.items()}
        return setup.changed(stock=longer, priors=priors, basis=stock)

    @property
    def notes(self) -> list[str]:
        notes = []
        if stopped := [name for name, survey in self.surveys.items() if not survey.row.size]:
            notes.append(
                f"No new values of {listed(stopped)} are simulated: by the pattern of the real data, "
                "none is due in these years."
            )
        for name, survey in self.surveys.items():
            if survey.late:
                years = "a year" if survey.late == 1 else f"{survey.late} years"
                notes.append(f"The values of {name} reach the assessment {years} late, as in the real data.")
        return notes


def _padded(column: Array | None, rows: int, fill: float) -> Array | None:
    return None if column is None else np.append(column, np.full(rows, fill))
