"""What a report is drawn from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fishfit.advice.tables import TABLES as ADVICE
from fishfit.inference import Verdict
from fishfit.stock import Stock

STATUS = ("msy", "b_bmsy", "f_fmsy")


@dataclass(frozen=True)
class Page:
    """An assessment's results.

    Attributes:
        tables: Every number to show, by name. A quick run has only those of the fits.
        lead: The model with the most weight, on which the diagnostics were run.
        relative: Biomass and MSY are shares of K.
    """

    stock: Stock
    verdict: Verdict
    finding: tuple[str, ...]
    tables: Mapping[str, pd.DataFrame]
    lead: str
    relative: bool
    notes: tuple[str, ...]
    settings: Mapping[str, Any]
    versions: Mapping[str, str]

    @property
    def failed(self) -> bool:
        return self.verdict.status == "fail"

    @property
    def sampled(self) -> bool:
        """Whether the headline comes from posteriors, and not from the best fit."""
        return "status" in self.tables

    @property
    def ignores_fishing(self) -> bool:
        """With neither removals nor a harvest term, F is 0 by assumption, and so status is assumed too."""
        return self.stock.removals is None and bool(self.headline.at["f_fmsy", "value"] == 0)

    @property
    def unit(self) -> str:
        """Of biomass and MSY; empty if the data name none."""
        return "share of K" if self.relative else self.stock.catch_unit

    def shows(self, name: str) -> bool:
        """Whether this table has results to show. Advice that failed its checks has none."""
        table = self.tables.get(name)
        if table is None or table.empty or list(table.columns) == ["message"]:
            return False
        return not (self.failed and name in ADVICE)

    def of(self, name: str, model: str | None = None) -> pd.DataFrame:
        """One model's rows of a table; by default, the lead model's."""
        table = self.tables.get(
            "mode_estimates" if name == "fit_estimates" and not model else name, self.tables[name]
        )
        return table[table["model"] == (model or self.lead)]

    @property
    def headline(self) -> pd.DataFrame:
        """Reference points and status, by quantity."""
        return (self.tables["status"] if self.sampled else self.of("fit_estimates")).set_index("quantity")

    @property
    def lead_estimates(self) -> pd.DataFrame:
        return self.of("posterior_estimates" if self.sampled else "fit_estimates").set_index("quantity")

    @property
    def lead_path(self) -> pd.DataFrame:
        """The lead model through time, without the columns that only other models have."""
        path = self.tables["lead_trajectory"] if self.sampled else self.of("fit_trajectories")
        return path.dropna(axis="columns", how="all")

    def fit_status(self) -> pd.DataFrame:
        """A row for each fit: `msy`, `msy_lower`, `msy_open_below` and so on, for MSY and status."""
        estimates = self.tables["fit_estimates"]
        parts = [
            estimates[estimates["quantity"] == name]
            .set_index("model")
            .drop(columns="quantity")
            .add_prefix(f"{name}_")
            .rename(columns={f"{name}_value": name})
            for name in STATUS
        ]
        return pd.concat(parts, axis="columns").reset_index()
