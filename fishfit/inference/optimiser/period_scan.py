"""The scan that finds starting values for an estimated period."""

import math

import numpy as np

from fishfit.inference.adapter.coordinates import PeriodAxis
from fishfit.inference.adapter.problem import Problem
from fishfit.inference.optimiser.descent import Objective
from fishfit.stock import Array

_PEAKS = 8


def with_likely_periods(problem: Problem, points: Array) -> list[Array]:
    """The screen, in groups: as it is, and with a period set to each peak of the residuals' periodogram.

    The residuals are those of the best screened point without its cycles.
    """
    periods = [position for position, axis in enumerate(problem.space.axes) if isinstance(axis, PeriodAxis)]
    if not periods:
        return [points]
    calm = points[:256].copy()
    for position in problem.space.waves:
        calm[:, position : position + 2] = 0.0
    found = problem.evaluate(calm[[Objective(problem).heights(calm).argmax()]])
    time = (problem.observations.time - problem.stock.time[0]) / problem.space.span
    residuals = (found.errors / np.sqrt(found.variances))[: problem.n, 0]
    residuals -= np.polynomial.Polynomial.fit(time, residuals, 1)(time)
    groups = [points]
    for position in periods:
        low, high = problem.space.axes[position].limits
        cycles = np.linspace(low, high, int(8 * (high - low)) + 2)
        power = _periodogram(time, residuals, cycles)
        padded = np.pad(power, 1, constant_values=-1)
        peaks = np.flatnonzero((power >= padded[:-2]) & (power > padded[2:]))
        peaks = peaks[np.argsort(-power[peaks])[:_PEAKS]]
        for peak in peaks:
            group = points[:256].copy()
            for other in periods:  # a second cycle tries every peak in turn
                group[:, other] = np.resize(cycles[peaks], len(group))
            group[:, position] = cycles[peak]
            groups.append(
                np.clip(group, problem.space.lower[: group.shape[1]], problem.space.upper[: group.shape[1]])
            )
    return groups


def _periodogram(time: Array, values: Array, cycles: Array) -> Array:
    """Schuster's periodogram on an even grid of frequencies, in memory that does not grow with the grid."""
    term, turn = (
        values * np.exp(1j * math.tau * cycles[0] * time),
        np.exp(1j * math.tau * (cycles[1] - cycles[0]) * time),
    )
    power = np.empty(len(cycles))
    for position in range(len(cycles)):
        power[position] = abs(term.sum())
        term *= turn
    return power
