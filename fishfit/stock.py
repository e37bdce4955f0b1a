"""The frozen, validated data of one stock."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fishfit.errors import DataError, unknown
from fishfit.wording import time_label

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Array = NDArray[Any]
LEFT_OUT = "left out"
_BY_ROW = ("catch", "effort", "catch_log_se", "catch_sd_factor", "effort_sd_factor")


def _frozen(values: ArrayLike, dtype: type = float) -> Array:
    array: Array = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array


@dataclass(frozen=True, eq=False)
class Index:
    """One abundance series. Every array has an entry for each observation, in time order.

    Attributes:
        row: The stock's row in which each observation falls. A row may hold several.
        value: The observations, all positive.
        log_se: The known standard error of ln(value), sqrt(ln(1 + cv²)); None without one.
        timing: Where in its row each is read, from 0 (start) to 1 (end). None means the middle,
            or the start in a `discrete` model.
        sd_factor: Multiplies the estimated σ for each observation (SPiCT's `stdevfac`).
        absolute: The values are biomass in the catch's units, so q is 1.
    """

    name: str
    row: Array
    value: Array
    log_se: Array | None = None
    timing: Array | None = None
    sd_factor: Array | None = None
    absolute: bool = False
    unit: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "row", _frozen(self.row, int))
        if self.row.ndim != 1 or not self.row.size or (np.diff(self.row) < 0).any():
            raise DataError(f"Index '{self.name}' needs at least one observation, in time order.")
        rules = {
            "value": (lambda v: v > 0, "positive"),
            "log_se": (lambda v: v >= 0, "zero or more"),
            "timing": (lambda v: (v >= 0) & (v <= 1), "from 0 to 1"),
            "sd_factor": (lambda v: v > 0, "positive"),
        }
        for attribute, (valid, wanted) in rules.items():
            if getattr(self, attribute) is None:
                continue
            values = _frozen(getattr(self, attribute))
            if values.shape != self.row.shape or not (np.isfinite(values) & valid(values)).all():
                raise DataError(
                    f"Index '{self.name}': each observation needs a {attribute} that is {wanted}."
                )
            object.__setattr__(self, attribute, values)

    def __len__(self) -> int:
        return len(self.row)

    def select(self, keep: Array) -> Index:
        arrays = {name: value[keep] for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        return replace(self, **arrays)  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """Values that each hold from a `start` to an `end`, in time order. NaN marks one that is unknown."""

    start: Array
    end: Array
    value: Array

    def __post_init__(self) -> None:
        vars(self).update({name: _frozen(values) for name, values in vars(self).items()})

    def until(self, time: float) -> TimeSeries:
        """With the later values as unknown."""
        return replace(self, value=np.where(self.start < time - 1e-6, self.value, np.nan))

    def means(self, edges: Array) -> Array:
        """The mean of what is known between each two of these edges; NaN where that is nothing."""
        known = np.isfinite(self.value)
        times = np.maximum.accumulate(np.column_stack([self.start, self.end]).ravel())
        lengths = np.diff(times)[::2] * known
        totals = (
            np.append(0, np.cumsum(each)) for each in (lengths * np.where(known, self.value, 0), lengths)
        )
        amount, covered = (np.diff(np.interp(edges, times, each.repeat(2)[1:-1])) for each in totals)
        return np.asarray(amount / np.where(covered > 0.02 * np.diff(edges), covered, np.nan))


@dataclass(frozen=True)
class Settings:
    """Model settings that came with the data, from a catalogue entry or a peer's input file.

    They apply wherever the model has the parameter and the user has not set it, and results say so.
    `like` names the peer whose defaults lie under them.
    """

    models: tuple[str, ...] = ()
    fix: Mapping[str, float] = field(default_factory=dict)
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    priors: Mapping[str, str] = field(default_factory=dict)
    like: str = ""


@dataclass(frozen=True)
class Column:
    """What one column of the user's table was taken for."""

    name: str
    role: str
    detail: str = ""


@dataclass(frozen=True)
class Piece:
    """One piece of the input, and what became of it.

    Attributes:
        kind: "sheet", "table", "object" (of R), "column", "columns", "rows" or "setting".
        place: The file, with its sheet or its R object.
        role: What it was used as, or "left out". `detail` then has the reason.
        numbers: The first and the last of each run of its rows or columns, as the file counts them.
    """

    kind: str
    place: str
    name: str
    role: str
    detail: str = ""
    numbers: tuple[tuple[int, int], ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Stock:
    """Catches and abundance indices on rows of time. Make one with `fishfit.load`.

    Attributes:
        time: The start of each row, in decimal years. A row lasts until the next one starts.
        end: The end of the last row.
        catch: The catch in each row, or None. NaN marks one that is unknown, which only `F_walk` can fit.
        effort: The effort in each row, NaN where unknown, or None.
        covariates: A value for each row, NaN where unknown, by name.
        catch_is_sample: The catch column is a sample, not the removals, so models ignore it.
        columns: The role of each column that was read.
        notes: Everything that was assumed or left out in reading.
        source: The files that were read, or the data set's credit.
        trimmed: The times of the table's first and last rows that were left out for having no catch.
        catch_log_se: The known standard error of each row's ln(catch), NaN where there is none; or None.
        catch_sd_factor, effort_sd_factor: Multiply the estimated σ in each row (SPiCT's `stdevfac`); or None.
        later: The rows after the last catch, up to the last observation in them, with no catch; or None.
        interim_rows: How many of the last rows came from `later`. Their catch was not reported.
        interim_catch: The yearly catch in those rows, if the user gave it.
        doubts: The guesses of the reading that could change the answer, each with the option that settles it.
        account: Every sheet, table, R object, column, row and setting of the input, as used or as left out.
        covariate_series: Covariates at their own times, which may be finer or start earlier. Lags use these.
    """

    time: Array
    end: float
    catch: Array | None = None
    indices: tuple[Index, ...] = ()
    effort: Array | None = None
    covariates: Mapping[str, Array] = field(default_factory=dict)
    name: str = "stock"
    catch_unit: str = ""
    catch_is_sample: bool = False
    columns: tuple[Column, ...] = ()
    notes: tuple[str, ...] = ()
    source: str = ""
    settings: Settings = field(default_factory=Settings)
    trimmed: tuple[float, ...] = ()
    catch_log_se: Array | None = None
    catch_sd_factor: Array | None = None
    effort_sd_factor: Array | None = None
    later: Stock | None = None
    interim_rows: int = 0
    interim_catch: float | None = None
    doubts: tuple[str, ...] = ()
    account: tuple[Piece, ...] = ()
    covariate_series: Mapping[str, TimeSeries] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "time", _frozen(self.time))
        object.__setattr__(self, "end", float(self.end))
        object.__setattr__(self, "indices", tuple(self.indices))
        if self.time.ndim != 1 or not self.time.size:
            raise DataError(f"{self.name}: there are no rows of data.")
        if not (np.isfinite(self.edges).all() and (self.durations > 0).all()):
            raise DataError(f"{self.name}: times must increase from row to row, and on to the end.")
        for name in _BY_ROW:
            if getattr(self, name) is not None:
                object.__setattr__(self, name, self._amounts(name))
        object.__setattr__(self, "covariates", {k: self._by_row(k, v) for k, v in self.covariates.items()})
        if self.later is not None and abs(self.later.time[0] - self.end) > 1e-6:
            raise DataError(f"{self.name}: the later rows must start at {time_label(self.end)}.")
        names = [index.name for index in self.indices]
        for index in self.indices:
            if names.count(index.name) > 1:
                raise DataError(f"{self.name}: two indices are called '{index.name}'. Rename one.")
            if index.row[0] < 0 or index.row[-1] >= len(self):
                raise DataError(f"{self.name}: index '{index.name}' has values outside the rows.")

    def _by_row(self, name: str, values: ArrayLike) -> Array:
        array = _frozen(values)
        if array.shape != self.time.shape:
            raise DataError(f"{self.name}: {name} has {array.size} values for {len(self)} rows.")
        return array

    def _amounts(self, name: str) -> Array:
        values = self._by_row(name, getattr(self, name))
        bad = (values < 0) | np.isinf(values) | (~(values > 0) & name.endswith("_factor"))
        if bad.any():
            row = int(bad.argmax())
            raise DataError(
                f"{self.name} ({time_label(self.time[row])}): {name} is {values[row]:g}. "
                f"It must be a number, {'above zero' if name.endswith('_factor') else 'zero or more'}."
            )
        return values

    def __len__(self) -> int:
        return len(self.time)

    @property
    def edges(self) -> Array:
        """The start of every row, then the end of the last."""
        return np.append(self.time, self.end)

    @property
    def durations(self) -> Array:
        """The length of each row, in years."""
        return np.diff(self.edges)

    @property
    def last_year(self) -> Array:
        """Which rows lie in the last year; the last row alone, if it is longer."""
        return self.time + self.durations / 2 > self.end - max(1.0, self.durations[-1])

    @property
    def subannual(self) -> bool:
        """Whether the rows are shorter than a year."""
        return bool(np.median(self.durations) < 0.75)

    @property
    def shows_seasons(self) -> bool:
        """Whether every year has more than two rows."""
        return self.subannual and bool(self.durations.max() < 0.45)

    def catch_pattern(self, edges: Array) -> Array:
        """The catch rate between these times, over its yearly mean, as it was in the last three years.

        It is 1 throughout where the data show no season of fishing.
        """
        rows = len(self) - self.interim_rows
        years = min(int(self.edges[rows] - self.time[0] + 1e-6), 3)
        if self.removals is None or not (years and self.durations[rows - 1] < 0.9):
            return np.ones(len(edges) - 1)
        rates = self.removals[:rows] / self.durations[:rows]
        for row in np.flatnonzero(np.isnan(rates)):  # an unknown catch is taken as that of a year before
            before = np.searchsorted(self.time, self.time[row] + self.durations[row] / 2 - 1) - 1
            rates[row] = rates[before] if 0 <= before < row else 0.0
        catches = rates * self.durations[:rows]
        total, first = np.append(0, np.cumsum(catches)), self.edges[rows] - years
        turns, within = np.divmod(edges - first, 1.0)

        def taken(times: Array) -> Array:
            then = first + np.arange(years)[:, None] + times
            return np.asarray(np.interp(then, self.edges[: rows + 1], total).sum(axis=0))

        yearly = float(np.ptp(taken(np.array([0.0, 1.0]))))
        return np.diff(turns + taken(within) / yearly) / np.diff(edges) if yearly else np.ones(len(edges) - 1)

    @property
    def removals(self) -> Array | None:
        """The catch that models take from the stock; None if there is none in absolute units."""
        if self.catch is None or self.catch_is_sample or not (self.catch > 0).any():
            return None
        return self.catch

    @property
    def reading(self) -> str:
        """One line that says how the data were read."""
        roles = [f"{column.role} = {column.name}" for column in self.columns]
        span = f"{len(self)} rows, {time_label(self.time[0])} to {time_label(self.time[-1])}"
        return f"{self.name}: {span}" + ("; " + ", ".join(roles) if roles else "")

    def index(self, name: str) -> Index:
        """The index of this name."""
        for index in self.indices:
            if index.name == name:
                return index
        raise DataError(unknown("index", name, (index.name for index in self.indices)))

    def until(self, time: float) -> Stock:
        """The rows that start before `time`, of every series."""
        rows = int(np.searchsorted(self.time, time - 1e-6))
        indices = [index.select(index.row < rows) for index in self.indices if index.row[0] < rows]
        columns = {name: column[:rows] for name in _BY_ROW if (column := getattr(self, name)) is not None}
        return replace(
            self,
            time=self.time[:rows],
            end=self.edges[rows],
            covariates={name: values[:rows] for name, values in self.covariates.items()},
            indices=tuple(indices),
            later=self.later.until(time) if self.later is not None and time > self.end + 1e-6 else None,
            interim_rows=max(self.interim_rows - (len(self) - rows), 0),
            **columns,
        )

    def without(self, name: str) -> Stock:
        """The same data less one index."""
        dropped, later = self.index(name), self.later
        if later is not None:
            kept = tuple(index for index in later.indices if index.name != name)
            later = (
                replace(later, indices=kept).until(later.edges[max(i.row[-1] for i in kept) + 1])
                if kept
                else None
            )
        return replace(self, indices=tuple(i for i in self.indices if i is not dropped), later=later)

    def to_frame(self) -> pd.DataFrame:
        """The data as a wide table: time, catch, effort, each index with its CV, covariates.

        An index with several observations in a row gets further columns: `survey`, `survey (2)`.
        """
        import pandas as pd

        columns = [("time", self.time), ("catch", self.catch), ("effort", self.effort)]
        for index in self.indices:
            repeat = np.arange(len(index)) - np.searchsorted(index.row, index.row)
            cv = None if index.log_se is None else np.sqrt(np.expm1(index.log_se**2))
            for turn in range(repeat.max() + 1):
                name = f"{index.name} ({turn + 1})" if turn else index.name
                for suffix, values in (("", index.value), ("_cv", cv)):
                    if values is not None:
                        column = np.full(len(self), np.nan)
                        column[index.row[repeat == turn]] = values[repeat == turn]
                        columns.append((name + suffix, column))
        columns += self.covariates.items()
        return pd.concat([pd.Series(v, name=name) for name, v in columns if v is not None], axis=1)

    def plot(self) -> Figure:
        """The catches and the indices, as a Matplotlib `Figure`. It is neither shown nor saved."""
        from fishfit.report import plots  # drawing is slow to import

        return plots.of_stock(self)

    def __repr__(self) -> str:
        return "\n".join([self.reading, *(f"Note: {note}" for note in self.notes)])
