"""Trajectories of x = B/K by fixed-step Runge-Kutta, which is smooth in the parameters.

A stock that the catches exhaust goes on falling below zero, with no growth. How far it falls gives
the optimiser a slope back towards stocks that survive.
"""

from fishfit.kernel import layout as at
from fishfit.kernel.compiling import kernel, part
from fishfit.kernel.elementary import exp
from fishfit.kernel.growth import per_capita
from fishfit.kernel.terms import cycle, holling, season
from fishfit.stock import Array

_TINY = 1e-30
# Rows of the scratch space.
_X, _STAGE, _RELATIVE, _G, _TAKEN, _NEXT, _R, _PER_K, _SLOPE, _HELD, _MEAN_R, _PRESSURE = range(at.WORK_ROWS)


@part
def _multiplier(p: Array, first: int, t: float, covariate: float, covaries: int, out: Array, n: int) -> None:
    """The factor on r or K at time t, from the four rows of p that start at `first`."""
    amplitude, phase, frequency, effect = (
        p[first + at.AMPLITUDE],
        p[first + at.PHASE],
        p[first + at.FREQUENCY],
        p[first + at.EFFECT],
    )
    for j in range(n):
        out[j] = cycle(t, amplitude[j], phase[j], frequency[j])
    if covaries:
        for j in range(n):
            out[j] *= exp(effect[j] * covariate)


@part
def _environment(spec: Array, p: Array, segment: Array, t: float, work: Array, n: int) -> None:
    if spec[at.R_VARIES]:
        r, mean = work[_R], work[_MEAN_R]
        _multiplier(p, at.R_FORCING, t, segment[at.R_COVARIATE], spec[at.COVARIATES], r, n)
        for j in range(n):
            r[j] *= mean[j]
    if spec[at.K_VARIES]:
        per_k = work[_PER_K]
        _multiplier(p, at.K_FORCING, t, segment[at.K_COVARIATE], spec[at.COVARIATES], per_k, n)
        for j in range(n):
            per_k[j] = 1.0 / per_k[j]


@part
def _slope(spec: Array, p: Array, segment: Array, t: float, work: Array, n: int) -> None:
    """dx/dt and the harvest rate, at the stage's x."""
    x, relative, g, taken, slope = work[_STAGE], work[_RELATIVE], work[_G], work[_TAKEN], work[_SLOPE]
    r, per_k, unit, pressure = work[_R], work[_PER_K], p[at.PER_K], work[_PRESSURE]
    for j in range(n):
        value = x[j] * per_k[j]
        relative[j] = value if value > _TINY else _TINY
    per_capita(spec[at.FORM], spec[at.ADDRESS], relative, p, g, n)
    harvest = spec[at.HARVEST]
    if harvest == at.BY_SHARE:
        effort = segment[at.EFFORT]
        if segment[at.SEASON] > 0.0:
            effort *= season(t, segment[at.SEASON])
        for j in range(n):
            taken[j] = effort * pressure[j] * x[j]
    elif harvest >= at.BY_HOLLING2:
        b_half, sigmoid = p[at.B_HALF], harvest == at.BY_HOLLING3
        for j in range(n):
            size = abs(x[j])
            taken[j] = pressure[j] * unit[j] * size * holling(size, b_half[j] * unit[j], sigmoid)
    for j in range(n):
        slope[j] = (r[j] * x[j] * g[j] if x[j] > 0.0 else 0.0) - taken[j]


@part
def _runge_kutta(
    spec: Array, p: Array, segment: Array, sums: Array, work: Array, n: int, summing: bool
) -> None:
    x, stage, following, slope, taken = work[_X], work[_STAGE], work[_NEXT], work[_SLOPE], work[_TAKEN]
    area, caught = sums[at.AREA], sums[at.CAUGHT]
    steps = int(segment[at.STEPS]) * spec[at.REFINE]
    h = segment[at.LENGTH] / steps
    for j in range(n):
        stage[j] = x[j]
        following[j] = x[j]
    for count in range(4 * steps):
        k = count & 3
        t = segment[at.START] + h * ((count >> 2) + 0.5 * ((k + 1) >> 1))
        if k & 1 or count == 0:
            _environment(spec, p, segment, t, work, n)
        _slope(spec, p, segment, t, work, n)
        weight = h / 3.0 if k == 1 or k == 2 else h / 6.0
        if summing:
            for j in range(n):
                area[j] += weight * stage[j]
                caught[j] += weight * taken[j]
        if k < 3:
            reach = h if k == 2 else 0.5 * h
            for j in range(n):
                following[j] += weight * slope[j]
                stage[j] = x[j] + reach * slope[j]
        else:
            for j in range(n):
                x[j] = stage[j] = following[j] = following[j] + weight * slope[j]


