"""Priors, each with the quantity that it is about and where it came from."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fishfit.inference.adapter.integrator import Values
from fishfit.inference.adapter.setup import Setup, dated
from fishfit.models.priors import Prior


@dataclass(frozen=True)
class Belief:
    """A prior, where it came from, and the parameter whose prior it is; None if it is a further factor."""

    prior: Prior
    source: str
    parameter: str | None
    setup: Setup

    @property
    def on_states(self) -> bool:
        """Whether the states' own model holds it, so that it is no term of the parameters' prior."""
        name, setup = self.prior.name, self.setup
        return bool(
            setup.latents and (name == "depletion" or dated(name) or (name == "b0" and setup.b0_is_state))
        )

    def _parts(self) -> tuple[str, str]:
        top, _, bottom = self.prior.name.rpartition("/")
        return self.setup.ratio(self.prior.name) or (top, bottom)

    def quantity(self, values: Values) -> Any:
        """What the prior is about. A phase is taken in the period that is centred on the prior's median."""
        name, (top, bottom) = self.prior.name, self._parts()
        x = values[name] if name in values else values[top] / values[bottom]
        if not (str(self.parameter).endswith("_phase") and self.parameter in self.setup.model.phases(values)):
            return x
        period = self.setup.model.phases(values)[name] if name == self.parameter else 1.0
        start = self.prior.middle - period / 2
        return start + (x - start) % period

    def log_slope(self, values: Values) -> Any:
        """ln |d quantity / d parameter|, where the quantity stands in for the parameter."""
        name, parameter = self.prior.name, self.parameter
        if parameter is None or parameter == name:
            return 0.0
        if name == "bmsy_k":
            peak, shape = self.setup.model.growth.peak, values[parameter]
            return np.log(
                np.abs(peak({parameter: shape * 1.001}) - peak({parameter: shape * 0.999})) / (0.002 * shape)
            )
        return (
            np.log(values[name] / values[parameter]) if name in values else -np.log(values[self._parts()[1]])
        )


def stated_beliefs(setup: Setup) -> list[Belief]:
    """The setup's own priors.

    A free parameter takes that on itself, or else one on a quantity that stands for it.
    """
    owners: dict[str, str] = {}
    for name in setup.free:
        stand_ins = [{"r": "fmsy", "K": "msy"}.get(name)]
        stand_ins += [
            each
            for each in setup.priors
            if each == "bmsy_k" or setup.ratio(each)
            if setup.sources(each)[0] == name
        ]
        if own := next((each for each in (name, *stand_ins) if each in setup.priors), None):
            owners[own] = name

    def source(name: str) -> str:
        in_file = setup.stock.settings.priors.get(name) == setup.priors[name]
        return "data set" if in_file else setup.recipe.source(setup, name) or "user"

    return [Belief(setup.prior(name), source(name), owners.get(name), setup) for name in setup.priors]
