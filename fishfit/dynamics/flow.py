"""The solution of the differential equation, by LSODA, restarted wherever an input jumps."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.integrate import ODEintWarning, odeint
from scipy.optimize import brentq

from fishfit.dynamics.inputs import SLACK
from fishfit.dynamics.system import System
from fishfit.errors import ModelError
from fishfit.stock import Array

LOG_FLOOR = -690.0  # ln(B/K) of about the smallest number that there is
_TOLERANCE = 1e-12
# θ-Fox with θ < 1 has an infinite slope at K, where any solver chatters. So g is rounded off over this
# distance in ln(B/K). The flow contracts there, and the solution moves by less than the distance.
_ROUNDING = 1e-8
_GRAZING = 1e-4  # a solver may look this far above K even where a user's curve stops at K
_LONGEST_BLIND_STEP = 1 / 52  # a user's function is looked at weekly at least, so no season is missed
_MOST_STEPS = 1_000_000


@dataclass(frozen=True, eq=False)
class Path:
    """The solution at the times asked for. The integrals are from the first of them.

    Attributes:
        area: The integral of B.
        caught: The integral of the harvest.
        stretch: The log of the factor by which a small change in ln B has grown; 0 unless asked for.
        extinction: The time at which B reached zero, if it did.
    """

    biomass: Array
    area: Array
    caught: Array
    stretch: Array
    extinction: float | None


def solve(system: System, biomass: float, times: Array, *, stretch: bool = False) -> Path:
    """Follow the stock from `biomass` at times[0] through the other times, which ascend or descend."""
    sign = 1.0 if times[-1] >= times[0] else -1.0
    low, high = sorted((times[0], times[-1]))
    jumps = system.jumps[slice(*system.jumps.searchsorted([low + SLACK, high - SLACK]))]
    stops = [times[0], *jumps[:: int(sign)], times[-1]]
    cuts = (sign * times).searchsorted(sign * np.array(stops), "right")
    out = np.zeros((len(times), 4))
    state, extinction = np.array([biomass, 0.0, 0.0, 0.0]), None
    out[: cuts[0]] = state
    for (begin, end), (first, last) in zip(pairwise(stops), pairwise(cuts), strict=True):
        if state[0] <= 0 or abs(end - begin) < SLACK / 10:
            out[first:last] = state
            continue
        wanted = np.array([begin, *times[first:last], end])
        rows, extinction = _Stretch(system, state[0], begin, end, stretch).solve(wanted)
        rows[:, 1:] += state[1:]
        out[first:last], state = rows[1:-1], rows[-1]
    return Path(out[:, 0], out[:, 1], out[:, 2], out[:, 3], extinction)


class _Stretch:
    """The equation between two jumps. The state is the biomass, its integral, the catch and the stretch.

    The first is ln(B/K), which keeps a scarce stock accurate, unless the harvest can exhaust the stock:
    then it is B/K, and passes through zero.
    """

    def __init__(self, system: System, biomass: float, begin: float, end: float, stretch: bool) -> None:
        self.system, self.stretch, self.span = system, stretch, abs(end - begin)
        self.forcing, self.unit = system.forcing((begin + end) / 2), system.values["K"]
        r, _, pressure = self.forcing((begin + end) / 2)
        self.linear = system.absolute and (pressure > 0 or system.has_functions)
        x = size = biomass / self.unit
        if self.linear:
            size += pressure / self.unit * min(self.span, 1 / r)
        size = min(max(size, 1e-30), 1.0)
        self.first = [x if self.linear else math.log(x), 0.0, 0.0, 0.0]
        self.atol = [_TOLERANCE * (size if self.linear else 1.0), *[_TOLERANCE * size] * 2, 1e-8]
        self.per_capita = self._per_capita()

    def _per_capita(self) -> Callable[[float, float, float], float]:
        g, unit = self.system.g, self.unit

        def growth(log_x: float, r: float, capacity: float) -> float:
            v = log_x - math.log(capacity / unit)
            rounded = math.copysign(math.hypot(v, _ROUNDING), v)
            value = g(math.exp(rounded))
            if math.isnan(value) and 0 < rounded < _GRAZING:
                value = -g(math.exp(-rounded))
            return r * value * v / rounded

        return growth

    def _log_x(self, state: float) -> float:
        return min(max(math.log(max(state, 1e-300)) if self.linear else state, LOG_FLOOR), 200.0)

    def _nudge(self, log_x: float, capacity: float) -> float:
        """A difference in ln B that is small beside the distance to K, where g may bend sharply."""
        return min(1e-5, 1e-2 * math.hypot(log_x - math.log(capacity / self.unit), _ROUNDING))

    def _net(self, log_x: float, r: float, capacity: float, pressure: float) -> float:
        fishing = pressure * self.system.exposure(math.exp(log_x) * self.unit) if pressure else 0.0
        return self.per_capita(log_x, r, capacity) - fishing

    def slope(self, state: Array, t: float) -> tuple[float, float, float, float]:
        r, capacity, pressure = self.forcing(t)
        y = state.item(0)
        log_x, bend = self._log_x(y), 0.0
        x = math.exp(log_x)
        if self.stretch:
            h = self._nudge(log_x, capacity)
            above, below = (self._net(log_x + side, r, capacity, pressure) for side in (h, -h))
            bend = (above - below) / (2 * h)
        growth = self.per_capita(log_x, r, capacity)
        if self.linear:
            taken = pressure / self.unit
            return (x * growth if y > 0 else 0.0) - taken, x, taken, bend
        fishing = pressure * self.system.exposure(x * self.unit) if pressure else 0.0
        return growth - fishing, x, fishing * x, bend

    def jacobian(self, state: Array, t: float) -> Array:
        h = self._nudge(self._log_x(state[0]), self.forcing(t)[1])
        h *= abs(state[0]) + self.atol[0] if self.linear else 1.0
        matrix = np.zeros((4, 4))
        matrix[:3, 0] = np.subtract(self.slope(state + h, t), self.slope(state - h, t))[:3] / (2 * h)
        return matrix

    def _integrate(self, state: Array, times: Array) -> Array:
        system = self.system
        longest = _LONGEST_BLIND_STEP if system.has_functions else min(system.periods, default=0.0) / 8
        # LSODA refuses a first output that is within rounding of the start.
        times = np.where(abs(times - times[0]) < 1e-13 * abs(times[0]), times[0], times)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ODEintWarning)
            rows, report = odeint(
                self.slope,
                state,
                times,
                Dfun=self.jacobian,
                full_output=True,
                rtol=[_TOLERANCE] * 3 + [1e-8],
                atol=self.atol,
                tcrit=times[-1:] if system.has_functions else None,
                hmax=longest,
                mxstep=_MOST_STEPS,
            )
        if "success" not in report["message"] or not np.isfinite(rows).all():
            raise ModelError(
                f"Model '{system.model}' cannot be integrated from time {system.start + times[0]:g} with "
                "these values. Check their units, and that the growth curve is also defined above K."
            )
        return np.asarray(rows)

    def solve(self, times: Array) -> tuple[Array, float | None]:
        """The states at these times, in the units of the biomass, and the time of extinction."""
        rows, extinction = self._integrate(np.array(self.first), times), None
        if not self.linear:
            rows[:, 0] = np.exp(np.maximum(rows[:, 0], LOG_FLOOR))
        elif (gone := rows[:, 0] <= 0).any():
            last = int(gone.argmax()) - 1
            state, begin, end = rows[last].copy(), times[last], times[last + 1]

            def later(t: float) -> Array:
                return state.copy() if t == begin else self._integrate(state, np.array([begin, t]))[-1]

            extinction = float(end if later(end)[0] >= 0 else brentq(lambda t: later(t)[0], begin, end))
            rows[last + 1 :] = later(extinction)
            rows[last + 1 :, 0] = 0.0
        rows[:, :3] *= self.unit
        return rows, extinction


def map_step(system: System, biomass: Array, t: float, length: float) -> tuple[Array, Array]:
    """One step of a `discrete` or `euler` model: the next biomass, and the catch that could be taken."""
    r, capacity, pressure = system.forcing(t)(t)
    g = system.model.g(np.where(biomass > 0, biomass / capacity, 1.0), system.values)
    if np.isnan(g).any():
        raise ModelError(
            f"Growth '{system.model.growth.name}' is not a number at this biomass. Check it above K."
        )
    if system.model.euler:
        change = np.minimum(length * (r * g - pressure), -LOG_FLOOR / 10)
        return np.maximum(biomass * np.exp(change), math.exp(LOG_FLOOR)), length * pressure * biomass
    with np.errstate(over="ignore"):
        grown = np.maximum(biomass + length * r * biomass * g, 0.0)
    caught = np.minimum(length * system.harvest(pressure, biomass), grown)
    return grown - caught, caught
