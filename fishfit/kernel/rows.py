"""Arithmetic on the first n lanes of contiguous rows, four lanes at a time.

The compiler would vectorise a plain loop too. But it first tests whether the rows overlap, and leaves up to
15 lanes to a scalar loop. With the ten or so lanes of a fit, that takes longer than the arithmetic.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_WIDTH = 4


def _by_lane(formula: Callable[..., Any], *kinds: Any) -> Any:
    """Signature and code for (out, other rows…, n). `formula` gives `out` from the builder and all rows."""
    if not all(isinstance(each, types.Array) and (each.ndim, each.layout) == (1, "C") for each in kinds):
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        *rows, n = arguments
        firsts = [
            context.make_array(kind)(context, builder, row).data
            for kind, row in zip(kinds, rows, strict=True)
        ]
        whole = builder.and_(n, n.type(-_WIDTH))
        for width, start, stop in ((_WIDTH, n.type(0), whole), (1, whole, n)):
            vector = ir.VectorType(ir.DoubleType(), width)
            with cgutils.for_range_slice(builder, start, stop, n.type(width)) as (j, _):
                places = [builder.bitcast(builder.gep(each, [j]), vector.as_pointer()) for each in firsts]
                result = formula(builder, *(builder.load(each, align=8) for each in places))
                builder.store(result, places[0], align=8)
        return context.get_dummy_value()

    return types.void(*kinds, types.intp), generate


def _typed_add(typing_context: Any, out: Any, a: Any, b: Any, n: Any) -> Any:
    return _by_lane(lambda code, out, a, b: code.fadd(out, code.fmul(a, b)), out, a, b)


def _typed_subtract(typing_context: Any, out: Any, a: Any, b: Any, n: Any) -> Any:
    return _by_lane(lambda code, out, a, b: code.fsub(out, code.fmul(a, b)), out, a, b)


def _typed_multiply(typing_context: Any, out: Any, a: Any, b: Any, n: Any) -> Any:
    return _by_lane(lambda code, out, a, b: code.fmul(a, b), out, a, b)


def _typed_copy(typing_context: Any, out: Any, a: Any, n: Any) -> Any:
    return _by_lane(lambda code, out, a: a, out, a)


add_product: Any = intrinsic(_typed_add)  # out += a × b
subtract_product: Any = intrinsic(_typed_subtract)  # out −= a × b
set_product: Any = intrinsic(_typed_multiply)  # out = a × b
copy_row: Any = intrinsic(_typed_copy)  # out = a
