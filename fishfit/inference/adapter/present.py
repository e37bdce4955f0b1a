"""Reference points and status at the productivity of the last year."""

from typing import Any

import numpy as np

from fishfit.inference.adapter.integrator import Values
from fishfit.inference.adapter.setup import NOW, Setup, headline
from fishfit.stock import Array

LAST_DEVIATION = "last process error"  # from which `process_ar1` goes on


def present_levels(setup: Setup, values: Values, last_states: Any = ()) -> dict[str, Array]:
    """r and K as they are now. `last_states` are the logs of the latent processes at the end."""
    levels = {on: values[on] * np.exp(setup.environment.last_year(on, values)) for on in "rK"}
    for latent, state in zip(setup.latents, last_states, strict=False):
        if latent.column:
            levels[latent.column] = levels[latent.column] * np.exp(state)
    return levels


def against(setup: Setup, values: Values, levels: Values) -> dict[str, Array]:
    """The reference points under another r and K, and the status in `values` measured against them."""
    points = setup.reference_points({**values, **levels})
    of_status = {"b_bmsy": "bmsy", "b_bmsy_year": "bmsy", "f_fmsy": "fmsy"}
    return points | {
        name: values[name] * values[point] / points[point]
        for name, point in of_status.items()
        if name in values
    }


def present_status(setup: Setup, values: Values, states: Array | None) -> dict[str, Array]:
    """By the names in `NOW`. On sub-annual rows, B is the mean of the last year."""
    found = against(setup, values, present_levels(setup, values, () if states is None else states[:, -1]))
    found["b_bmsy"] = found[headline(setup.stock, found)]
    return {now: found[name] for name, now in NOW.items()}
