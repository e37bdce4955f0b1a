"""A posterior's status without each of the indices that pull it most."""

import numpy as np
import pandas as pd

from fishfit.errors import FishfitError
from fishfit.inference.bayes.preparation import prepare
from fishfit.inference.checks.sampling import USABLE_RHAT
from fishfit.inference.settings import for_stock
from fishfit.inference.solution import Sampled

_DRAWS, _ESS = 2000, 200
_MOST_REFITS = 3
_PULL = 0.25  # in standard deviations of ln(B/Bmsy)


def _pulls(solution: Sampled) -> pd.Series:
    """How far each index moves ln(B/Bmsy), to first order: its covariance with the index's log-likelihood."""
    count = min(_DRAWS, solution.usual_count)
    logs = np.log(np.maximum(solution.sets(count)[0][solution.headline], 1e-6))
    scores = (logs - logs.mean()) / max(logs.std(), 1e-12)
    pointwise = np.nan_to_num(solution.pointwise(*solution.predictions(count)[:2]), neginf=0)
    by_series = pd.Series(pointwise @ scores / count).groupby(solution.observed()["index"]).sum()
    return by_series.reindex(list(solution.setup.q_of)).abs()


def _row(name: str, draws: np.ndarray) -> dict[str, object]:
    middle, lower, upper = np.quantile(draws, [0.5, 0.025, 0.975])
    return {"left_out": name, "b_bmsy": middle, "b_bmsy_lower": lower, "b_bmsy_upper": upper, "message": ""}


def without_strongest(solution: Sampled) -> pd.DataFrame:
    """As `diagnostics.leave_one_out`. A refit is dear, so only an index that pulls the status gets one."""
    setup, status, pulls = solution.setup, solution.headline, _pulls(solution)
    rows = [_row("", solution.chains.draws[status])]
    for name in pulls[pulls > _PULL].nlargest(_MOST_REFITS).index:
        try:
            near = solution.sets(_DRAWS)[0] if setup.is_piloted else None
            prepared = prepare(for_stock(setup, setup.stock.without(name)), solution.seed, near)
            rows.append(_row(name, prepared.chains(_ESS, USABLE_RHAT, lambda **_: None).draws[status]))
        except FishfitError as error:
            rows.append({"left_out": name, "message": str(error)})
    return pd.DataFrame(rows)
