"""A finished assessment."""

from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from fishfit.advice import Pool
from fishfit.assessment.options import Options
from fishfit.diagnostics import Comparison
from fishfit.display import Printable, Summary, Table, number
from fishfit.inference import Fit, Posterior, Verdict
from fishfit.models import Model
from fishfit.stock import Stock
from fishfit.version import versions


@dataclass(frozen=True, eq=False, repr=False)
class Findings(Printable):
    """Everything that `assess` found. Users get it as an `Assessment`, which can also draw and write it.

    Attributes:
        comparison: Each model's fit and posterior.
        pool: The posteriors behind the headline, with their weights. None after a quick run.
        finding: The answer, in a few paragraphs.
        tables: Every table of the report, and every number in its figures, by name.
    """

    options: Options
    comparison: Comparison
    pool: Pool | None
    verdict: Verdict
    finding: tuple[str, ...]
    tables: dict[str, pd.DataFrame]
    versions: dict[str, str] = field(default_factory=versions)

    @property
    def lead(self) -> Fit | Posterior:
        return self.pool.lead if self.pool else self.comparison.best

    @property
    def stock(self) -> Stock:
        return self.lead.stock

    @property
    def model(self) -> Model:
        """The model with the most weight, on which the diagnostics were run."""
        return self.lead.model

    @property
    def values(self) -> dict[str, float]:
        """That model's parameters."""
        return self.lead.values

    @property
    def estimates(self) -> pd.DataFrame:
        """The headline reference points and status: pooled, or the best fit's after a quick run."""
        return (self.pool or self.lead).estimates

    def to_dict(self) -> dict[str, Any]:
        """What `results.json` holds."""
        comparison, pool = self.comparison, self.pool
        advice = {
            name: self.tables[name].to_dict("records")
            for name in ("scenarios", "largest_catch")
            if name in self.tables
        }
        return {
            "stock": self.stock.name,
            "verdict": self.verdict.to_dict(),
            "finding": self.finding,
            "model": str(self.model),
            "estimates": self.estimates.to_dict("index"),
            "relative": self.lead.relative,
            "probabilities": pool.probabilities if pool else None,
            "weights": pool.weights if pool else None,
            "advice": advice if advice and self.verdict.status != "fail" else None,
            "models": comparison.to_dict()["models"],
            "failed": comparison.to_dict()["failed"],
            "fits": {name: fit.to_dict() for name, fit in comparison.fits.items()},
            "posteriors": {name: posterior.to_dict() for name, posterior in comparison.posteriors.items()},
            "sensitivity": self.tables["sensitivity"].to_dict("records")
            if "sensitivity" in self.tables
            else [],
            "notes": [*self.stock.notes, *self.lead.notes],
            "seed": self.options.seed,
            "versions": self.versions,
        }

    def summary(self) -> Summary:
        table = self.comparison.table
        models = self.tables["models"].set_index("model") if self.pool else table.set_index("model")
        rows = []
        for name, delta in zip(table["model"], table["delta_aicc"], strict=True):
            row = models.loc[name] if name in models.index else None
            cells = (
                ["", "", "", "not sampled"]
                if row is None
                else [f"{row['weight']:.2f}", number(row["msy"]), number(row["b_bmsy"]), row["status"]]
            )
            rows.append([name, f"{delta:.1f}", *cells])
        failed = [f"{name} failed: {message}" for name, message in self.comparison.failures.items()]
        listing = Table(["model", "delta_aicc", "weight", "msy", "b_bmsy", "verdict"], rows)
        return replace(self.verdict.summary(), body=[*self.finding, listing, *failed])
