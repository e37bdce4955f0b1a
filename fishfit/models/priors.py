"""Prior distributions, from text or from SciPy."""

import ast
import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from fishfit.errors import ModelError, unknown
from fishfit.stock import Array

_DF = 4


class _LogStudent:
    """ln x has Student's t distribution, on 4 degrees of freedom."""

    def __init__(self, median: float, scale: float) -> None:
        self._median, self._scale = median, scale

    def cdf(self, x: ArrayLike) -> Array:
        with np.errstate(divide="ignore"):
            return special.stdtr(_DF, np.log(np.maximum(x, 0) / self._median) / self._scale)

    def ppf(self, probability: ArrayLike) -> Array:
        return self._median * np.exp(self._scale * special.stdtrit(_DF, probability))


# For each family: how it is written, what its two numbers must satisfy, and its SciPy form.
_FAMILIES: dict[str, tuple[str, Callable[[float, float], bool], Callable[[float, float], Any]]] = {
    "lognormal": (
        "median > 0, sd of the log > 0",
        lambda a, b: a > 0 < b,
        lambda a, b: stats.lognorm(b, scale=a),
    ),
    "logstudent": ("median > 0, scale of the log > 0", lambda a, b: a > 0 < b, _LogStudent),
    "normal": ("mean, sd > 0", lambda a, b: b > 0, stats.norm),
    "uniform": ("low, high > low", lambda a, b: a < b, lambda a, b: stats.uniform(a, b - a)),
    "loguniform": ("low > 0, high > low", lambda a, b: 0 < a < b, stats.loguniform),
    "beta": ("a > 0, b > 0", lambda a, b: a > 0 < b, stats.beta),
    "invgamma_var": ("shape > 0, scale > 0", lambda a, b: a > 0 < b, lambda a, b: stats.invgamma(a, scale=b)),
}
# Log densities up to a constant. SciPy's own would take a third of the sampler's time.
_KERNELS: dict[str, Callable[[Array, float, float], Array]] = {
    "lognormal": lambda x, a, b: -0.5 * (np.log(x / a) / b) ** 2 - np.log(x),
    "logstudent": lambda x, a, b: -(_DF + 1) / 2 * np.log1p((np.log(x / a) / b) ** 2 / _DF) - np.log(x),
    "normal": lambda x, a, b: -0.5 * ((x - a) / b) ** 2,
    "uniform": lambda x, a, b: np.where((x >= a) & (x <= b), 0.0, -np.inf),
    "loguniform": lambda x, a, b: np.where((x >= a) & (x <= b), -np.log(x), -np.inf),
    "beta": lambda x, a, b: (a - 1) * np.log(x) + (b - 1) * np.log1p(-x),
    "invgamma_var": lambda x, a, b: -(2 * a + 1) * np.log(x) - b / (x * x),
}


@lru_cache(maxsize=256)
def _frozen(family: str, *numbers: float) -> Any:
    """SciPy takes a millisecond to make one, and an assessment asks for the same few hundreds of times."""
    return _FAMILIES[family][2](*numbers)


