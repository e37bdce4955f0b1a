"""How much the indices say, beside priors that were learned from other stocks."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from fishfit.errors import FishfitError
from fishfit.inference import Posterior
from fishfit.inference.adapter.problem import Problem
from fishfit.inference.optimiser.search import highest
from fishfit.inference.refit import refit, with_weak_priors
from fishfit.inference.result import inner
from fishfit.models import Model
from fishfit.stock import Array

HEADLINE = ("b_bmsy", "f_fmsy", "msy")
_ENDLESS = 1e4  # a K of this many times the largest catch does not feel the catches


def _outline(draws: Array) -> tuple[float, float]:
    """The centre and the variance of the logs. They are from quantiles, which heavy tails leave steady."""
    low, middle, high = np.log(np.maximum(np.quantile(draws, [0.1, 0.5, 0.9]), 1e-300))
    return middle, ((high - low) / (2 * special.ndtri(0.9))) ** 2


def _share(draws: Array, alone: Array) -> float:
    (centre, variance), (other, spread) = _outline(draws), _outline(alone)
    return min(variance / max(spread + (centre - other) ** 2, 1e-12), 1)


def information(posterior: Posterior) -> pd.DataFrame:
    """For MSY and status, the shares of the information that come `from_data` and `from_priors`.

    The priors' is the variance, over the mean square error about the same centre of the same model with no
    index. So an index counts if it narrows the answer, and also if it moves it. This needs `F_walk`.
    """
    stock, draws = posterior.stock, inner(posterior).chains.draws
    alone = draws
    if not inner(posterior).setup.catch_only:
        catches = replace(stock, indices=(), effort=None, effort_sd_factor=None)
        alone = inner(
            refit(posterior, inner(posterior).setup.changed(stock=catches), afresh=True)
        ).chains.draws
    shares = np.array([_share(draws[name], alone[name]) for name in HEADLINE])
    return pd.DataFrame({"quantity": HEADLINE, "from_data": 1 - shares, "from_priors": shares})


def contrast(posterior: Posterior) -> pd.DataFrame:
    """The `gain` in log-likelihood from letting the catches affect the stock, over a stock of endless size.

    Both sides are Fox with process error and the catches as given, under the posterior's priors, but for
    those that set the scale. `anchor` names any of those that is not from other stocks. `range` is the
    highest biomass over the lowest, in the `years` from the first index value to the last.
    """
    setup, stock = inner(posterior).setup, posterior.stock
    of_scale = {"K", "msy", *setup.q_of.values()}
    chosen = [
        each.prior.name for each in inner(posterior).beliefs if each.source not in ("default", "learned")
    ]
    anchors = [name for name in (*setup.fixed, *chosen) if name in of_scale]
    series = inner(posterior).series(200)
    modelled, rows = (
        np.median(series["catch"][:-1], axis=1),
        np.concatenate([each.row for each in stock.indices]),
    )
    biomass = np.median(series["depletion"], axis=1)[rows.min() : rows.max() + 1]
    catch = np.where(np.isnan(np.asarray(stock.removals)), modelled, np.asarray(stock.removals))
    indices = tuple(replace(index, absolute=False) for index in stock.indices)

    def of_fishing(name: str) -> bool:
        return "f_fmsy" in name or name.endswith("/fmsy")

    searched = (f"{each.on}_regime" for each in setup.model.regimes if each.unknown_year)
    plain = setup.model.deterministic().without("growth", "free_b0", *searched)
    free = setup.changed(
        model=Model("fox + free_b0 + process_error", plain),
        stock=replace(stock, catch=catch, indices=indices),
        priors={k: v for k, v in setup.priors.items() if k not in (*of_scale, "r") and not of_fishing(k)},
        fix={k: v for k, v in setup.fix.items() if k not in (*of_scale, "r")},
        bounds={},
    )
    free = with_weak_priors(free) if setup.stock.subannual else replace(free, penalised=True)
    try:
        endless = free.changed(fix={**free.fix, "K": _ENDLESS * float((catch / stock.durations).max())})
        row = {"gain": max(highest(Problem(free)) - highest(Problem(endless)), 0.0), "message": ""}
    except FishfitError as error:
        row = {"gain": np.nan, "message": str(error)}
    return pd.DataFrame(
        [
            row
            | {
                "anchor": ", ".join(anchors),
                "range": biomass.max() / max(biomass.min(), 1e-9),
                "years": stock.edges[rows.max() + 1] - stock.edges[rows.min()],
            }
        ]
    )
