"""Trajectories of x = B/K by fixed-step Runge-Kutta, which is smooth in the parameters.

A stock that the catches exhaust goes on falling below zero, with no growth. How far it falls gives
the optimiser a slope back towards stocks that survive.
"""

from typing import Any

from fishfit.kernel import layout as at
from fishfit.kernel.compiling import kernel, part, scalar
from fishfit.kernel.elementary import exp, sin_turns
from fishfit.kernel.growth import FIRST, GROWTH_ROWS, RELATIVE, G, grow
from fishfit.kernel.scratch import ROWS, padded, reserve, rows_of
from fishfit.kernel.terms import cycle, holling, season
from fishfit.stock import Array

_TINY = 1e-30
# Rows of the scratch space. The harvest rate is _TAKEN + _SHARE × x. _STAGE is the x at which the next slope
# is taken, and _NEXT gathers the slopes of a step.
_X, _STAGE, _NEXT, _SLOPE, _AREA, _CAUGHT, _TAKEN, _SHARE, _PRESSURE = range(GROWTH_ROWS, ROWS - 4)
# r, and the inverse of the factor on K; each at the stage's time, and without its cycle.
_R, _MEAN_R, _PER_K, _MEAN_PER_K = range(ROWS - 4, ROWS)


@part
def _multiplier(p: Array, first: int, harmonics: int, row: int, t: float, out: Array, n: int) -> None:
    """A cycle's factor at time t, from the three rows of p at `first` and any harmonics' at `row`."""
    amplitude, phase, frequency = p[first + at.AMPLITUDE], p[first + at.PHASE], p[first + at.FREQUENCY]
    if harmonics:
        for j in range(n):
            out[j] = -amplitude[j]
        for h in range(harmonics):
            turns, sines, cosines = (h + 1) * t * frequency[0], p[row + 2 * h], p[row + 2 * h + 1]
            sine, cosine = sin_turns(turns), sin_turns(turns + 0.25)
            for j in range(n):
                out[j] += sine * sines[j] + cosine * cosines[j]
        for j in range(n):
            out[j] = exp(out[j])
    else:
        for j in range(n):
            out[j] = cycle(t, amplitude[j], phase[j], frequency[j])


@part
def _cycles(spec: Array, p: Array, t: float, place: Any, n: int) -> None:
    work, of_r, of_k = rows_of(place), spec[at.R_HARMONICS], spec[at.K_HARMONICS]
    row = at.P_ROWS + 0 * of_r  # not a constant, for which the compiler would make a second copy
    if spec[at.R_CYCLES]:
        _multiplier(p, at.R_FORCING, of_r, row, t, work[_R], n)
        for j in range(n):
            work[_R, j] *= work[_MEAN_R, j]
    if spec[at.K_CYCLES]:
        row += 2 * of_r
        _multiplier(p, at.K_FORCING, of_k, row, t, work[_PER_K], n)
        for j in range(n):
            work[_PER_K, j] = work[_MEAN_PER_K, j] / work[_PER_K, j]


@part
def _harvest(spec: Array, p: Array, segment: Array, t: float, place: Any, n: int) -> None:
    """The harvest at the stage's time and x, where it depends on them."""
    work, harvest = rows_of(place), spec[at.HARVEST]
    if harvest == at.BY_SHARE:
        effort = segment[at.EFFORT] * (season(t, segment[at.SEASON]) if segment[at.SEASON] > 0.0 else 1.0)
        for j in range(padded(n)):
            work[_SHARE, j] = effort * work[_PRESSURE, j]
    elif harvest >= at.BY_HOLLING2:
        for j in range(n):
            size, unit = abs(work[_STAGE, j]), p[at.PER_K, j]
            share = holling(size, p[at.B_HALF, j] * unit, harvest == at.BY_HOLLING3)
            work[_TAKEN, j] = work[_PRESSURE, j] * unit * size * share


