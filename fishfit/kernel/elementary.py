"""log, exp and sin to about 1e-15, written without calls or tables so that loops over them vectorise."""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic, overload

from fishfit.kernel.compiling import scalar

_LN2 = math.log(2.0)
_LN2_HEAD = float(np.float32(_LN2))  # its product with an exponent is exact
_LN2_TAIL = (_LN2 - _LN2_HEAD) + 2.3190468138462996e-17
_ROUNDER = 1.5 * 2.0**52  # adding this leaves the nearest integer in the low bits
_HALF_ROOT = int(np.float64(math.sqrt(0.5)).view(np.int64))
_ATANH = tuple(2.0 / (2 * k + 1) for k in range(10))
_EXP = tuple(1.0 / math.factorial(k) for k in range(13))
_SIN = tuple((-1) ** k * math.tau ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(10))


def _reinterpret(source: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(target))

    return intrinsic(lambda typing_context, value: (target(source), generate))


_bits = _reinterpret(types.float64, types.int64)
_float = _reinterpret(types.int64, types.float64)


@scalar
def _polynomial(c: tuple[float, ...], x: float) -> float:
    """The first ten terms, by Estrin's scheme: its short chains matter when lanes are few."""
    x2 = x * x
    x4 = x2 * x2
    low = (c[0] + c[1] * x) + x2 * (c[2] + c[3] * x)
    high = (c[4] + c[5] * x) + x2 * (c[6] + c[7] * x)
    return low + x4 * (high + x4 * (c[8] + c[9] * x))


_EXP_TAIL = _EXP[3:]


@scalar
def log(x: float) -> float:
    """ln x for a positive, finite x."""
    bits = _bits(x)
    exponent = (bits - _HALF_ROOT) >> 52
    mantissa = _float(bits - (exponent << 52))
    s = (mantissa - 1.0) / (mantissa + 1.0)
    return float(np.int32(exponent)) * _LN2 + s * _polynomial(_ATANH, s * s)


@scalar
def exp(x: float) -> float:
    """e to the x, with x held to ±700."""
    x = x if x > -700.0 else -700.0
    x = x if x < 700.0 else 700.0
    shifted = x * (1.0 / _LN2) + _ROUNDER
    k = shifted - _ROUNDER
    f = (x - k * _LN2_HEAD) - k * _LN2_TAIL
    series = 1.0 + f + f * f * (0.5 + f * _polynomial(_EXP_TAIL, f))
    return series * _float((_bits(shifted) + 1023) << 52)


@scalar
def _sin_turns(turns: float) -> float:
    halves = (2.0 * turns + _ROUNDER) - _ROUNDER
    f = turns - 0.5 * halves
    odd = halves - 2.0 * ((0.5 * halves + _ROUNDER) - _ROUNDER)
    return (1.0 - 2.0 * abs(odd)) * f * _polynomial(_SIN, f * f)


def sin_turns(turns: Any) -> Any:
    """sin(2π turns). A kernel gets the polynomial above in its place."""
    return math.sin(math.tau * turns) if isinstance(turns, float) else np.sin(math.tau * turns)


overload(sin_turns, jit_options={"forceinline": True}, strict=False)(
    lambda turns: lambda turns: _sin_turns(turns)
)
