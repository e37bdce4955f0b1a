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
from fishfit.dynamics.system import COVARIATE, System
from fishfit.errors import ModelError
from fishfit.models import Parameter
from fishfit.models.terms import CATCH, EFFORT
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
        indices = stock.indices if stock is not None and system.has_own_rows(edges) else ()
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
    model, fitted = system.model, system.fitted
    named = [name for option in (sigma, q, cv) for name in _named(option)]
    named = [name for name in named if not (model.fits_catches and name in (CATCH, EFFORT))]
    templates = _templates(truth)
    usual = templates.pop("")
    names = list(dict.fromkeys([*templates, *named])) or ["cpue" if system.level == "E" else "index"]
    terms = (
        *model.q_creep,
        *model.error_floor,
        *model.q_cycle,
        *model.q_covariates,
        model.q_regime,
        model.index_ar1,
    )
    for group in (model.robust, *(term.indices for term in terms if term)):
        for name in group:
            if name not in (*names, *[CATCH, EFFORT] * model.fits_catches):
                raise ModelError(
                    f"Model '{model}' names the index '{name}', which is not observed. "
                    f"Add it, as in observe(sigma={{'{name}': 0.1}})."
                )
    designs = {name: templates.get(name) or replace(usual, name=name) for name in names}
    indices, used = [], []
    for name, index in designs.items():
        noise = _SIGMA.check(_own(sigma, name, fitted.get(model.name_of("sigma", name), _DEFAULT_SIGMA)))
        scale = _Q.check(_own(q, name, fitted.get(model.name_of("q", name), system.catchability or 1.0)))
        index = _with_cv(index, _own(cv, name, None), len(truth.catch))
        factor = 1.0 if index.sd_factor is None else index.sd_factor
        unused = index.log_se is None or (
            not system.conventions.known_errors and _own(cv, name, None) is None
        )
        known = np.hypot(0.0 if unused else np.asarray(index.log_se), model.floor_of(name))
        draws, kept = _draws(model.df_of(name), len(index), rng), (index.row - index.row[0]) % every == 0
        if model.index_ar1 and model.index_ar1.covers(name):
            draws[kept] = _autocorrelated(draws[kept], _times(truth, index)[kept], system.values["index_rho"])
        errors = _errors(np.hypot(noise * factor, known), draws)
        index = replace(index, value=scale * _creep(truth, name, designs) * index.value * errors).select(kept)
        changes = [system.change("q", time, name) for time in truth.edges[index.row]] if system.changes else 1
        indices.append(replace(index, value=index.value * _season(truth, index) * changes))
        used += [f"q_{name} = {scale:g}", f"sigma_{name} = {noise:g}"]
    columns = _reported(truth, sigma, q, cv, rng) if model.fits_catches else _exact(truth)
    if not (catches and truth.catch.any()):
        columns = {name: column for name, column in columns.items() if not name.startswith(CATCH)}
    varying = {*system.drivers, "catch", *["sigma_catch"] * ("catch" in _named(sigma))}
    true = [f"{name} = {value:g}" for name, value in system.values.items() if name not in varying]
    covariates = _covariates(truth)
    roles = [(role, role) for role in (CATCH, EFFORT) if columns.get(role) is not None]
    roles += [(name, "index") for name in names] + [(name, "covariate") for name in covariates]
    return Stock(
        time=system.start + truth.edges[:-1],
        end=system.start + truth.edges[-1],
        **columns,
        indices=tuple(indices),
        covariates=covariates,
        name="simulated",
        columns=tuple(Column(*role) for role in roles),
        notes=(f"These data are simulated from {system.model}: {', '.join(true + used)}; seed {seed}.",),
        source="simulated",
    )


def _named(option: ByIndex) -> Mapping[str, Any]:
    return option if isinstance(option, Mapping) else {}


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
    return index if cv is None else replace(index, log_se=_log_errors(cv, rows)[index.row])


def _log_errors(cv: Any, rows: int) -> Array:
    by_row = series_values("cv", cv) if is_series(cv) else np.full(rows, _CV.check(cv))
    if len(by_row) != rows:
        raise ModelError(f"cv has {len(by_row)} values for {rows} rows. Give one for each row.")
    return np.sqrt(np.log1p(by_row**2))


def _draws(df: float, count: int, rng: np.random.Generator) -> Array:
    return rng.standard_t(df, count) if df else rng.standard_normal(count)


def _autocorrelated(draws: Array, times: Array, rho: float) -> Array:
    """As a fit has it: `rho` is the correlation over the usual gap between readings."""
    order, errors = np.argsort(times, kind="stable"), draws.copy()
    gaps = np.maximum(np.diff(times[order]), 1e-3)
    for (before, k), lag in zip(pairwise(order), gaps / np.median(gaps) if gaps.size else (), strict=True):
        errors[k] = rho**lag * errors[before] + np.sqrt(1 - rho ** (2 * lag)) * draws[k]
    return errors


def _errors(spread: Any, draws: Array) -> Array:
    return np.exp(np.clip(spread * draws, -200, 200))


def _times(truth: Truth, index: Index) -> Array:
    timing = (0.0 if truth.system.model.discrete else 0.5) if index.timing is None else index.timing
    return truth.edges[index.row] + timing * np.diff(truth.edges)[index.row]