@part
def _stage(form: int, address: int, plim: float, place: Any, weight: float, reach: float, n: int) -> None:
    """Take the slope at the stage, add `weight` of it to the step, and put the next stage `reach` ahead."""
    work, lanes = rows_of(place), padded(n)
    for j in range(lanes):
        x = work[_STAGE, j] * work[_PER_K, j]
        work[RELATIVE, j] = x if x > _TINY else _TINY
    grow(form, address, work, n)
    if plim > 0.0:
        for j in range(lanes):
            work[G, j] *= min(work[RELATIVE, j] / plim, 1.0)
    for j in range(lanes):
        x = work[_STAGE, j]
        taken, grown = work[_TAKEN, j] + work[_SHARE, j] * x, work[_R, j] * x * work[G, j]
        slope = work[_SLOPE, j] = (grown if x > 0.0 else 0.0) - taken
        work[_AREA, j] += weight * x
        work[_CAUGHT, j] += weight * taken
        work[_NEXT, j] += weight * slope
        work[_STAGE, j] = work[_X, j] + reach * slope


@scalar
def _runge_kutta(spec: Array, p: Array, segment: Array, place: Any, n: int) -> None:
    work, steps = rows_of(place), int(segment[at.STEPS]) * spec[at.REFINE]
    h = segment[at.LENGTH] / steps
    varies = spec[at.R_CYCLES] or spec[at.K_CYCLES]
    harvest_varies = spec[at.HARVEST] >= at.BY_HOLLING2 or segment[at.SEASON] > 0.0
    for j in range(padded(n)):
        work[_STAGE, j] = work[_NEXT, j] = work[_X, j]
    last = 1 if spec[at.SCHEME] == at.MIDPOINT else 3  # of the stages of a step
    for count in range((last + 1) * steps):
        k = count & last
        t = segment[at.START] + h * ((count >> (1 if last == 1 else 2)) + 0.5 * ((k + 1) >> 1))
        if varies and (k & 1 or count == 0):
            _cycles(spec, p, t, place, n)
        if harvest_varies or (count == 0 and spec[at.HARVEST] == at.BY_SHARE):
            _harvest(spec, p, segment, t, place, n)
        weight = h * k if last == 1 else h / 3.0 if k == 1 or k == 2 else h / 6.0
        _stage(spec[at.FORM], spec[at.ADDRESS], p[at.PLIM, 0], place, weight, h if k == 2 else 0.5 * h, n)
        if k == last:
            for j in range(padded(n)):
                work[_X, j] = work[_STAGE, j] = work[_NEXT, j]


@scalar
def _map_step(spec: Array, p: Array, segment: Array, place: Any, n: int) -> None:
    """Keep the slope of the step's start, in x or in ln x, until the step ends."""
    work, length, lanes = rows_of(place), segment[at.LENGTH], padded(n)
    if segment[at.OPENS] >= 0:
        for j in range(lanes):
            work[_STAGE, j] = work[_X, j]
        _cycles(spec, p, segment[at.START], place, n)
        _harvest(spec, p, segment, segment[at.START], place, n)
        _stage(spec[at.FORM], spec[at.ADDRESS], p[at.PLIM, 0], place, 0.0, 0.0, n)
        return
    if spec[at.SCHEME] == at.LOG_EULER:
        for j in range(lanes):
            work[_X, j] *= exp(length * work[_SLOPE, j] / work[_X, j])
    else:
        for j in range(lanes):
            work[_X, j] += length * work[_SLOPE, j]
    for j in range(lanes):
        work[_AREA, j] += length * work[_STAGE, j]
        work[_CAUGHT, j] += length * (work[_TAKEN, j] + work[_SHARE, j] * work[_STAGE, j])


