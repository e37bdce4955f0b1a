"""Checks on how a posterior was sampled, and on its shape."""

from collections.abc import Mapping

import numpy as np

from fishfit.inference.checks.cases import PosteriorCase
from fishfit.inference.checks.finding import Finding
from fishfit.inference.sampler.chains import ENSEMBLES, MOST_RHAT
from fishfit.stock import Array

USABLE_RHAT = 1.02
_PLENTY = 1000  # an ESS that puts a median within 4% of a standard deviation
_LEAST_SHARE = 0.05  # of the draws, for a peak to count
_LEAST_GAP = 1.1  # the ratio between two peaks, for their difference to matter


def is_usable(rhat: float, ess: float, wanted_ess: int) -> bool:
    """Whether the draws can be used at all, even if the sampler fell short of its aim."""
    return rhat < USABLE_RHAT and ess >= min(400, wanted_ess)


def convergence(case: PosteriorCase) -> Finding:
    rhat, ess = case.sampler["greatest_rhat"], case.sampler["least_ess"]
    # A model of the default average has only a part of the draws, so a small ESS is still of use.
    is_part = case.problem.setup.recipe.assessing.judges_the_average
    if not case.sampler["acceptance"] > 0:
        return Finding("fail", "sampling.stuck")
    values = {"rhat": rhat, "ess": ess, "runs": ENSEMBLES}
    if rhat < MOST_RHAT and ess >= case.wanted_ess:
        return Finding("pass", "sampling.converged", values)
    return Finding(
        "caution" if is_usable(rhat, ess, case.wanted_ess // (4 if is_part else 1)) else "fail",
        "sampling.short",
        values | {"most_rhat": MOST_RHAT, "wanted_ess": case.wanted_ess},
    )


def of_average(
    weights: Mapping[str, float], samplers: Mapping[str, Mapping[str, float]], wanted: int
) -> Finding:
    """Where each model is sampled in proportion to its weight, it is their average that needs the ESS."""
    ess = 1 / sum(weight**2 / samplers[name]["least_ess"] for name, weight in weights.items())
    rhat = max(
        samplers[name]["greatest_rhat"] for name, weight in weights.items() if weight >= 0.5 / len(weights)
    )
    values = {"rhat": rhat, "ess": ess, "runs": ENSEMBLES}
    if rhat < MOST_RHAT and ess >= min(wanted, _PLENTY):
        return Finding("pass", "sampling.average_converged", values)
    return Finding("caution" if is_usable(rhat, ess, wanted) else "fail", "sampling.average_short", values)


def approximation(case: PosteriorCase) -> Finding | None:
    if "pareto_k" not in case.sampler:
        return None
    share, k = case.sampler["weight_efficiency"], case.sampler["pareto_k"]
    values = {"efficiency": share, "pareto_k": k}
    if share >= 0.5 or (share >= 0.1 and k <= 0.7):
        return Finding("pass", "approximation.corrected", values)
    return Finding("fail" if share < 0.05 else "caution", "approximation.incomplete", values)


def separate_peaks(draws: Array) -> list[Array]:
    """The draws of a positive quantity, in a group for each peak of the density of its logarithm.

    Two peaks are separate if the density between them falls below a third of the lower one.
    """
    logs = np.log(np.maximum(draws.ravel(), 1e-9))
    low, high = np.quantile(logs, [0.005, 0.995])
    if high - low < np.log(_LEAST_GAP):
        return [draws.ravel()]
    counts, edges = np.histogram(logs, 120, (low, high))
    density = np.convolve(counts, np.exp(-0.5 * (np.arange(-9, 10) / 3) ** 2), "same")
    rim = np.minimum(np.maximum.accumulate(density), np.maximum.accumulate(density[::-1])[::-1])
    deep = np.flatnonzero(density < rim / 3)
    cuts = [-np.inf]
    for valley in np.split(deep, np.flatnonzero(np.diff(deep) > 1) + 1) if deep.size else ():
        cut = edges[valley[density[valley].argmin()]]
        if min(np.mean((logs >= cuts[-1]) & (logs < cut)), np.mean(logs >= cut)) >= _LEAST_SHARE:
            cuts.append(cut)
    group = np.searchsorted(cuts, logs, side="right")
    return [draws.ravel()[group == position + 1] for position in range(len(cuts))]


def peaks(case: PosteriorCase) -> Finding:
    """A median and an interval hide that the data allow two different answers, and nothing between."""
    for name in ("b_bmsy", "f_fmsy", "msy"):
        groups = separate_peaks(case.draws[name])
        if np.median(groups[-1]) > _LEAST_GAP * np.median(groups[0]):
            found = [
                {"value": np.median(group), "probability": group.size / case.draws[name].size}
                for group in groups
            ]
            values = {"quantity": name, "peaks": found, "indices": len(case.problem.stock.indices)}
            return Finding("caution", "peaks.several", values)
    return Finding("pass", "peaks.one")
