"""The unfished biomass and the reference points of a stock in a periodic environment.

MSY is the greatest mean catch that can be taken in every period, in the fishery's seasonal pattern. Bmsy is
the mean biomass then, and Fmsy is MSY over Bmsy.
"""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from fishfit.kernel import layout as at
from fishfit.kernel import orbit as kernels
from fishfit.kernel.orbit import BEND, CORRECTION, FISHING, LOG_K, LOG_X, RATE, RESPONSE
from fishfit.models.model import Model
from fishfit.stock import Array

_LONGEST_MOVE, _AT_REST, _MOST_STEPS = 1.5, 1e-4, 30  # of ln B; Newton's last step leaves about its square
_YIELD_STEPS = 7


def shared_period(model: Model) -> float | None:
    """That of the cycles in r and K, if the reference points are to be those of the periodic system.

    They are for a season, and for any cycle with several harmonics. One slow sine keeps those of the mean,
    and so does a discrete model.
    """
    if model.discrete:
        return None
    periods, cycles = {cycle.period for cycle in model.cycles.values()}, model.cycles.values()
    period = periods.pop() if len(periods) == 1 else None
    return period if period == 1 or any(cycle.harmonics > 1 for cycle in cycles) else None


def starts_on_orbit(model: Model) -> bool:
    """Whether b0 and depletion are shares of the unfished biomass, and not of K.

    Several harmonics in K can make a short, high peak. The mean K is then far above any biomass.
    """
    return bool(model.K_cycle and model.K_cycle.harmonics > 1)


class Orbits:
    """Of one model, for a batch of parameter sets at a time. Biomass is in units of K.

    Args:
        pattern: Gives the catch rate, up to a factor, between some times since the start of the data.
    """

    def __init__(self, model: Model, pattern: Callable[[Array], Array] | None = None) -> None:
        # With two periods there is no one orbit, and that under the cycle in K stands for it.
        self.model = model if shared_period(model) else model.without("r_cycle")
        cycles = self.model.cycles
        count = 12 * max(3, *(cycle.harmonics for cycle in cycles.values()))
        self.step = float(next(iter(cycles.values())).period or 1) / count
        self.times = np.arange(count) * self.step
        rates = (
            pattern(np.append(self.times, count * self.step) - self.step / 2) if pattern else np.ones(count)
        )
        self.pattern = rates[:, None] / rates.mean()
        own = (each.name for prefix, cycle in cycles.items() for each in cycle.parameters(prefix))
        self._names = ["r", *(shape.name for shape in model.growth.shapes), *own]
        self._last: Orbit | None = None

    def of(self, values: Mapping[str, Any]) -> "Orbit":
        """One evaluation asks several times, so the last answer is kept."""
        table, last = (
            np.array(np.broadcast_arrays(*(values[name] for name in self._names)), float),
            self._last,
        )
        if last is None or not np.array_equal(last.table, table):
            last = self._last = Orbit(
                self, table, dict(zip(self._names, table.reshape(len(table), -1), strict=True))
            )
        return last


class Orbit:
    def __init__(self, orbits: Orbits, table: Array, values: dict[str, Array]) -> None:
        self.table, self._orbits, self._values = table, orbits, values
        self._state = np.zeros((4, len(orbits.times), len(values["r"])))
        self._state[RATE] = values["r"]
        with np.errstate(all="ignore"):
            if cycle := orbits.model.r_cycle:
                self._state[RATE] *= np.exp(cycle.log_factor("r", values, orbits.times))
            if cycle := orbits.model.K_cycle:
                logs = self._state[LOG_K] = cycle.log_factor("K", values, orbits.times)
                self._state[LOG_X] = logs.mean(axis=0)
                for _ in range(_MOST_STEPS):
                    if not (np.abs(self._improved(self._state)[CORRECTION]) > _AT_REST).any():
                        break
            biomass = np.exp(self._state[LOG_X])
        self.first, self.unfished = self._shaped(biomass[0]), self._shaped(biomass.mean(axis=0))

    def _shaped(self, by_lane: Array) -> Array:
        return by_lane.reshape(self.table.shape[1:])

    def _improved(self, state: Array) -> Array:
        growth, count = self._orbits.model.growth, state.shape[2]
        shapes, parts = np.zeros((at.MAX_SHAPES, count)), []
        for row, shape in enumerate(growth.shapes):
            shapes[row] = self._values[shape.name]
        for first in range(0, count, at.BLOCK):
            own, block = (
                np.ascontiguousarray(each[..., first : first + at.BLOCK]) for each in (shapes, state)
            )
            parts.append(np.empty((kernels.OUT_ROWS, *block.shape[1:])))
            kernels.newton(growth.form, growth.address, own, block, self._orbits.step, parts[-1])
        out = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)
        state[LOG_X] += np.clip(out[CORRECTION], -_LONGEST_MOVE, _LONGEST_MOVE)
        return out

    @cached_property
    def at_msy(self) -> tuple[Array, Array]:
        """MSY and Bmsy. The search starts from Fmsy of the mean environment, which is seldom far off."""
        growth, values, pattern = self._orbits.model.growth, self._values, self._orbits.pattern
        state, peak = self._state.copy(), growth.peak(values)
        with np.errstate(all="ignore"):
            low, middle, high = (growth.g(peak * np.exp(move), values) for move in (-0.01, 0, 0.01))
            # How the best F for a given response of the biomass moves with F, from the curve's own shape.
            damping = 1 / np.maximum(1 + (high - 2 * middle + low) / (0.005 * (high - low)), 0.2)
            level = values["r"] * middle
            state[LOG_X] += np.log(peak)
            for turn in range(_YIELD_STEPS):
                spread = pattern * np.exp(-state[LOG_X])
                state[FISHING] = spread * (level / spread.mean(axis=0))
                out = self._improved(state)
                catches = state[FISHING] * np.exp(state[LOG_X])
                if 0 < turn < _YIELD_STEPS - 1:
                    # At MSY a disturbance neither grows nor fades: the mean F cancels the bend.
                    move = np.clip(damping * np.log(-out[BEND].mean(axis=0) / level), -0.3, 0.3)
                    level = level * np.exp(move)
                    state[LOG_X] += move * out[RESPONSE]
            return self._shaped(catches.mean(axis=0)), self._shaped(np.exp(state[LOG_X]).mean(axis=0))