@scalar
def _open(spec: Array, p: Array, segment: Array, starts: Array, work: Array, n: int) -> None:
    """Take up the catch, the environment and any states of the step that this segment opens."""
    step, taken, unit = int(segment[at.OPENS]), work[_TAKEN], p[at.PER_K]
    by_lane = spec[at.BY_LANE]
    if spec[at.HARVEST] == at.BY_CATCH and by_lane:
        for j in range(n):
            taken[j] = p[by_lane + step, j] * unit[j]
    elif spec[at.HARVEST] == at.BY_CATCH:
        rate = segment[at.CATCH]
        for j in range(n):
            taken[j] = rate * unit[j]
    elif spec[at.HARVEST] == at.BY_QUOTA:
        for j in range(n):
            taken[j] = p[at.PRESSURE, j] * unit[j]
    if spec[at.R_LEVELS] or spec[at.R_STATE]:
        for j in range(n):
            level = p[spec[at.R_LEVELS] + step, j] if spec[at.R_LEVELS] else 1.0
            work[_R, j] = work[_MEAN_R, j] = p[at.R, j] * level
    if spec[at.K_LEVELS]:
        for j in range(n):
            work[_PER_K, j] = work[_MEAN_PER_K, j] = 1.0 / p[spec[at.K_LEVELS] + step, j]
    if not starts.shape[0]:
        return
    for j in range(n):
        work[_X, j] = starts[at.BIOMASS, step, j]
    if spec[at.F_STATE]:
        for j in range(n):
            work[_PRESSURE, j] = starts[spec[at.F_STATE], step, j]
        if by_lane:
            for j in range(n):
                work[_PRESSURE, j] *= p[by_lane + step, j]
    if spec[at.CATCH_STATE]:
        for j in range(n):
            taken[j] *= starts[spec[at.CATCH_STATE], step, j]
    if spec[at.R_STATE]:
        for j in range(n):
            work[_R, j] = work[_MEAN_R, j] = work[_MEAN_R, j] * starts[spec[at.R_STATE], step, j]


@kernel
def integrate(
    spec: Array, p: Array, segments: Array, starts: Array, nodes: Array, sums: Array, n: int
) -> None:
    """Integrate the first n lanes, of which there may be BLOCK at most.

    Args:
        starts: (0, 0, 0) to run on from b0; or (states, steps + 1, lanes) to restart every step from its own
            states, in natural units.
        nodes: Out, (segments, lanes): x at the end of each segment.
        sums: Out, (steps + 1, 2, lanes): the integrals of x and of the harvest over each step.
            With a single entry of no lanes, nothing is summed.
    """
    if n > at.BLOCK:
        raise ValueError("Too many lanes for one block.")
    place, summing, step = reserve(), sums.shape[2] > 0, 0
    work = rows_of(place)
    for row in range(ROWS):  # the lanes that only fill a register stay at x = 0
        for j in range(padded(n)):
            work[row, j] = 1.0 if row >= _PER_K else 0.0
    for j in range(n):
        work[_X, j], work[_PRESSURE, j] = p[at.B0, j], p[at.PRESSURE, j]
        work[_R, j] = work[_MEAN_R, j] = p[at.R, j]
        for shape in range(at.MAX_SHAPES):
            work[FIRST + shape, j] = p[at.SHAPE + shape, j]
    for s in range(segments.shape[0]):
        segment = segments[s]
        opens = int(segment[at.OPENS])
        if opens >= 0:
            _open(spec, p, segment, starts, work, n)
            step = opens
            for j in range(padded(n)):
                work[_AREA, j] = work[_CAUGHT, j] = 0.0
        if spec[at.SCHEME] >= at.MAP:
            _map_step(spec, p, segment, place, n)
        elif opens < 0:
            _runge_kutta(spec, p, segment, place, n)
        for j in range(n):
            nodes[s, j] = work[_X, j]
        if summing and (s + 1 == segments.shape[0] or segments[s + 1, at.OPENS] >= 0):
            for j in range(n):
                sums[step, at.AREA, j], sums[step, at.CAUGHT, j] = work[_AREA, j], work[_CAUGHT, j]
