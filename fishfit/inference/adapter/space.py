"""The coordinates of one fit: an axis for each free parameter, with its search range.

r is moved as Fmsy, which stays finite where a shape parameter sends r to infinity. Where catches can
collapse the stock, K is moved as the harmonic mean biomass (see `kernel.capacity`). Each q is moved as the
level of the fitted index, which hardly depends on the rest.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from fishfit.errors import ModelError
from fishfit.inference.adapter.coordinates import (
    ANYWHERE,
    MOST_AMPLITUDE,
    Axis,
    LogAxis,
    PeriodAxis,
    Range,
    ScaledAxis,
    ShareAxis,
    Wave,
    YearAxis,
)
from fishfit.inference.adapter.integrator import Values
from fishfit.inference.adapter.seasons import rough_profile
from fishfit.inference.adapter.setup import Setup
from fishfit.inference.adapter.timeline import Observations
from fishfit.kernel import layout as at
from fishfit.models.environment import searched_years
from fishfit.models.periodic import starts_on_orbit
from fishfit.models.priors import Prior
from fishfit.stock import Array

# Status depends on the states too. For its interval, one more axis for each latent process moves all its
# states, in standard deviations.
_STATE_SHIFT = "state shift"
_LEAST_WITH_PRIOR = 1e-4  # of a σ that a prior keeps away from 0
_CORRELATION = (-6.9, 4.6), (-1.5, 1.0)  # the search range and the screen of its logit
_IN_BIOMASS = {  # the search range and the screen, as shares of K
    "H": ((1e-5, 5.0), (0.002, 0.5)),
    "H_max": ((1e-5, 20.0), (0.005, 1.0)),
    "B_half": ((0.01, 20.0), (0.05, 2.0)),
}
_SCREENS = {
    "b0": (0.1, 1.5),
    "F": (0.01, 1.5),
    "gamma": (0.2, 10.0),
    "sigma_process": (0.02, 0.4),
    "n": (0.4, 8.0),
    "sigma_F": (0.08, 0.6),
    "sigma_r": (0.03, 0.4),
    "sigma_catch": (0.03, 0.3),
}


def _logs(pair: Range) -> Range:
    return math.log(pair[0]), math.log(pair[1])


class Space:
    """The axes of a setup: first those of the dynamics, then each q, then each σ.

    Attributes:
        dynamic: How many axes belong to the dynamics.
        solves_capacity: K's axis is the harmonic mean biomass.
        walls: The user's bounds on parameters that have no axis of their own to carry them.
    """

    def __init__(
        self, setup: Setup, observations: Observations, *, sampling: bool = False, profiling: bool = False
    ) -> None:
        self.setup, self.model, self.sampling = setup, setup.model, sampling
        stock, free = setup.stock, setup.free
        self.span = stock.end - float(stock.time[0])
        self.solves_capacity = setup.scale == "catch" and "K" in free and not setup.latents
        removals = np.zeros(len(stock)) if stock.removals is None else stock.removals
        self.mean_catch = float(np.nansum(removals)) / (self.span - stock.durations[np.isnan(removals)].sum())
        self.walls: dict[str, Range] = {}
        self.axes: list[Axis] = []
        self.waves: dict[int, Wave] = {}
        self._in_biomass: dict[str, tuple[float, float]] = {}
        self._observations = observations
        usual = setup.usual.priors if setup.recipe.numerics.informative else {}
        kept = (name for name, text in usual.items() if setup.priors.get(name) == text)
        self._held = {setup.sources(name)[0] for name in kept if name not in ("msy", "F_level")}
        self._rate_unit = None if self.model.growth.shapes else self.rate_unit({})
        self.members = {
            name: np.isin(
                observations.series,
                [i for i, each in enumerate(setup.series) if name in (each.q, each.sigma)],
            )
            for name in (*setup.q_of.values(), *setup.sigma_of.values())
        }
        self.levels = {name: float(observations.y[self.members[name]].mean()) for name in setup.q_of.values()}

        of_latents = (each.name for latent in setup.latents for each in latent.parameters)
        for name in (*(shape.name for shape in self.model.growth.shapes), "b0", "F", *of_latents):
            if name == "process_rho" and name in free:
                self._add(ShareAxis(name, *_CORRELATION))
            elif name in free:
                self._add_plain(name)
        if "q_creep" in free and "q_creep" not in self.levels:
            self._add(Axis("q_creep", setup.parameters["q_creep"].search or ANYWHERE, (-0.01, 0.05)))
        self._add_forcing()
        self._add_environment()
        if "r" in free:
            self._add_rate()
        self._add_harmonics()
        if "index_rho" in free:
            self._add(ShareAxis("index_rho", *_CORRELATION))
        if setup.effort_q in free:
            effort = float(np.nansum(np.asarray(stock.effort))) / self.span
            self._add(
                LogAxis(str(setup.effort_q), _logs((1e-5, 10)), _logs((0.01, 1.5)), lambda _: 1 / effort)
            )
        if "K" in free:
            self._add_capacity()
        for name, (limits, screen) in _IN_BIOMASS.items():
            if name in free:
                axis = LogAxis(name, _logs(limits), _logs(screen), lambda values: values["K"])
                self._add(axis, own="K" in setup.fixed)
        self.dynamic = len(self.axes)
        self.q_names = [name for name in self.levels if name in free and name != setup.effort_q]
        for name in self.q_names:
            self._add(LogAxis(name), own=False)
        for name in dict.fromkeys(setup.sigma_of.values()):
            if name in free:
                self._add_plain(name)
        self.state_shifts = [f"{_STATE_SHIFT} {each.variable}" for each in setup.latents if profiling]
        self.axes += [Axis(name, (-8, 8)) for name in self.state_shifts]
        self.position = {axis.name: position for position, axis in enumerate(self.axes)}
        self.lower, self.upper = np.array([axis.limits for axis in self.axes]).reshape(-1, 2).T

    def rate_unit(self, values: Values) -> Any:
        """r / Fmsy."""
        if getattr(self, "_rate_unit", None) is not None:
            return self._rate_unit
        return 1 / self.model.growth.g(self.model.growth.peak(values), values)

    def _has_prior(self, name: str) -> bool:
        return (self.sampling or self.setup.penalised) and name in self.setup.with_priors

    def _add(self, axis: Axis, *, own: bool = True) -> None:
        """Add an axis. With `own`, z depends on this parameter alone and so can carry the user's bounds."""
        setup = self.setup
        parameter = setup.parameters[axis.name]
        usual_top = axis.limits[1]
        # A prior takes the place of the default range, but for a persistence and pella's shape.
        keeps_range = axis.name.endswith("_rho") or (axis.name == "r" and "fmsy" in setup.bounds)
        if self._has_prior(axis.name) and isinstance(axis, LogAxis) and not keeps_range:
            if self.model.growth.form == at.PELLA and parameter in self.model.growth.shapes:
                axis.limits = _logs((0.01, 50))
            elif self.sampling:
                keeps_floor = axis.name in setup.sigma_of.values()
                axis.limits = (axis.limits[0] if keeps_floor else -math.inf, math.inf)
            elif axis.name.startswith("sigma_"):
                axis.limits = math.log(_LEAST_WITH_PRIOR), axis.limits[1]
            elif axis.name != "K":
                axis.limits = axis.limits[0] - 5, axis.limits[1] + 3
            # Informative priors have almost no mass beyond this, where steps must be very short.
            if axis.name in self._held:
                axis.limits = axis.limits[0], usual_top + math.log(2) * (axis.name == "r")
        if axis.name in setup.bounds and not own:
            self.walls[axis.name] = setup.bounds[axis.name]
        elif axis.name in setup.bounds:
            low, high = sorted(float(axis.z(bound, setup.fixed)) for bound in setup.bounds[axis.name])
            # An open end keeps the default limit, unless the other bound lies beyond that.
            low = low if low > -600 else min(axis.limits[0], high - 3)
            high = high if high < 600 else max(axis.limits[1], low + 3)
            axis.limits = low, high
        low, high = max(axis.screen[0], axis.limits[0]), min(axis.screen[1], axis.limits[1])
        axis.screen = (low, high) if low < high else axis.limits
        self.axes.append(axis)

    def _add_plain(self, name: str) -> None:
        parameter = self.setup.parameters[name]
        assert parameter.search is not None
        axis = LogAxis(name)
        if parameter.search[0] == 0 and not (self.sampling or self._has_prior(name)):
            if name in self.members:
                axis.offset, axis.power = (
                    math.sqrt(np.median(self._observations.known[self.members[name]])),
                    2,
                )
            else:
                axis.offset = 1.0
        screen = (0.3, 3.0) if name.startswith("F_season") else _SCREENS.get(name, parameter.search)
        if self.model.growth.form in (at.THETA_LOGISTIC, at.THETA_FOX) and name == "theta":
            screen = (0.1, 10.0) if self.model.growth.name == "theta_logistic" else (0.4, 3.5)
        axis.limits = axis.z(parameter.search[0], {}), axis.z(parameter.search[1], {})
        axis.screen = (
            max(axis.z(screen[0], {}), -7),
            axis.z(min(screen[1], 50) if name == "beta" else screen[1], {}),
        )
        self._add(axis)

    @property
    def shortest_period(self) -> float:
        """A cycle must last longer than this: two of the usual gaps between observations."""
        times = np.unique(self._observations.time.round(6))
        gap = float(np.quantile(np.diff(times), 0.25)) if len(times) > 1 else self.span
        return 2 * max(gap, float(np.median(self.setup.stock.durations)))

    def _check_period(self, term: str, period: float) -> None:
        if period <= self.shortest_period * 1.02:
            raise ModelError(
                f"{term}: a period of {period:g} years cannot be resolved by observations about "
                f"{self.shortest_period / 2:.3g} years apart. "
                "A cycle needs more than two in each period, or it "
                "looks like a slower one or like none. Use a longer period, or data on finer rows."
            )

    def _believed_period(self, target: str) -> float:
        """The longest period that the user's prior allows."""
        name = f"{target}_period"
        median, longest = Prior(name, self.setup.priors[name]).quantile([0.5, 0.9999])
        self._check_period(f"The prior on {name}", median)
        return float(longest)

    def _add_forcing(self) -> None:
        setup = self.setup
        for target in self.model.sines:
            amplitude, phase, period = (f"{target}_{part}" for part in ("amp", "phase", "period"))
            longest = self.model.all_cycles[target].period or setup.fixed.get(period)
            if longest and target in self.model.cycles:
                self._check_period(f"{target}_cycle", longest)
            elif not longest:
                low, longest = setup.bounds.get(period, (0, math.inf))
                believed = self._believed_period(target) if self.sampling and period in setup.priors else 0
                longest = max(self.span, 2 * low, believed) if longest == math.inf else longest
                self._check_period(f"{target}_cycle", (low or longest) / (1 if low else 1.1))
                cycles = self.span / longest, self.span / (low or 1.1 * self.shortest_period)
                self.axes.append(PeriodAxis(period, cycles, cycles, self.span))
            if not {amplitude, phase} & {*setup.fixed, *setup.bounds}:
                self.waves[len(self.axes)] = Wave(self.model, target, self.span / 2)
                self.axes += [Axis(amplitude, (-5, 5), (-1.2, 1.2)), Axis(phase, (-5, 5), (-1.2, 1.2))]
                continue
            if amplitude not in setup.fixed:
                low, high = setup.bounds.get(amplitude, (0, 1))
                limits = low, min(high, MOST_AMPLITUDE)
                self.axes.append(Axis(amplitude, limits, limits))
            if phase not in setup.fixed:
                self._add(Axis(phase, (0, longest) if self.sampling else ANYWHERE, (0, longest)))

    def _add_environment(self) -> None:
        setup = self.setup
        for name in (name for name in self.model.effects if name in setup.free):
            self._add(Axis(name, ANYWHERE if self.sampling else (-2, 2), (-0.7, 0.7)))
        for regime in self.model.regimes:
            for name in (name for name in regime.ratios if name in setup.free):
                self._add(LogAxis(name, _logs(setup.parameters[name].search or ANYWHERE), (-1.0, 1.0)))
            if (name := str(regime.unknown_year)) in setup.free:
                data = setup.basis or setup.stock
                ends = (data.time[0], data.end) if self._has_prior(name) else searched_years(data)
                axis = YearAxis(name, origin=float(data.time[0]))
                axis.limits = axis.screen = axis.z(ends[0], {}), axis.z(ends[1], {})
                self._add(axis)

    def _add_harmonics(self) -> None:
        """The search starts from the cycle that the index shows, and so needs no screen of these axes.

        Under a prior, a harmonic in K is moved as its effect on ln B, which is what the data tell. That lags
        it by about a quarter of its period, and is smaller the slower the stock is.
        """
        setup = self.setup
        for prefix, cycle in self.model.all_cycles.items():
            names = cycle.coefficients(prefix)
            shown = rough_profile(prefix, cycle, setup.stock, self.model.discrete) if names else np.empty(0)
            lagged = (shown.reshape(-1, 2)[:, ::-1] * [-1, 1]).ravel()
            for place, name in enumerate(names):
                speed = math.tau * (place // 2 + 1) / (cycle.period or 1)
                if name not in setup.free:
                    continue
                limits, start = setup.parameters[name].search or ANYWHERE, 8 * lagged[place]
                if prefix == "K":
                    self._in_biomass[name] = lagged[place], speed
                if prefix == "K" and name not in setup.bounds and (self.sampling or self._has_prior(name)):
                    screen = lagged[place] - 1e-6, lagged[place] + 1e-6
                    self._add(ScaledAxis(name, (-4, 4), screen, partial(self._smoothing, speed)))
                elif prefix in ("r", "K"):
                    self._add(Axis(name, limits, (min(start, -0.1), max(start, 0.1))))
                else:
                    self._add(Axis(name, limits, (shown[place] - 1e-6, shown[place] + 1e-6)))

    def shown_season(self, values: Values) -> dict[str, Any]:
        """The harmonics in K that would give the index its season, at these rates of growth."""
        return {
            name: size * self._smoothing(speed, values) for name, (size, speed) in self._in_biomass.items()
        }

    def _smoothing(self, speed: float, values: Values) -> Any:
        """About how many times larger a harmonic is in ln K than in ln B; but never very many."""
        return np.hypot(1, speed / np.hypot(values["r"] / self.rate_unit(values), 0.5))

    def _add_rate(self) -> None:
        stock = self.setup.stock
        most = 12.0 if stock.subannual else 1.5  # yearly rows cannot show faster dynamics
        if self.model.euler:
            most = max(most, 5.0)
        if self.model.discrete:  # beyond this the Schaefer map no longer settles at K
            most = min(most, 1 / float(np.median(stock.durations)))
        limits, screen = _logs((1e-4, most)), _logs((0.005, min(most, 6.0 if stock.subannual else 1.5)))
        if "fmsy" in self.setup.bounds:
            low, high = self.setup.bounds["fmsy"]
            low = math.log(low) if low else min(limits[0], math.log(high) - 3)
            limits = low, math.log(high) if high < math.inf else max(limits[1], low + 3)
        if "r" in self.setup.bounds:
            self._add(LogAxis("r", (limits[0], limits[1] + math.log(2)), screen))
        else:
            self._add(LogAxis("r", limits, screen, self.rate_unit))

    def _add_capacity(self) -> None:
        setup = self.setup
        if setup.scale == "catch":
            catch = self.mean_catch
            low, high = setup.bounds.get("K", (0, math.inf))
            most = max(1e4, 10 * low / catch, 10 * high / catch if high < math.inf else 0)
            axis = LogAxis("K", _logs((1e-2, most)), _logs((0.3, max(300, low / catch))), lambda _: catch)
            as_msy = self.sampling and setup.is_piloted
            on_orbit = starts_on_orbit(self.model) and not self.solves_capacity
            if on_orbit:
                axis.unit = lambda values: catch / setup.unfished(values)
            if as_msy:  # the data say most of MSY, which is a thin, curved ridge in (r, K)
                axis.screen = _logs((0.5, 8.0))
                axis.unit = lambda values: catch / setup.deterministic_points({**values, "K": 1.0})["msy"]
            if self.sampling:
                axis.limits = (-12, math.inf)
            self._add(axis, own=not (self.solves_capacity or as_msy or on_orbit))
            return
        anchor = setup.anchors[0]
        if anchor in self.levels:
            level = math.exp(self.levels[anchor])
            axis = LogAxis("K", (-5, 9), (-0.7, 2.5), lambda values: level / values[anchor])
        else:
            axis = LogAxis("K", (-3, 12), (0, 6), lambda values: values[anchor])
        self._add(axis, own=anchor in setup.fixed)

    def decode(self, z: Array) -> dict[str, Any]:
        """Parameter values from z, (lanes, axes), which may stop after the dynamics.

        K is still its stand-in where it is solved for or matched, and each q is still its level.
        """
        values: dict[str, Any] = {"K": 1.0, "b0": 1.0, **self.setup.fixed}
        if "fmsy" in values:  # then r follows from the shapes
            shapes = (
                axis for axis in self.axes if self.setup.parameters.get(axis.name) in self.model.growth.shapes
            )
            values |= {axis.name: axis.value(z[:, self.position[axis.name]], values) for axis in shapes}
            values["r"] = values["fmsy"] * self.rate_unit(values)
        for position, axis in enumerate(self.axes[: z.shape[1]]):
            if position in self.waves:
                values |= self.waves[position].values(z[:, position], z[:, position + 1], values)
            elif position - 1 not in self.waves:
                values[axis.name] = axis.value(z[:, position], values)
        for target in self.model.sines:
            if (name := f"{target}_phase") not in (*self.setup.fixed, *self.setup.bounds):
                values[name] = values[name] % self.model.period(target, values)
        if self.model.harvest == "effort":
            values["q"] = values[str(self.setup.effort_q)]
        return values

    def encode(self, values: Values, lanes: int) -> Array:
        """The inverse of `decode`, held within the limits."""
        z = np.empty((lanes, len(self.axes)))
        for position, axis in enumerate(self.axes):
            if position in self.waves:
                z[:, position], z[:, position + 1] = self.waves[position].z(values)
            elif position - 1 not in self.waves:
                z[:, position] = 0.0 if axis.name in self.state_shifts else axis.z(values[axis.name], values)
        return np.clip(z, self.lower, self.upper)

    def log_jacobian(self, z: Array, values: Values) -> Array:
        """ln |d parameters / dz| in a sampling space, but for the solving of K."""
        total = np.zeros(len(z))
        for position, axis in enumerate(self.axes):
            if position in self.waves:
                total += self.waves[position].log_slope(z[:, position], z[:, position + 1], values)
            else:
                total += axis.log_slope(z[:, position], values)
        return total
