"""The course of a stock through time."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from fishfit.dynamics import flow
from fishfit.dynamics.environment import with_changes, with_covariates
from fishfit.dynamics.inputs import SEED, even_edges, generator, positive, series_edges
from fishfit.dynamics.observation import ByIndex, Truth, observed
from fishfit.dynamics.result import Result
from fishfit.dynamics.sources import Source, Values, system_of
from fishfit.dynamics.states import drawn
from fishfit.dynamics.system import System
from fishfit.errors import ModelError
from fishfit.stock import Array, Stock

_MOST_CYCLES = 50_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Simulation(Result):
    """A simulated stock.

    Attributes:
        table: At each step: `time`, `biomass`, `r`, `K`, `harvest_rate` (a year) and `cumulative_catch`.
        rows: For each row between steps: `time` (its start), `catch`, `mean_biomass`, and `biomass`
            where an index reads it: in the middle, or at the start under `discrete`.
        extinction: The time at which the biomass reached zero, or None. Under `discrete` it is the end
            of the row. A harvest that shrinks with the stock only ever brings it near zero.
        seed: The seed of the random terms, and the default for `observe`.
    """

    rows: pd.DataFrame
    extinction: float | None
    seed: int
    _truth: Truth

    def observe(
        self,
        *,
        sigma: ByIndex = None,
        q: ByIndex = None,
        cv: ByIndex = None,
        every: int = 1,
        catches: bool = True,
        seed: int | None = None,
    ) -> Stock:
        """A data set from this stock: ln I = ln(q B) + noise with a variance of ln(1 + cv²) + σ².

        `sigma`, `q` and `cv` are each one value, or values by index name for several indices. The
        noise is normal, or Student's t on that scale if the model has `student_t`. A fit that was
        simulated on its own rows is observed as its data were, with its q and σ as the defaults.

        A `q_cycle` multiplies q, and `index_ar1` ties each error to the last.

        Under `F_walk` the catch is observed with error too, and so is the effort if it has a q. The names
        "catch" and "effort" then set their `sigma`, the catch's `cv`, and the q in F = q × effort.

        Args:
            sigma: The noise that a fit must estimate. The default is 0.1.
            q: The catchability. The default is 1, or the model's q under `effort`.
            cv: The known error, one number or one for each row. It goes into the data.
            every: Read the indices in every so many rows.
            catches: False leaves out the catch, so that fits are relative.
            seed: Another seed gives another data set from the same true biomass.
        """
        return observed(self._truth, sigma, q, cv, every, catches, self.seed if seed is None else seed)


def simulate(
    model: Source,
    values: Values = None,
    *,
    years: float | None = None,
    step: float | None = None,
    harvest: str | None = None,
    covariates: Mapping[str, Any] | None = None,
    start: float | None = None,
    seed: int = SEED,
) -> Simulation:
    """Solve dB/dt = r(t) B g(B/K(t)) − H(t, B) from B = b0 K, or step it under `discrete` or `euler`.

    With several harmonics in K, b0 is a share of the unfished biomass at the start, as it is in a fit.

    Args:
        model: A model or a fit. A fit is run on its own rows, catches, effort and covariates by default;
            under `F_walk`, with its fitted F.
        values: The parameters by name. r, K and the harvest's level (F, H, H_max, E or catch) may be
            functions of time. `catch` and `E` are amounts a year, or series with the amount in each
            row; a pandas Series may be indexed by time. With no catch and no harvest term, none is taken.
            Under `F_walk`, `F` is where the walk starts. Under `catch_error`, `catch` is the reported one.
        years: How long to run. The default is the length of the series, or of the fit's data.
        step: The length of a row in years, 1 by default. It has no effect on a continuous model's accuracy.
        harvest: A harvest term, in place of the model's own.
        covariates: A series for each covariate, by name. It is standardised, as a column of data is.
            As in a fit, r and K are means over the years, under covariates and under regimes.
        start: The time of the first row: 0, or that of the data.
        seed: Of the random terms, such as `process_error` and `F_walk`, if the model has any.
    """
    system = with_covariates(
        system_of(model, values, harvest, start=start, simulating=True), covariates or {}
    )
    edges = _edges(system, years, step)
    raw = dict(system.series)
    system = _with_cautions(with_changes(system.over(edges), edges), edges)
    draw = drawn(system, edges, generator(seed, 0))
    system, stepped = draw.system, system.model.discrete or system.model.euler
    truth = Truth.planned(system, edges, raw)
    times = np.unique(np.concatenate([edges, truth.times]))
    path = (_iterate if stepped else _integrate)(system, draw.edges, times, draw.shocks)
    at = times.searchsorted(edges)
    r, capacity, pressure = system.courses(edges)
    table = pd.DataFrame(
        {
            "time": system.start + edges,
            "biomass": path.biomass[at],
            "r": r,
            "K": capacity,
            "harvest_rate": system.harvest(pressure, path.biomass[at]),
            "cumulative_catch": path.caught[at],
        }
    )
    catch = np.maximum(np.diff(path.caught[at]), 0.0)
    truth = replace(truth, biomass=path.biomass[times.searchsorted(truth.times)], catch=catch)
    rows = pd.DataFrame(
        {
            "time": system.start + edges[:-1],
            "catch": catch,
            "mean_biomass": np.maximum(np.diff(path.area[at]), 0.0) / np.diff(edges),
            "biomass": truth.biomass[: len(catch)],
        }
    )
    return Simulation(
        model=str(system.model),
        table=table,
        rows=rows,
        extinction=None if path.extinction is None else system.start + path.extinction,
        seed=int(seed),
        notes=system.notes,
        _truth=truth,
    )


def _edges(system: System, years: float | None, step: float | None) -> Array:
    """The rows: those of a fit's data or of a dated series where nothing else is asked for."""
    dated = [series_edges(name, series) for name, series in system.series.items()]
    plain = [
        len(series) for series, edges in zip(system.series.values(), dated, strict=True) if edges is None
    ]
    own = next((edges for edges in dated if edges is not None), None)
    if own is None and system.stock is not None and all(rows == len(system.stock) for rows in plain):
        own = system.stock.edges
    if own is not None and own[-1] > system.start:
        own = own - system.start
        if years is None and step is None:
            return np.append(0.0, own[own > 1e-6])
        if step is None and (system.model.discrete or plain):
            step = float(np.diff(own).mean())
        if years is None:
            years = own[-1]
    step = 1.0 if step is None else positive("step", step, "time step")
    if years is None and not plain:
        raise ModelError("Say how many years to simulate, as in --years 50.")
    return even_edges(plain[0] * step if years is None else years, step)


