"""A setup's parameters as `lmfit.Parameters` in natural units, and such parameters as settings."""

import math
from collections.abc import Container, Mapping
from typing import Any

import lmfit

from fishfit.errors import ModelError, unknown
from fishfit.inference.adapter.coordinates import MOST_AMPLITUDE
from fishfit.inference.adapter.setup import Setup
from fishfit.inference.settings import checked


def symbol(name: str, taken: Container[str]) -> str:
    """A name that lmfit accepts."""
    found = "".join(c if c.isascii() and c.isalnum() else "_" for c in name)
    while found in taken:
        found += "_"
    return found


def symbols(setup: Setup) -> dict[str, str]:
    """The parameter that each of lmfit's names stands for."""
    found: dict[str, str] = {}
    for name in setup.parameters:
        found[symbol(name, found)] = name
    return found


def usual_range(setup: Setup, name: str) -> tuple[float, float]:
    """The user's bounds; or else the values that a fit searches, where those do not depend on the data."""
    parameter = setup.parameters[name]
    whole = {"real": parameter.within, "amplitude": (0.0, MOST_AMPLITUDE)}.get(
        parameter.domain, (0.0, math.inf)
    )
    return setup.bounds.get(name) or (name not in setup.with_priors and parameter.search) or whole


def as_lmfit(setup: Setup, values: Mapping[str, float], ranges: Mapping[str, tuple[float, float]]) -> Any:
    parameters = lmfit.Parameters()
    for known_as, name in symbols(setup).items():
        if name in values:
            low, high = ranges.get(name, (-math.inf, math.inf))
            parameters.add(known_as, values[name], vary=name not in setup.fixed, min=low, max=high)
    return parameters


def with_params(setup: Setup, params: Any) -> tuple[Setup, dict[str, float]]:
    """The setup with the `vary` flags and bounds of these parameters, and the values of those that vary.

    What only repeats the setup's own is no setting, so parameters from a fit or an adapter change nothing.
    """
    if not isinstance(params, lmfit.Parameters):
        raise ModelError(
            f"params must be lmfit.Parameters, not {type(params).__name__}. For a dict, use fix."
        )
    names, given = symbols(setup), setup.given
    fix: dict[str, float] = {}
    bounds: dict[str, Any] = {}
    start: dict[str, float] = {}
    for known_as, parameter in params.items():
        if known_as not in names:
            raise ModelError(f"Model '{setup.model}', params: {unknown('parameter', known_as, names)}")
        name, ends = names[known_as], (parameter.min, parameter.max)
        if parameter.expr:
            raise ModelError(
                f"params: {known_as} is tied to '{parameter.expr}', and fishfit's own search cannot follow "
                "an expression. Use `ff.adapter` with lmfit.minimize."
            )
        if not parameter.vary:
            fix |= {} if setup.fixed.get(name) == parameter.value else {name: parameter.value}
            continue
        start[name] = parameter.value
        own = [
            None if end == usual or math.isinf(end) else end
            for end, usual in zip(ends, usual_range(setup, name), strict=True)
        ]
        if own != [None, None] or name in setup.fixed:
            bounds[name] = tuple(own)
    if twice := {*fix, *bounds} & {*given.fix, *given.bounds}:
        raise ModelError(f"{min(twice)} is set in params, and in fix or bounds too. Keep one of the two.")
    settings = {**given.fix, **fix}, {**given.bounds, **bounds}, given.priors
    return checked(setup.model, setup.stock, *settings, setup.recipe), start
