"""Everything that touches ArviZ, whose 0.x and 1.x differ.

It is slow to import, so that waits until needed.
"""

import warnings
from typing import Any

import numpy as np

from fishfit.stock import Array


def arviz_module() -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # 0.23 announces 1.0 on import
        import arviz
    return arviz


def container(groups: dict[str, dict[str, Array]], coords: dict[str, Any], dims: dict[str, list[str]]) -> Any:
    """`InferenceData` under ArviZ 0.x, and `DataTree` under 1.x."""
    arviz = arviz_module()
    if arviz.__version__.startswith("0."):
        return arviz.from_dict(**groups, coords=coords, dims=dims)
    return arviz.from_dict(groups, coords=coords, dims=dims)


def smoothed_weights(log_ratios: Array) -> tuple[Array, Array]:
    """Pareto-smoothed, normalised log weights for (cases, draws), and each case's Pareto k."""
    arviz = arviz_module()
    varies = np.ptp(log_ratios, axis=1) > 1e-9
    weights, k = np.full(log_ratios.shape, -np.log(log_ratios.shape[1])), np.zeros(len(log_ratios))
    if not varies.any():
        return weights, k
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # a high k is reported by the caller
        if arviz.__version__.startswith("0."):
            weights[varies], k[varies] = arviz.psislw(log_ratios[varies], reff=1.0)
        else:
            from arviz_stats.base import array_stats

            # This one takes log-likelihoods, the negatives of the ratios.
            weights[varies], k[varies] = array_stats.psislw(-log_ratios[varies], r_eff=1.0, axis=-1)
    return weights, k
