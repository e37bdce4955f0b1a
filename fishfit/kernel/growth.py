"""The growth forms. This is their one definition: fits, posteriors and dynamics all call it."""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from fishfit.kernel.compiling import kernel, scalar
from fishfit.kernel.elementary import exp, log
from fishfit.kernel.layout import (
    BLOCK,
    CUSTOM,
    FOOD_LIMITED,
    FOX,
    MAX_SHAPES,
    PELLA,
    SCHAEFER,
    SHAPE,
    THETA_FOX,
    THETA_LOGISTIC,
)
from fishfit.kernel.scratch import padded, reserve, rows_of
from fishfit.stock import Array

# The first rows of the scratch space: x and the three shape parameters, g, and a power on the way there.
GROWTH_ROWS = 6
RELATIVE, FIRST, SECOND, THIRD, G, POWER = range(GROWTH_ROWS)


def _typed_call(typing_context: Any, address: Any, x: Any, a: Any, b: Any, c: Any) -> Any:
    """Call the C function double(x, a, b, c) at an address, so a user's curve needs no new kernel."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()] * 4)
        return builder.call(builder.inttoptr(arguments[0], function.as_pointer()), arguments[1:])

    return types.float64(types.int64, *[types.float64] * 4), generate


_call: Any = intrinsic(_typed_call)


@scalar
def grow(form: int, address: int, work: Array, n: int) -> None:
    """Fill the row G of the scratch space with g(x), where dB/dt = r B g(B/K) and x is positive.

    Each log and exp has a loop of its own, since the processor overlaps the turns of short loops better.
    """
    lanes = padded(n)
    if form == SCHAEFER:
        for j in range(lanes):
            work[G, j] = 1.0 - work[RELATIVE, j]
        return
    if form == CUSTOM:
        for j in range(n):
            work[G, j] = _call(address, work[RELATIVE, j], work[FIRST, j], work[SECOND, j], work[THIRD, j])
        return
    for j in range(lanes):
        work[G, j] = -log(work[RELATIVE, j])
    if form == FOX:
        return
    if form == THETA_FOX:
        for j in range(lanes):
            work[POWER, j] = work[FIRST, j] * log(abs(work[G, j]) + 1e-300)
    else:
        for j in range(lanes):
            work[POWER, j] = ((1.0 if form == PELLA else 0.0) - work[FIRST, j]) * work[G, j]
    for j in range(lanes):
        work[POWER, j] = exp(work[POWER, j])
    if form == THETA_LOGISTIC:
        for j in range(lanes):
            work[G, j] = 1.0 - work[POWER, j]
    elif form == THETA_FOX:
        for j in range(lanes):
            work[G, j] = math.copysign(work[POWER, j], work[G, j]) if work[G, j] != 0.0 else 0.0
    elif form == FOOD_LIMITED:
        for j in range(lanes):
            work[G, j] = (1.0 - work[POWER, j]) / (1.0 + work[SECOND, j] * work[POWER, j])
    else:
        for j in range(lanes):
            u = (1.0 - work[FIRST, j]) * work[G, j]
            # (exp(u) − 1) / u loses its digits near n = 1, where the curve becomes Fox's.
            series = 1.0 + u * (1 / 2 + u * (1 / 6 + u * (1 / 24 + u * (1 / 120 + u * (1 / 720 + u / 5040)))))
            work[G, j] *= series if abs(u) < 0.03 else (work[POWER, j] - 1.0) / u


@kernel
def per_capita(form: int, address: int, x: Array, p: Array, out: Array, n: int) -> None:
    """out[j] = g(x[j]) for the first n lanes."""
    work = rows_of(reserve())
    for first in range(0, n, BLOCK):
        count = min(n - first, BLOCK)
        for j in range(padded(count)):
            lane = first + min(j, count - 1)
            work[RELATIVE, j] = x[lane]
            for shape in range(MAX_SHAPES):
                work[FIRST + shape, j] = p[SHAPE + shape, lane]
        grow(form, address, work, count)
        for j in range(count):
            out[first + j] = work[G, j]
