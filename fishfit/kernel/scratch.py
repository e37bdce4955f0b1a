"""Scratch space whose shape the compiler knows.

A loop over its rows needs no check that they overlap, and runs on whole vector registers. With few lanes,
those checks and a last part-filled register would take longer than the arithmetic.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from fishfit.kernel.compiling import scalar
from fishfit.kernel.layout import BLOCK

ROWS = 19
_REGISTER = 8  # numbers in the widest vector register


def _typed_reserve(typing_context: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = cgutils.alloca_once(builder, context.get_value_type(types.float64), size=ROWS * BLOCK)
        place.align = 8 * _REGISTER
        return place

    return types.CPointer(types.float64)(), generate


def _typed_rows_of(typing_context: Any, place: Any) -> Any:
    """As Numba's `carray`, which needs the reference counting that kernels do without."""
    kind = types.Array(types.float64, 2, "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(kind)(context, builder)
        rows, lanes, stride, size = (context.get_constant(types.intp, n) for n in (ROWS, BLOCK, 8 * BLOCK, 8))
        context.populate_array(
            array, data=arguments[0], shape=[rows, lanes], strides=[stride, size], itemsize=size, meminfo=None
        )
        return array._getvalue()  # noqa: SLF001  (Numba's way to return an array)

    return kind(place), generate


reserve: Any = intrinsic(_typed_reserve)  # gives a place on the caller's stack, which is not cleared
rows_of: Any = intrinsic(_typed_rows_of)  # gives that place as an array, (ROWS, BLOCK)


@scalar
def padded(n: int) -> int:
    """The number of lanes, rounded up to whole registers."""
    return (n + _REGISTER - 1) & -_REGISTER