@part
def _map_step(spec: Array, p: Array, segment: Array, sums: Array, work: Array, n: int, summing: bool) -> None:
    """Keep the slope of the step's start, in x or in ln x, until the step ends."""
    x, held, length = work[_X], work[_HELD], segment[at.LENGTH]
    if segment[at.OPENS] >= 0:
        for j in range(n):
            work[_STAGE, j] = x[j]
        _environment(spec, p, segment, segment[at.START], work, n)
        _slope(spec, p, segment, segment[at.START], work, n)
        for j in range(n):
            held[j] = work[_SLOPE, j]
        return
    if spec[at.SCHEME] == at.LOG_EULER:
        for j in range(n):
            x[j] *= exp(length * held[j] / x[j])
    else:
        for j in range(n):
            x[j] += length * held[j]
    if summing:
        for j in range(n):
            sums[at.AREA, j] += length * work[_STAGE, j]
            sums[at.CAUGHT, j] += length * work[_TAKEN, j]


@part
def _open(spec: Array, p: Array, segment: Array, starts: Array, work: Array, n: int) -> None:
    """Take up the states, if there are any, and the catch of the step that this segment opens."""
    step, taken, unit = int(segment[at.OPENS]), work[_TAKEN], p[at.PER_K]
    by_lane = p.shape[0] > at.P_ROWS
    if spec[at.HARVEST] == at.BY_CATCH and by_lane:
        for j in range(n):
            taken[j] = p[at.P_ROWS + step, j] * unit[j]
    elif spec[at.HARVEST] == at.BY_CATCH:
        rate = segment[at.CATCH]
        for j in range(n):
            taken[j] = rate * unit[j]
    elif spec[at.HARVEST] == at.BY_QUOTA:
        for j in range(n):
            taken[j] = p[at.PRESSURE, j] * unit[j]
    if not starts.shape[0]:
        return
    for j in range(n):
        work[_X, j] = starts[at.BIOMASS, step, j]
    if spec[at.F_STATE]:
        for j in range(n):
            work[_PRESSURE, j] = starts[spec[at.F_STATE], step, j]
        if by_lane:
            for j in range(n):
                work[_PRESSURE, j] *= p[at.P_ROWS + step, j]
    if spec[at.CATCH_STATE]:
        for j in range(n):
            taken[j] *= starts[spec[at.CATCH_STATE], step, j]
    if spec[at.R_STATE]:
        for j in range(n):
            work[_R, j] = work[_MEAN_R, j] = p[at.R, j] * starts[spec[at.R_STATE], step, j]


@kernel
def integrate(
    spec: Array, p: Array, segments: Array, starts: Array, nodes: Array, sums: Array, work: Array, n: int
) -> None:
    """Integrate the first n lanes.

    Args:
        starts: (0, 0, 0) to run on from b0; or (states, steps + 1, lanes) to restart every step from its own
            states, in natural units.
        nodes: Out, (segments, lanes): x at the end of each segment.
        sums: Out, (steps + 1, 2, lanes): the integrals of x and of the harvest over each step.
            With a single entry of no lanes, nothing is summed.
        work: Scratch, (WORK_ROWS, lanes).
    """
    x, summing, step = work[_X], sums.shape[2] > 0, 0
    for j in range(n):
        x[j] = p[at.B0, j]
        work[_R, j] = work[_MEAN_R, j] = p[at.R, j]
        work[_PER_K, j] = 1.0
        work[_PRESSURE, j] = p[at.PRESSURE, j]
    for s in range(segments.shape[0]):
        segment = segments[s]
        opens = int(segment[at.OPENS])
        if opens >= 0:
            _open(spec, p, segment, starts, work, n)
            if summing:
                step = opens
                for j in range(n):
                    sums[step, at.AREA, j] = sums[step, at.CAUGHT, j] = 0.0
        if spec[at.SCHEME] != at.RUNGE_KUTTA:
            _map_step(spec, p, segment, sums[step], work, n, summing)
        elif opens < 0:
            _runge_kutta(spec, p, segment, sums[step], work, n, summing)
        node = nodes[s]
        for j in range(n):
            node[j] = x[j]
