"""How many draws the recommended catch needs, so that another seed gives the same one."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from fishfit.advice.precaution import LIMIT
from fishfit.assessment.options import Options
from fishfit.inference.bayes.density import Density
from fishfit.inference.bayes.preparation import Prepared
from fishfit.inference.posterior import Posterior, sample_prepared
from fishfit.inference.result import inner
from fishfit.kernel import layout as at
from fishfit.options.assessing import CHOICES

# Below this B/Bmsy the catch follows it so steeply that the usual ESS leaves an error of 3% to 5%.
_STEEP = 0.75
_MOST_TIMES, _MOST_ROWS = 4, 160  # the usual ESS; and the rows of data, times that factor


def _rough_status(piloted: Prepared) -> float:
    """The median B/Bmsy of a pilot run, at the states' modes. NaN if its draws carry none."""
    density, pilot = Density(piloted.setup), piloted.pilot
    if pilot is None or not density.carried:
        return np.nan
    table = pilot.table[pilot.picks(500, np.random.default_rng(0))]
    states = table[:, -density.carried :].reshape(len(table), len(piloted.setup.latents), -1)
    values = density.named(table)
    return float(np.median(np.exp(states[:, at.BIOMASS, -1]) * values["K"] / values["bmsy"]))


def wanted_ess(piloted: Iterable[Prepared], options: Options) -> float:
    """Of the model average. An ESS that the user chose stays as it is."""
    best = max(piloted, key=lambda each: each.log_evidence, default=None)
    if best is None or options.ess != CHOICES["ess"].default or options.version < 3:
        return options.ess
    is_steep = LIMIT / 2 < _rough_status(best) < _STEEP
    return options.ess * (
        float(np.clip(_MOST_ROWS / len(best.setup.stock), 1, _MOST_TIMES)) if is_steep else 1
    )


def sample_beyond(prepared: Prepared, ess: int, asked: int) -> Posterior:
    """Sampled to `ess`, but judged by the ESS that was `asked` for. More draws must not make a model fail."""
    return Posterior(replace(inner(sample_prepared(prepared, ess)), wanted_ess=asked))
