"""What came of a rule's runs, with Monte Carlo errors."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fishfit.advice.loop.running import History
from fishfit.advice.projection import within_fmsy
from fishfit.stock import Array

SHOWN_RUNS = 3
_RESAMPLES = 200


@dataclass(frozen=True)
class Outcome:
    """A rule's runs. The first `interim` years are not managed, and `end` is where the data end."""

    rule: str
    history: History
    interim: int
    end: float
    collapse: float

    def _managed(self, name: str) -> Array:
        return self.history[name][self.interim :]

    @cached_property
    def _collapsed(self) -> Array:
        managed = np.arange(len(self.history["b_bmsy"]))[:, None] >= self.interim
        return np.logical_or.accumulate(self.history["b_bmsy"] <= self.collapse * managed)

    @cached_property
    def _green(self) -> Array:
        return (self.history["b_bmsy"] > 1) & within_fmsy(self.history["f_fmsy"], self.history["b_bmsy"])

    @cached_property
    def by_run(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "rule": self.rule,
                "run": np.arange(len(self.history["first"])) + 1,
                "mean_catch": self._managed("catch").mean(axis=0),
                "catch_variation": _variation(self._managed("catch")),
                "advice_variation": _variation(self._managed("advice")),
                "collapsed": self._collapsed[-1],
                "green": self._green[-1],
                "final_b_bmsy": self.history["b_bmsy"][-1],
                "failed_fits": self.history["failed"].sum(axis=0).astype(int),
            }
        )

    @cached_property
    def figures(self) -> dict[str, Any]:
        """Each figure, and its standard error as `_se`."""
        runs, row = self.by_run, dict[str, Any](rule=self.rule)
        for name in ("mean_catch", "catch_variation", "advice_variation"):
            row |= {name: float(runs[name].mean()), f"{name}_se": float(runs[name].sem())}
        for name, holds in (("p_collapse", runs["collapsed"]), ("p_green", runs["green"])):
            # By Laplace's rule, so that a share of 0 or 1 is not taken for a certainty.
            share = (holds.sum() + 1) / (len(holds) + 2)
            row |= {name: float(holds.mean()), f"{name}_se": math.sqrt(share * (1 - share) / len(holds))}
        counts = {"refits": self.history["refitted"], "failed_fits": self.history["failed"]}
        return row | self._rebuilding() | {name: int(each.sum()) for name, each in counts.items()}

    def _rebuilding(self) -> dict[str, float]:
        """Managed years until B > Bmsy is more likely than not, and stays so. Its error is by bootstrap."""
        above = np.vstack([self.history["first"], self.history["b_bmsy"]])[self.interim :] > 1
        count = above.shape[1]
        weights = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
        below = np.vstack([np.ones(count), weights]) @ above.T <= count / 2
        years = (below * np.arange(1, len(above) + 1)).max(axis=1)
        if below[0, -1]:
            return {"years_to_rebuild": math.nan, "years_to_rebuild_se": math.nan}
        return {"years_to_rebuild": float(years[0]), "years_to_rebuild_se": float(years[1:].std())}

    def _years(self) -> dict[str, Any]:
        years = np.arange(len(self.history["catch"]))
        return {"year": self.end + years, "interim": years < self.interim}

    def by_year(self) -> pd.DataFrame:
        """Medians with 90% bands, which a few hundred runs can still show."""
        columns = {"rule": self.rule} | self._years()
        for name in ("catch", "b_bmsy", "f_fmsy"):
            lower, median, upper = np.quantile(self.history[name], [0.05, 0.5, 0.95], axis=1)
            columns |= {name: median, f"{name}_lower": lower, f"{name}_upper": upper}
        shares = {"p_green": self._green.mean(axis=1), "p_collapse": self._collapsed.mean(axis=1)}
        return pd.DataFrame(columns | shares)

    def single_runs(self) -> pd.DataFrame:
        """The first few. Here B/Bmsy is at the start of the year, as its estimate is."""
        series = {name: self.history[name] for name in ("advice", "catch", "f_fmsy")}
        series["start_b_bmsy"] = np.vstack([self.history["first"], self.history["b_bmsy"][:-1]])
        series["estimated_b_bmsy"], series["failed"] = self.history["estimate"], self.history["failed"] > 0
        return pd.concat(
            pd.DataFrame(
                {"rule": self.rule, "run": run + 1}
                | self._years()
                | {k: v[:, run] for k, v in series.items()}
            )
            for run in range(min(SHOWN_RUNS, len(self.history["first"])))
        )


def _variation(catches: Array) -> Array:
    """The average annual variation: the mean change from one year to the next, over the mean catch."""
    if len(catches) < 2:
        return np.full(catches.shape[1], np.nan)
    return np.abs(np.diff(catches, axis=0)).mean(axis=0) / np.maximum(catches.mean(axis=0), 1e-300)