def _season(truth: Truth, index: Index) -> Any:
    """The factor on q.

    As in a fit, an index that is read at one point of a cycle has none unless named.
    """
    lengths = np.diff(truth.edges)
    for prefix, cycle in truth.system.model.q_cycles.items():
        turns = (truth.edges[:-1] + lengths / 2)[index.row] / (cycle.period or 1) % 1
        points = np.floor(turns * max(round((cycle.period or 1) / np.median(lengths)), 1))
        if index.name in cycle.indices or (not cycle.indices and np.ptp(points)):
            return np.exp(cycle.log_factor(prefix, truth.system.values, _times(truth, index))[:, 0])
    return 1.0


def _creep(truth: Truth, name: str, designs: Mapping[str, Index]) -> Any:
    """The growth of q since the first value of the indices that share it."""
    model = truth.system.model
    if (term := model.term_for("q_creep", name)) is None:
        return 1.0
    sharing = (
        index for other, index in designs.items() if model.name_of("q", other) == model.name_of("q", name)
    )
    years = _times(truth, designs[name]) - min(_times(truth, index).min() for index in sharing)
    rate = truth.system.values["q_creep"] if term.number is None else term.number
    return np.exp(np.clip(np.log1p(rate) * years, -200, 200))


def _catch_errors(truth: Truth) -> dict[str, Any]:
    """What a fit's data say of the error of each catch, if these are its rows."""
    system = truth.system
    own = system.has_own_rows(truth.edges) and (system.model.catch_error or system.model.fits_catches)
    return {
        name: getattr(system.stock, name) if own else None for name in ("catch_log_se", "catch_sd_factor")
    }


def _exact(truth: Truth) -> dict[str, Any]:
    """The catch and the effort, where a model takes them as given."""
    factor = truth.system.drivers.get("catch_factor")
    reported = truth.catch / (factor.values if isinstance(factor, Steps) else 1.0)
    return {CATCH: reported, EFFORT: _effort(truth), **_catch_errors(truth)}


def _reported(
    truth: Truth, sigma: ByIndex, q: ByIndex, cv: ByIndex, rng: np.random.Generator
) -> dict[str, Any]:
    """The catch and the effort as observations under `F_walk`. A fit's own gaps in them stay."""
    system, rows, columns = truth.system, len(truth.catch), _catch_errors(truth)
    stock = system.stock if system.has_own_rows(truth.edges) else None
    sigmas, qs, cvs = map(_named, (sigma, q, cv))
    if CATCH in qs or EFFORT in cvs:
        raise ModelError("The catch has no q, and the effort has no cv. Give each a sigma.")
    if CATCH in cvs:
        columns["catch_log_se"] = _log_errors(cvs[CATCH], rows)
    unused = columns["catch_log_se"] is None or (not system.conventions.known_errors and CATCH not in cvs)
    known = 0.0 if unused else np.nan_to_num(columns["catch_log_se"])

    def seen(name: str, true: Array, usual: float, known: Any, factor: Array | None) -> Array:
        noise = _SIGMA.check(sigmas.get(name, usual)) * (1.0 if factor is None else factor)
        draws = _draws(system.model.df_of(name, is_index=False), rows, rng)
        values = true * _errors(np.hypot(noise, known), draws)
        given = None if stock is None else getattr(stock, name)
        return values if given is None else np.where(given > 0, values, given)

    catch = seen(CATCH, truth.catch, system.values["sigma_catch"], known, columns["catch_sd_factor"])
    if stock is not None and stock.interim_catch is None:
        catch[rows - stock.interim_rows :] = np.nan
    if EFFORT in (*sigmas, *qs) or "q_effort" in system.fitted:
        mortality = system.drivers["F"]
        assert isinstance(mortality, Steps)
        scale = _Q.check(qs.get(EFFORT, system.fitted.get("q_effort", 1.0)))
        factor = columns["effort_sd_factor"] = stock.effort_sd_factor if stock is not None else None
        true = mortality.means(truth.edges) * np.diff(truth.edges) / scale
        columns[EFFORT] = seen(EFFORT, true, system.fitted.get("sigma_effort", _DEFAULT_SIGMA), 0.0, factor)
    return columns | {CATCH: catch}


def _effort(truth: Truth) -> Array | None:
    system, edges = truth.system, truth.edges
    if system.level != "E":
        return None
    driver = system.drivers.get("E")
    if isinstance(driver, Steps):
        return driver.means(edges) * np.diff(edges)
    if driver is None:
        return system.values["E"] * np.diff(edges)
    if system.model.discrete:
        return np.array([driver(t) for t in edges[:-1]]) * np.diff(edges)
    return np.array([quad(driver, begin, end)[0] for begin, end in pairwise(edges)])


def _covariates(truth: Truth) -> dict[str, Array]:
    columns = {}
    for name in (each.column for each in truth.system.model.effects.values()):
        series = truth.series[COVARIATE + name]
        values, own = series_values(name, series, signed=True), series_edges(name, series)
        columns[name] = values if own is None else Steps(own - truth.system.start, values).means(truth.edges)
    return columns
