"""Data sets from a simulated stock."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import quad

from fishfit.dynamics.inputs import Steps, generator, is_series, series_edges, series_values, whole
from fishfit.dynamics.system import System
from fishfit.errors import ModelError
from fishfit.models import Parameter
from fishfit.stock import Array, Column, Index, Stock

ByIndex: TypeAlias = ArrayLike | Mapping[str, ArrayLike] | None

_SIGMA = Parameter("sigma", "observation error", "nonnegative")
_Q = Parameter("q", "catchability")
_CV = Parameter("cv", "coefficient of variation", "nonnegative")
_DEFAULT_SIGMA = 0.1


@dataclass(frozen=True, eq=False)
class Truth:
    """What there is to observe.

    Attributes:
        series: The covariates and other series as they were given.
        indices: A fit's own indices, if the simulation is on its rows.
        times: The usual reading of every row, then the readings of each of `indices`.
        biomass: At those times.
    """

    system: System
    edges: Array
    series: Mapping[str, Any]
    indices: tuple[Index, ...]
    times: Array
    biomass: Array
    catch: Array

    @classmethod
    def planned(cls, system: System, edges: Array, series: Mapping[str, Any]) -> Truth:
        """The times at which the biomass is needed, before it is known."""
        stock, lengths = system.stock, np.diff(edges)
        same_rows = stock is not None and np.array_equal(stock.edges - system.start, edges)
        indices = stock.indices if stock is not None and same_rows else ()
        usual = 0.0 if system.model.discrete else 0.5
        times = [edges[:-1] + usual * lengths]
        for index in indices:
            timing = usual if index.timing is None else index.timing
            # The end of a row is read before the process error that opens the next.
            last = np.nextafter(edges[index.row + 1], 0.0)
            times.append(np.minimum(edges[index.row] + timing * lengths[index.row], last))
        return cls(system, edges, series, indices, np.concatenate(times), np.empty(0), np.empty(0))


def observed(
    truth: Truth, sigma: ByIndex, q: ByIndex, cv: ByIndex, every: int, catches: bool, seed: int
) -> Stock:
    system, rng, every = truth.system, generator(seed, 1), whole("every", every)
    named = [name for option in (sigma, q, cv) if isinstance(option, Mapping) for name in option]
    templates = _templates(truth)
    usual = templates.pop("")
    names = list(dict.fromkeys([*templates, *named])) or ["cpue" if system.level == "E" else "index"]
    indices, used = [], []
    for name in names:
        index = templates.get(name) or replace(usual, name=name)
        noise = _SIGMA.check(_own(sigma, name, system.fitted.get(f"sigma_{name}", _DEFAULT_SIGMA)))
        scale = _Q.check(_own(q, name, system.fitted.get(f"q_{name}", system.catchability or 1.0)))
        index = _with_cv(index, _own(cv, name, None), len(truth.catch))
        factor, known = (1.0 if index.sd_factor is None else index.sd_factor), index.log_se
        spread = np.hypot(noise * factor, 0.0 if known is None else known)
        df = system.model.student_t
        draws = rng.standard_t(df, len(index)) if df else rng.standard_normal(len(index))
        value = scale * index.value * np.exp(np.clip(spread * draws, -200, 200))
        indices.append(_every(replace(index, value=value), every))
        used += [f"q_{name} = {scale:g}", f"sigma_{name} = {noise:g}"]
    varying = {*system.drivers, "catch"}
    true = [f"{name} = {value:g}" for name, value in system.values.items() if name not in varying]
    catch, effort = (truth.catch if catches and truth.catch.any() else None), _effort(truth)
    covariates = _covariates(truth)
    roles = [(role, role) for role, column in (("catch", catch), ("effort", effort)) if column is not None]
    roles += [(name, "index") for name in names] + [(name, "covariate") for name in covariates]
    return Stock(
        time=system.start + truth.edges[:-1],
        end=system.start + truth.edges[-1],
        catch=catch,
        effort=effort,
        indices=tuple(indices),
        covariates=covariates,
        name="simulated",
        columns=tuple(Column(*role) for role in roles),
        notes=(f"These data are simulated from {system.model}: {', '.join(true + used)}; seed {seed}.",),
        source="simulated",
    )


def _own(option: ByIndex, name: str, default: Any) -> Any:
    value = option.get(name) if isinstance(option, Mapping) else option
    return default if value is None else value


def _templates(truth: Truth) -> dict[str, Index]:
    """Indices of the true biomass while it lasts: the fit's by name, and one for every row under ''."""
    rows = np.arange(len(truth.catch))
    designs = [Index("", rows, np.ones(len(rows))), *truth.indices]
    readings = np.split(truth.biomass, np.cumsum([len(design) for design in designs])[:-1])
    if not all(biomass.any() for biomass in readings):
        raise ModelError("The stock dies out before an index is first read, so there is nothing to observe.")
    return {
        design.name: replace(design.select(biomass > 0), value=biomass[biomass > 0])
        for design, biomass in zip(designs, readings, strict=True)
    }


def _with_cv(index: Index, cv: Any, rows: int) -> Index:
    if cv is None:
        return index
    by_row = series_values("cv", cv) if is_series(cv) else np.full(rows, _CV.check(cv))
    if len(by_row) != rows:
        raise ModelError(f"cv has {len(by_row)} values for {rows} rows. Give one for each row.")
    return replace(index, log_se=np.sqrt(np.log1p(by_row[index.row] ** 2)))


def _every(index: Index, every: int) -> Index:
    return index if every == 1 else index.select((index.row - index.row[0]) % every == 0)


def _row_means(steps: Steps, edges: Array) -> Array:
    total = np.append(0.0, np.cumsum(steps.values * np.diff(steps.edges)))
    return np.diff(np.interp(edges, steps.edges, total)) / np.diff(edges)


def _effort(truth: Truth) -> Array | None:
    system, edges = truth.system, truth.edges
    if system.level != "E":
        return None
    driver = system.drivers.get("E")
    if isinstance(driver, Steps):
        return _row_means(driver, edges) * np.diff(edges)
    if driver is None:
        return system.values["E"] * np.diff(edges)
    if system.model.discrete:
        return np.array([driver(t) for t in edges[:-1]]) * np.diff(edges)
    return np.array([quad(driver, begin, end)[0] for begin, end in pairwise(edges)])


def _covariates(truth: Truth) -> dict[str, Array]:
    columns = {}
    for target, name in truth.system.model.covariates.items():
        series = truth.series[f"{target}_covariate"]
        values, own = series_values(name, series, signed=True), series_edges(name, series)
        columns[name] = (
            values if own is None else _row_means(Steps(own - truth.system.start, values), truth.edges)
        )
    return columns