def _with_cautions(system: System, edges: Array) -> System:
    model = system.model
    if system.fitted and any(each.parameters and each.acts_on != "F" for each in model.latents()):
        what = "process errors" if model.process_error else "random terms"
        system = system.noting(f"The {what} are drawn afresh, so this is not the fitted trajectory.")
    if system.fitted_F is not None and model.fits_catches:
        system = system.noting("F is as it was fitted until the data end, and wanders from there.")
    shortest, step = min(system.periods, default=math.inf), np.diff(edges).max()
    if not (model.discrete or model.euler) and edges[-1] / shortest > _MOST_CYCLES:
        raise ModelError(
            f"{edges[-1]:g} years hold more than {_MOST_CYCLES:,} cycles of {shortest:g}. Take fewer years."
        )
    if step >= shortest / 2:
        verb = "never meets" if system.model.discrete else "does not show"
        note = f"A step of {step:g} {verb} the course of a cycle of {shortest:g}. Take a shorter step."
        return system.noting(note, warn=system.model.discrete)
    return system


def _integrate(system: System, edges: Array, times: Array, shocks: Array | None) -> flow.Path:
    if shocks is None:
        return flow.solve(system, system.initial, times)
    biomass, area, caught = np.zeros((3, len(times)))
    biomass[0] = system.initial * shocks[0]
    extinction = None
    for shock, (first, last) in zip(shocks[1:], pairwise(times.searchsorted(edges)), strict=True):
        row = slice(first, last + 1)
        path = flow.solve(system, biomass[first], times[row])
        biomass[row], area[row], caught[row] = (
            path.biomass,
            area[first] + path.area,
            caught[first] + path.caught,
        )
        biomass[last] *= shock
        extinction = path.extinction if extinction is None else extinction
    return flow.Path(biomass, area, caught, np.zeros(len(times)), extinction)


def _iterate(system: System, edges: Array, times: Array, shocks: Array | None) -> flow.Path:
    """A step's mean biomass is its first.

    Within a step the biomass moves in a straight line. Under `euler` it is read at the nearest edge.
    """
    shocks = np.ones(len(edges)) if shocks is None else shocks
    lengths = np.diff(edges)
    biomass, reached, catch = np.zeros((3, len(edges)))
    biomass[0], extinction = system.initial * shocks[0], None
    for row, length in enumerate(lengths):
        reached[row : row + 1], catch[row + 1 : row + 2] = flow.map_step(
            system, biomass[row : row + 1], edges[row], length
        )
        biomass[row + 1] = reached[row] * shocks[row + 1]
        if biomass[row + 1] <= 0:
            extinction = float(edges[row + 1])
            break
    rows = edges.searchsorted(times, "right") - 1
    share = (times - edges[rows]) / np.append(lengths, 1.0)[rows]
    area = np.append(0.0, np.cumsum(biomass[:-1] * lengths))
    between = biomass[rows] + share * (reached - biomass)[rows]
    if system.model.euler:
        between = biomass[rows + (share > 0.5 + 1e-6)]
    return flow.Path(between, area[rows], np.cumsum(catch)[rows], np.zeros(len(times)), extinction)
