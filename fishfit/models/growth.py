"""Growth curves and their reference points."""

import ctypes
import inspect
import math
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any

import numba
import numpy as np
from numpy.typing import ArrayLike

from fishfit.errors import FishfitWarning, ModelError
from fishfit.kernel import layout as at
from fishfit.kernel.growth import per_capita
from fishfit.models.parameters import Parameter
from fishfit.stock import Array

_TAKEN = re.compile(r"(r|K|q|sigma|H|B)(_.*)?|b0|F|E|[bf]?msy|depletion|b_bmsy|f_fmsy")


class Growth:
    """A growth curve g, where dB/dt = r B g(B/K). Make one to fit a curve of your own:

        def g(x, m):
            return 1 - x**m
        fishfit.fit(fishfit.Growth("richards", g, m=(0.2, 5)), stock)

    Args:
        name: The curve's name in results.
        function: g(x, ...) for one x > 0, positive below 1 and zero at 1. Numba compiles it.
        shapes: The range of each further argument of the function, three at most; all positive.
    """

    name: str
    form = at.CUSTOM

    def __init__(self, name: str, function: Callable[..., float], /, **shapes: tuple[float, float]) -> None:
        if not name.isidentifier() or name.lower() in (*GROWTH_FORMS, *ALIASES):
            raise ModelError(f"A growth curve needs a new one-word name, which '{name}' is not.")
        arguments = list(inspect.signature(function).parameters)[1:]
        if sorted(arguments) != sorted(shapes) or len(shapes) > at.MAX_SHAPES:
            raise ModelError(
                f"Growth '{name}': give a range, such as m=(0.2, 5), for each argument of the function after "
                f"x, {at.MAX_SHAPES} at most. It takes {arguments}, and ranges came for {list(shapes)}."
            )
        self.name, self.function = name, function
        self.shapes = tuple(self._shape(argument, *shapes[argument]) for argument in arguments)
        middle = [math.sqrt(math.prod(shapes[argument])) for argument in arguments]
        if abs(function(1.0, *middle)) > 1e-9 or not function(0.9, *middle) > 0:
            raise ModelError(
                f"Growth '{name}': g(x) must be 0 at x = 1, where B = K, and positive just below."
            )

    def _shape(self, name: str, low: float, high: float) -> Parameter:
        if _TAKEN.fullmatch(name):
            raise ModelError(f"Growth '{self.name}': the name '{name}' is taken. Rename that argument.")
        if not 0 < low < high < math.inf:
            raise ModelError(f"Growth '{self.name}': the range of {name} must be positive and ascending.")
        return Parameter(name, "shape", search=(low, high), prior=f"loguniform({low!r}, {high!r})")

    @cached_property
    def _pointer(self) -> Any:
        count, function = len(self.shapes), getattr(self.function, "py_func", self.function)
        try:
            g = numba.njit(error_model="numpy")(function)
            padded = (
                lambda x, a, b, c: g(x),
                lambda x, a, b, c: g(x, a),
                lambda x, a, b, c: g(x, a, b),
                lambda x, a, b, c: g(x, a, b, c),
            )[count]
            return numba.cfunc("float64(float64, float64, float64, float64)")(padded)
        except (numba.core.errors.NumbaError, TypeError):
            message = f"Numba cannot compile growth '{self.name}', so it runs in Python, far more slowly."
            warnings.warn(message, FishfitWarning, stacklevel=2)

        def guarded(*values: float) -> float:
            try:
                return float(function(*values[: count + 1]))
            except (ArithmeticError, ValueError):
                return math.nan

        return ctypes.CFUNCTYPE(*[ctypes.c_double] * 5)(guarded)

    @property
    def address(self) -> int:
        """Where the kernel finds a user's curve."""
        if self.form != at.CUSTOM:
            return 0
        return (
            getattr(self._pointer, "address", None) or ctypes.cast(self._pointer, ctypes.c_void_p).value or 0
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_pointer"}

    def g(self, x: ArrayLike, values: Mapping[str, Any]) -> Array:
        """g(x) for x > 0. `values` holds the shape parameters, which broadcast against x."""
        x, *shapes = np.broadcast_arrays(x, *(values[shape.name] for shape in self.shapes))
        p = np.empty((at.SHAPE + at.MAX_SHAPES, x.size))
        for row, shape in enumerate(shapes, at.SHAPE):
            p[row] = shape.ravel()
        out = np.empty(x.size)
        per_capita(self.form, self.address, np.array(x, dtype=float).ravel(), p, out, x.size)
        return out.reshape(x.shape)

    def curve(self, values: Mapping[str, float]) -> Callable[[float], float]:
        """g for one x at a time. It is ten times quicker than `g` inside an ODE solver."""
        p, point, out = np.zeros((at.SHAPE + at.MAX_SHAPES, 1)), np.empty(1), np.empty(1)
        p[at.SHAPE : at.SHAPE + len(self.shapes), 0] = [values[shape.name] for shape in self.shapes]
        address = self.address

        def g(x: float) -> float:
            point[0] = x
            per_capita(self.form, address, point, p, out, 1)
            return out.item()

        return g

    def peak(self, values: Mapping[str, Any]) -> Array:
        """Bmsy/K: where x g(x) is greatest."""
        shape = np.broadcast_shapes(*(np.shape(values[each.name]) for each in self.shapes))
        grid = np.linspace(0.0, 1.0, 41)[1:].reshape(-1, *[1] * len(shape))
        best = grid.ravel()[np.nan_to_num(grid * self.g(grid, values)).argmax(axis=0)]
        low, high = best - 0.025, best + 0.025
        for _ in range(36):
            middle = (low + high) / 2
            left, right = middle * (1 - 1e-4), middle * (1 + 1e-4)
            rising = right * self.g(right, values) > left * self.g(left, values)
            low, high = np.where(rising, middle, low), np.where(rising, high, middle)
        return np.asarray((low + high) / 2)

    def shape_at(self, peak: float) -> float:
        """The value of a curve's one shape parameter that gives this Bmsy/K."""
        from scipy.optimize import brentq

        (shape,) = self.shapes
        assert shape.search is not None

        def miss(value: float) -> float:
            return float(self.peak({shape.name: value})) - peak

        low, high = sorted(peak + miss(end) for end in shape.search)
        if not low <= peak <= high:
            raise ModelError(f"bmsy_k = {peak:g} is impossible: {self.name} allows {low:.3f} to {high:.3f}.")
        return float(brentq(miss, *shape.search, xtol=1e-12))

    def steepness(self, values: Mapping[str, Any]) -> Array:
        """The fastest rate of change of x g(x), in units of r. It sets the integration step."""
        return np.maximum(self.g(0.95, values) / 0.05, np.abs(self.g(0.2, values)))

    def reference_points(self, values: Mapping[str, Any]) -> dict[str, Array]:
        """`msy`, `bmsy` and `fmsy` at the (mean) r and K in `values`."""
        peak = self.peak(values)
        fmsy, bmsy = values["r"] * self.g(peak, values), values["K"] * peak
        return {"msy": fmsy * bmsy, "bmsy": bmsy, "fmsy": fmsy}

    def __repr__(self) -> str:
        return f"Growth({self.name!r})"


class _BuiltIn(Growth):
    def __init__(self, name: str, form: int, peak: Callable[..., Any], *shapes: Parameter) -> None:
        self.name, self.form, self._peak, self.shapes = name, form, peak, shapes

    def peak(self, values: Mapping[str, Any]) -> Array:
        return np.asarray(self._peak(*(values[shape.name] for shape in self.shapes)))

    def __reduce__(self) -> tuple[Any, ...]:
        return _built_in, (self.name,)


def _built_in(name: str) -> Growth:
    return BUILT_IN[name]


def _food_limited_peak(gamma: Array, beta: Array) -> Array:
    """With y = x^γ, the positive root of β y² + (1 − β + γ(1 + β)) y − 1."""
    b = 1 - beta + gamma * (1 + beta)
    return (2 / (b + np.sqrt(b * b + 4 * beta))) ** (1 / gamma)


def _pella_peak(n: Array) -> Array:
    """n^(−1/(n − 1)), which is 1/e at n = 1."""
    theta = np.where(np.abs(n - 1) < 1e-12, 1e-12, n - 1)
    return np.exp(-np.log1p(theta) / theta)


GROWTH_FORMS: dict[str, Growth] = {
    growth.name: growth
    for growth in (
        _BuiltIn("schaefer", at.SCHAEFER, lambda: 0.5),
        _BuiltIn("fox", at.FOX, lambda: 1 / math.e),
        _BuiltIn(
            "theta_logistic",
            at.THETA_LOGISTIC,
            lambda theta: np.exp(-np.log1p(theta) / theta),
            Parameter("theta", "shape", search=(0.001, 10.0), prior="lognormal(1, 1)"),
        ),
        _BuiltIn(
            "theta_fox",
            at.THETA_FOX,
            lambda theta: np.exp(-theta),
            Parameter("theta", "shape", search=(0.2, 5.0), prior="lognormal(1, 0.35)"),
        ),
        _BuiltIn(
            "food_limited",
            at.FOOD_LIMITED,
            _food_limited_peak,
            Parameter("gamma", "shape", search=(0.01, 10.0), prior="lognormal(1, 0.75)"),
            Parameter("beta", "delaying factor", "nonnegative", (0.0, 1000.0), "lognormal(1, 1.25)"),
        ),
    )
}
# A sixth form, which is tried only where it is named.
PELLA = _BuiltIn(
    "pella", at.PELLA, _pella_peak, Parameter("n", "shape", search=(0.05, 20.0), prior="lognormal(1.5, 0.6)")
)
# The null model, whose r is 0.
CONSTANT = _BuiltIn("constant", at.SCHAEFER, lambda: 0.5)
BUILT_IN = GROWTH_FORMS | {PELLA.name: PELLA, CONSTANT.name: CONSTANT}
ALIASES = {"logistic": "schaefer", "gompertz": "fox", "pella_tomlinson": "theta_logistic"}


def built_in_name(growth: Growth) -> str:
    """Empty for a user's curve. That may share its name with pella or constant, which came later."""
    return "" if growth.form == at.CUSTOM else growth.name


def check_distinct(curves: Iterable[Growth]) -> None:
    """Results know a curve by its name, so two in one job may not share it."""
    seen: dict[str, Any] = {}
    for growth in curves:
        identity = getattr(growth, "function", None), growth.shapes
        if seen.setdefault(growth.name, identity) != identity:
            raise ModelError(f"Two different growth curves are called '{growth.name}'. Rename your own.")
