"""The growth forms. This is their one definition: fits, posteriors and dynamics all call it."""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from fishfit.kernel.compiling import kernel
from fishfit.kernel.elementary import exp, log
from fishfit.kernel.layout import FOOD_LIMITED, FOX, PELLA, SCHAEFER, SHAPE, THETA_FOX, THETA_LOGISTIC
from fishfit.stock import Array


def _typed_call(typing_context: Any, address: Any, x: Any, a: Any, b: Any, c: Any) -> Any:
    """Call the C function double(x, a, b, c) at an address, so a user's curve needs no new kernel."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()] * 4)
        return builder.call(builder.inttoptr(arguments[0], function.as_pointer()), arguments[1:])

    return types.float64(types.int64, *[types.float64] * 4), generate


_call: Any = intrinsic(_typed_call)


@kernel
def per_capita(form: int, address: int, x: Array, p: Array, out: Array, n: int) -> None:
    """out[j] = g(x[j]) for the first n lanes, where dB/dt = r B g(B/K) and x is positive."""
    first, second, third = p[SHAPE], p[SHAPE + 1], p[SHAPE + 2]
    if form == SCHAEFER:
        for j in range(n):
            out[j] = 1.0 - x[j]
    elif form == FOX:
        for j in range(n):
            out[j] = -log(x[j])
    elif form == THETA_LOGISTIC:
        for j in range(n):
            out[j] = 1.0 - exp(first[j] * log(x[j]))
    elif form == THETA_FOX:
        for j in range(n):
            v = -log(x[j])
            size = exp(first[j] * log(abs(v) + 1e-300))
            out[j] = math.copysign(size, v) if v != 0.0 else 0.0
    elif form == FOOD_LIMITED:
        for j in range(n):
            power = exp(first[j] * log(x[j]))
            out[j] = (1.0 - power) / (1.0 + second[j] * power)
    elif form == PELLA:
        for j in range(n):
            v = log(x[j])
            u = (first[j] - 1.0) * v
            # (exp(u) − 1) / u loses its digits near n = 1, where the curve becomes Fox's.
            series = 1.0 + u * (1 / 2 + u * (1 / 6 + u * (1 / 24 + u * (1 / 120 + u * (1 / 720 + u / 5040)))))
            out[j] = -v * (series if abs(u) < 0.03 else (exp(u) - 1.0) / u)
    else:
        for j in range(n):
            out[j] = _call(address, x[j], first[j], second[j], third[j])