class Prior:
    """A distribution for one quantity, in its natural units.

    Args:
        source: Text such as "lognormal(1, 0.5)", or a frozen SciPy distribution, whose text is
            "scipy.gamma(2, scale=0.1)".
        positive: The quantity cannot be negative, so the distribution is cut off at 0.
        within: For a σ with a vague `invgamma_var` prior, the range to which it is cut off.
    """

    def __init__(
        self, name: str, source: Any, *, positive: bool = True, within: tuple[float, float] = (1e-4, 10.0)
    ) -> None:
        self.name, self.positive = name, positive
        self.text = prior_text(name, source)
        self._family, self._numbers, self._options = self._parse()
        # With a shape near 0, as in JABBA, nearly all of the distribution lies beyond any possible σ.
        self._cut = np.square(within) if self._family == "invgamma_var" and self._numbers[0] < 0.5 else None
        if self._family == "invgamma_var" and not name.startswith("sigma"):
            raise ModelError(f"Prior on {name}: invgamma_var is for the square of a σ. Try lognormal.")

    def _parse(self) -> tuple[str, list[float], dict[str, float]]:
        place = f"Prior {self.name} = {self.text}"
        try:
            call: Any = ast.parse(self.text, mode="eval").body
            family = ast.unparse(call.func)
            numbers = [float(ast.literal_eval(argument)) for argument in call.args]
            options = {option.arg: float(ast.literal_eval(option.value)) for option in call.keywords}
        except (SyntaxError, ValueError, TypeError, AttributeError, OverflowError):
            raise ModelError(f"{place} cannot be read. Write it like lognormal(1, 0.5).") from None
        if family.startswith("scipy."):
            try:
                valid = np.isfinite(_scipy(family, numbers, options).median())
            except (TypeError, AttributeError):
                valid = False
            if not valid:
                raise ModelError(f"{place} is no continuous distribution of scipy.stats, with valid numbers.")
            return family, numbers, options
        family = family.lower()
        if family not in _FAMILIES:
            raise ModelError(f"{place}: {unknown('distribution', family, _FAMILIES)}")
        usage, allowed, _ = _FAMILIES[family]
        if options or len(numbers) != 2 or not np.isfinite(numbers).all() or not allowed(*numbers):
            raise ModelError(f"{place} is impossible. Write {family}({usage}).")
        return family, numbers, options

    @cached_property
    def _distribution(self) -> Any:
        if self._family in _FAMILIES:
            return _frozen(self._family, *self._numbers)
        return _scipy(self._family, self._numbers, self._options)

    def times(self, factor: float) -> str:
        """The text of the prior on this multiple of the quantity."""
        numbers = self._numbers
        if self._family in ("lognormal", "logstudent"):
            return f"{self._family}({factor * numbers[0]:.12g}, {numbers[1]:.12g})"
        if self._family in ("normal", "uniform", "loguniform"):
            return f"{self._family}({factor * numbers[0]:.12g}, {factor * numbers[1]:.12g})"
        family = self._distribution.dist
        given = dict(zip(["loc", "scale"], numbers[family.numargs :], strict=False)) | self._options
        placed = {"loc": factor * given.get("loc", 0.0), "scale": factor * given.get("scale", 1.0)}
        return prior_text(
            self.name, getattr(stats, family.name)(*numbers[: family.numargs], **given | placed)
        )

    def log_density(self, x: Array) -> Array:
        """Up to a constant; −inf outside the support."""
        with np.errstate(all="ignore"):
            kernel = _KERNELS.get(self._family)
            density = kernel(x, *self._numbers) if kernel else self._distribution.logpdf(x)
        return np.where(density < np.inf, density, -np.inf)

    def log_penalty(self, x: Array) -> Array:
        """As `log_density`, but of ln x if the prior is written for ln x."""
        with np.errstate(all="ignore"):
            return self.log_density(x) + (np.log(x) if self._family.startswith("log") else 0.0)

    @cached_property
    def _ends(self) -> tuple[float, float]:
        """The shares of the whole distribution that lie below its two cut-offs."""
        if self._cut is not None:
            return tuple(self._distribution.cdf(self._cut))
        return self._distribution.cdf(0.0) if self.positive else 0.0, 1.0

    def quantile(self, probability: ArrayLike) -> Array:
        low, high = self._ends
        if low > 1 - 1e-9:
            raise ModelError(
                f"Prior {self.name} = {self.text} allows no positive value, and {self.name} needs one."
            )
        values = self._distribution.ppf(low + (high - low) * np.asarray(probability))
        return np.sqrt(values) if self._family == "invgamma_var" else values

    def log_mass(self, low: float = -math.inf, high: float = math.inf) -> float:
        """The log of the integral of exp(log_density) from low to high."""
        left, middle, right = self.quantile([0.4999, 0.5, 0.5001])
        share = np.diff(self.probability(np.array([max(low, 0) if self.positive else low, high])))[0]
        return float(self.log_density(middle) + np.log((right - left) / 0.0002 * max(share, 1e-300)))

    def probability(self, x: Array) -> Array:
        """The share of the prior that lies below x."""
        low, high = self._ends
        below = self._distribution.cdf(x * x if self._family == "invgamma_var" else x)
        return np.clip((below - low) / (high - low), 0, 1)

    @cached_property
    def outline(self) -> tuple[float, float]:
        """The mean and standard deviation of a like normal distribution; of ln x, if positive."""
        if self._family == "lognormal":
            return math.log(self._numbers[0]), self._numbers[1]
        points = self.quantile([0.16, 0.5, 0.84])
        low, middle, high = np.log(np.maximum(points, 1e-300)) if self.positive else points
        return middle, max((high - low) / 2, 1e-9)

    @cached_property
    def middle(self) -> float:
        return float(self.quantile(0.5))

    def score(self, x: Array) -> Array:
        """Roughly how many standard deviations x lies from the median; in logs, if positive."""
        middle, spread = self.outline
        return ((np.log(x + 1e-300) if self.positive else x) - middle) / spread


def _scipy(family: str, numbers: list[float], options: dict[str, float]) -> Any:
    distribution = getattr(stats, family.removeprefix("scipy."))
    if not isinstance(distribution, stats.rv_continuous):
        raise TypeError(family)
    return distribution(*numbers, **options)


def prior_text(name: str, source: Any) -> str:
    """A prior as text, so that results can show it, store it and run it again."""
    if isinstance(source, str):
        return source.strip()
    family: Any = getattr(source, "dist", None)
    if not isinstance(family, stats.rv_continuous) or type(getattr(stats, family.name, None)) is not type(
        family
    ):
        raise ModelError(
            f"Prior on {name}: give text such as 'lognormal(1, 0.5)', or a frozen continuous distribution "
            f"of scipy.stats, not {source!r}."
        )

    def written(value: float) -> str:
        return repr(float(value)) if math.isfinite(value) else repr(str(float(value)))

    numbers = [*map(written, source.args), *(f"{key}={written(value)}" for key, value in source.kwds.items())]
    return f"scipy.{source.dist.name}({', '.join(numbers)})"
