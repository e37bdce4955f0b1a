"""SPiCT's stochastic reference points, which allow for process error."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fishfit.models.growth import PELLA
from fishfit.stock import Array

LEAST_SHARE = 0.1  # the corrections are for a small σ, and a large one would make them negative
_SHAPES = np.geomspace(0.01, 200, 4001)
_PEAKS = PELLA.peak({"n": _SHAPES})


def stochastic(points: Mapping[str, Array], sigma: Any) -> dict[str, Array]:
    """From the deterministic `msy`, `bmsy`, `fmsy` and `bmsy_k`.

    A growth form other than pella counts as the pella curve with the same Bmsy/K.
    """
    n, f = np.interp(points["bmsy_k"], _PEAKS, _SHAPES), points["fmsy"]
    losses = {
        "bmsy": (1 + f * (n - 2) / 2) / (f * (2 - f) ** 2),
        "fmsy": (n - 1) * (1 - f) / (f * (2 - f) ** 2),
        "msy": n / 2 / (f * np.abs(2 - f)),
    }
    return {
        name: points[name] * np.clip(1 - sigma**2 * loss, LEAST_SHARE, 2) for name, loss in losses.items()
    }
