"""What a parameter is, and the values that it may take."""

import math
from dataclasses import dataclass
from typing import Literal

from fishfit.errors import ModelError

Domain = Literal["positive", "nonnegative", "amplitude", "share", "real"]

_RULES = {
    "positive": (lambda value: value > 0, "greater than 0"),
    "nonnegative": (lambda value: value >= 0, "0 or more"),
    "amplitude": (lambda value: 0 <= value < 1, "from 0 up to, but not including, 1"),
    "share": (lambda value: 0 <= value <= 1, "from 0 to 1"),
    "real": (lambda value: True, "a finite number"),
}


@dataclass(frozen=True)
class Parameter:
    """A named parameter.

    Attributes:
        domain: The values that make sense at all.
        search: The range that a fit searches by default; None where it depends on the data.
        prior: The default prior; None where it depends on the data.
        usual: Its value, unless the user fixes another, or has it estimated by giving a prior or bounds.
        within: Limits on a real parameter, beyond which it makes no sense.
    """

    name: str
    meaning: str
    domain: Domain = "positive"
    search: tuple[float, float] | None = None
    prior: str | None = None
    usual: float | None = None
    within: tuple[float, float] = (-math.inf, math.inf)

    def check(self, value: float) -> float:
        """The value as a float, or an error if it is impossible."""
        valid, wanted = _RULES[self.domain]
        try:
            number = float(value)
        except (TypeError, ValueError):
            raise ModelError(f"{self.name} = {value!r} is not a number.") from None
        if not (math.isfinite(number) and valid(number)):
            raise ModelError(f"{self.name} = {number:g} is impossible: the {self.meaning} must be {wanted}.")
        low, high = self.within
        if not low < number < high:
            raise ModelError(f"{self.name} = {number:g} is impossible: it must be from {low:g} to {high:g}.")
        return number


RATE = Parameter("r", "growth rate")
CAPACITY = Parameter("K", "carrying capacity")
START = Parameter("b0", "starting biomass as a share of K", search=(0.01, 3.0), prior="lognormal(0.8, 0.5)")
PROCESS = Parameter("sigma_process", "process error", search=(0.01, 2.0), prior="lognormal(0.07, 0.7)")
CREEP = Parameter(
    "q_creep", "yearly growth of catchability", "real", (-0.2, 0.3), "normal(0.01, 0.02)", within=(-0.5, 0.5)
)

PROCESS_RHO = Parameter(
    "process_rho", "correlation of process errors a year apart", "amplitude", (0.001, 0.99), "beta(1.5, 2)"
)
INDEX_RHO = Parameter(
    "index_rho", "correlation of an index's successive errors", "amplitude", (0.001, 0.99), "beta(1.5, 1.5)"
)
_F = Parameter("F", "fishing mortality", "nonnegative", (1e-4, 5.0), "lognormal(0.2, 1.2)")
_HOLLING = (
    Parameter("H_max", "largest harvest rate", "nonnegative"),
    Parameter("B_half", "biomass at half the largest harvest rate"),
)
HARVESTS: dict[str, tuple[Parameter, ...]] = {
    "catch": (),
    "F_walk": (),
    "effort": (Parameter("q", "catchability of the effort", "nonnegative"),),
    "constant_F": (_F,),
    "seasonal_F": (_F,),
    "quota": (Parameter("H", "quota", "nonnegative"),),
    "holling2": _HOLLING,
    "holling3": _HOLLING,
}
