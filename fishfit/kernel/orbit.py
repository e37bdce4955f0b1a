"""One step of Newton's method towards the orbit that a stock repeats in a periodic environment."""

import math

from fishfit.kernel import layout as at
from fishfit.kernel.compiling import kernel
from fishfit.kernel.elementary import exp
from fishfit.kernel.growth import FIRST, RELATIVE, G, grow
from fishfit.kernel.scratch import padded, reserve, rows_of
from fishfit.stock import Array

LOG_X, LOG_K, RATE, FISHING = range(4)  # of `orbit`
CORRECTION, RESPONSE, _DECAY, _SLOPE, BEND = range(5)  # of `out`
OUT_ROWS = 5
_BUMP = 1e-5
_GROWN = math.exp(_BUMP)


@kernel
def newton(form: int, address: int, shapes: Array, orbit: Array, step: float, out: Array) -> None:
    """For d ln x/dt = r g(x / K) − F by the trapezoid rule, which is stable however fast the stock is.

    Args:
        orbit: (4, times, lanes) over one period: the trial ln x, ln of the factor on K, r and F.
        out: (OUT_ROWS, times, lanes): the CORRECTION to ln x, and its RESPONSE to ln F. BEND is the
            slope of r g in ln x.
    """
    work, times, n = rows_of(reserve()), orbit.shape[1], orbit.shape[2]
    for j in range(padded(n)):
        work[RELATIVE, j] = 1.0
        for shape in range(at.MAX_SHAPES):
            work[FIRST + shape, j] = shapes[shape, min(j, n - 1)]
    for count in range(2 * times):
        i = count >> 1
        slope, bend, rate = out[_SLOPE, i], out[BEND, i], orbit[RATE, i]
        if count & 1:
            for j in range(n):
                work[RELATIVE, j] *= _GROWN
        else:
            for j in range(n):
                work[RELATIVE, j] = exp(orbit[LOG_X, i, j] - orbit[LOG_K, i, j])
        grow(form, address, work, n)
        if count & 1:
            for j in range(n):
                bend[j] = min((rate[j] * work[G, j] - slope[j]) * (1 / _BUMP), -1e-9)
                slope[j] -= orbit[FISHING, i, j]
        else:
            for j in range(n):
                slope[j] = rate[j] * work[G, j]

    # The linear equations are run once round the period from 0. The start that they return to is then added.
    half = 0.5 * step
    for j in range(n):
        out[CORRECTION, 0, j], out[RESPONSE, 0, j], out[_DECAY, 0, j] = 0.0, 0.0, 1.0
    for i in range(times):
        k = (i + 1) % times
        for j in range(n):
            damped = 1.0 / (1.0 - half * out[BEND, k, j])
            kept = (1.0 + half * out[BEND, i, j]) * damped
            gap = orbit[LOG_X, i, j] + half * (out[_SLOPE, i, j] + out[_SLOPE, k, j]) - orbit[LOG_X, k, j]
            taken = half * (orbit[FISHING, i, j] + orbit[FISHING, k, j])
            out[CORRECTION, k, j] = kept * out[CORRECTION, i, j] + gap * damped
            out[RESPONSE, k, j] = kept * out[RESPONSE, i, j] - taken * damped
            out[_DECAY, k, j] = kept * out[_DECAY, i, j]
    for row in range(_DECAY):
        for j in range(n):
            out[row, 0, j] /= 1.0 - out[_DECAY, 0, j]
        for i in range(1, times):
            for j in range(n):
                out[row, i, j] += out[_DECAY, i, j] * out[row, 0, j]
