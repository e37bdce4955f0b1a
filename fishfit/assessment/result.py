"""A finished assessment."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from fishfit.advice import Pool
from fishfit.advice.projection import SUPPOSED
from fishfit.assessment.brief import in_brief
from fishfit.assessment.options import Options
from fishfit.assessment.summary import gives_key, names_of, status_of
from fishfit.assessment.widening import is_tested
from fishfit.diagnostics import Comparison
from fishfit.display import Printable, Summary, Table
from fishfit.inference import Fit, Posterior, Verdict
from fishfit.inference.checks.verdict import RANK
from fishfit.inference.result import inner, peer_record, peer_table
from fishfit.models import Model
from fishfit.report.names import Names
from fishfit.report.recommendation import Recommendation
from fishfit.stock import Stock
from fishfit.version import versions
from fishfit.wording import NOTHING, Text, listed, number, sentences


class _ByName(dict[str, Any]):
    """Results by name, which also answer to some `other` names, without listing those."""

    other: dict[str, Any]

    def __missing__(self, name: str) -> Any:
        return self.other[name]

    @classmethod
    def of(cls, results: dict[str, Any], other: dict[str, Any]) -> "_ByName":
        made = cls(results)
        made.other = other
        return made


@dataclass(frozen=True, eq=False, repr=False)
class Findings(Printable):
    """Everything that `assess` found. Users get it as an `Assessment`, which can also draw and write it.

    Attributes:
        comparison: Each model's fit and posterior.
        pool: The posteriors behind the headline, with their weights. None after a quick run.
        finding: The answer, in a few paragraphs.
        tables: Every table of the report, and every number in its figures, by name.
        mode: The optimum of the model with the most weight, whose residuals are tested.
    """

    options: Options
    comparison: Comparison
    pool: Pool | None
    verdict: Verdict
    finding: tuple[str, ...]
    tables: dict[str, pd.DataFrame]
    versions: dict[str, str] = field(default_factory=versions)
    mode: Fit | None = None

    def __post_init__(self) -> None:
        """Programs look up a posterior by its growth form, and a fit by the model with the most weight."""
        comparison, optimum = self.comparison, {str(self.mode.model): self.mode} if self.mode else {}
        vars(comparison).update(
            fits=_ByName.of(comparison.fits, optimum | self._by_growth_form(comparison.fits)),
            posteriors=_ByName.of(comparison.posteriors, self._by_growth_form(comparison.posteriors)),
        )

    def _by_growth_form(self, results: Mapping[str, Any]) -> dict[str, Any]:
        """Those of the default model average, each by the plain name of a fit that is most like it.

        Where the seasons are averaged too, a growth form's name leads to its model with the most weight.
        """
        fits, posteriors = self.comparison.fits, self.comparison.posteriors
        if self.options.models:
            return {}
        if posteriors and self.options.is_seasonal_default(self.stock, inner(self.lead).setup.recipe):
            ranked = [name for name in reversed(posteriors) if name in results]
            return {results[name].model.growth.name: results[name] for name in ranked}
        added = ("free_b0", "process_error", "catch_error", "harvest")
        named = {str(each.model.without(*added)): each for name, each in results.items() if name not in fits}
        return {name: each for name, each in named.items() if name in fits}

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
        """The headline reference points and status: the model average, or the best fit after a quick run.

        `wide_lower` and `wide_upper` are the limits within which 95% of full assessments would fall.
        """
        return (
            self.tables["status"].set_index("quantity").rename_axis(None)
            if self.pool
            else self.lead.estimates
        )

    @property
    def _recommendation(self) -> Recommendation:
        tested = bool(self.pool and is_tested(self.pool, self.options))
        return Recommendation.of(self.tables, self.verdict, self.stock, tested)

    @property
    def recommended(self) -> dict[str, Any]:
        """The one catch to set: `year`, `catch`, `rule`, `last_catch`, `change`, `p_overfishing` and `trust`.

        Where no catch can be defended, those are None, and `reason` says why.
        """
        return self._recommendation.to_dict()

    def _records(self, name: str) -> list[dict[str, Any]]:
        return self.tables[name].to_dict("records") if name in self.tables else []

    def to_dict(self) -> dict[str, Any]:
        """What `results.json` holds."""
        comparison, pool = self.comparison, self.pool
        fits = comparison.fits | self._by_growth_form(comparison.fits)
        fits |= {str(self.mode.model): self.mode} if self.mode else {}
        advice = {
            name: self.tables[name].to_dict("records")
            for name in ("scenarios", "largest_catch")
            if name in self.tables
        }
        return {
            "stock": self.stock.name,
            "verdict": self.verdict.to_dict(),
            "finding": self.finding,
            "recommended": self.recommended,
            "model": str(self.model),
            "estimates": {
                name: {
                    key: value
                    for key, value in row.items()
                    if not (key.startswith("wide_") and pd.isna(value))
                }
                for name, row in self.estimates.to_dict("index").items()
            },
            "relative": self.lead.relative,
            "probabilities": pool.probabilities
            | self.tables["probabilities"].filter(like="_wide").iloc[0].to_dict()
            if pool
            else None,
            "wide_tested": bool(pool and is_tested(pool, self.options)),
            "information": self._records("information"),
            "fallback": next(iter(self._records("fallback")), None),
            "defaults": self.options.defaults,
            **peer_record(inner(self.lead).setup),
            "weights": pool.weights if pool else None,
            "advice": advice if advice and self.verdict.status != "fail" else None,
            "models": comparison.to_dict()["models"],
            "failed": comparison.to_dict()["failed"],
            "fits": {name: fit.to_dict() for name, fit in fits.items()},
            "posteriors": {
                name: posterior.to_dict()
                for name, posterior in (
                    comparison.posteriors | self._by_growth_form(comparison.posteriors)
                ).items()
            },
            "sensitivity": self._records("sensitivity"),
            "notes": [*self.stock.notes, *self.lead.notes],
            "seed": self.options.seed,
            "versions": self.versions,
        }

    def summary(self) -> Summary:
        source = self.pool or self.lead
        supposed = SUPPOSED[self.options.productivity] if "msy_now" in source.estimates.index else NOTHING
        return in_brief(self.verdict, sentences(status_of(source), supposed), self._recommendation)

    def details(self) -> str:
        """The long summary: every fault with its remedy, the whole finding, the models and the priors."""
        body: list[str | Table] = [*self.finding]
        comparison, brief = self.comparison, names_of(self.comparison)
        status = inner(self.lead).headline
        if self.pool:
            body += [Text("The posteriors, with their weights in the average."), *self._why_worse()]
            body.append(_listing(self.tables["models"], brief, status, "weight", "weight", "{:.2f}"))
        if not inner(comparison.best).setup.catch_only:
            if inner(comparison.best).setup.penalised:
                body.append(Text("The optima with priors. The lowest AICc is the best."))
            else:
                body.append(Text("The maximum-likelihood fits. The lowest AICc is the best."))
            body.append(_listing(comparison.table, brief, status, "delta_aicc", "AICc above best", "{:.1f}"))
        if brief.key and not gives_key(self.finding, comparison, self.pool):
            body.append(brief.key)
        body += [
            Text("{model} failed: {reason}", model=name, reason=message)
            for name, message in comparison.failures.items()
        ]
        settings = [*peer_table(inner(self.lead).setup), *self._learned_priors(brief)]
        return replace(self.verdict.summary(self._recommendation.meaning), body=[*body, *settings]).text()

    def _why_worse(self) -> list[str]:
        """Why the verdict can be worse than that of the model with the most weight."""
        own = self.tables["models"].set_index("model").at[str(self.model), "status"]
        further = [check.name for check in self.verdict.problems if RANK[check.status] > RANK[own]]
        if not further:
            return []
        return [
            f"A model's own checks are only a part of the verdict. That is {self.verdict.status} because of "
            f"checks of the whole assessment: {listed(further)}."
        ]

    def _learned_priors(self, brief: Names) -> list[str | Table]:
        priors = self.lead.priors.query("source == 'learned'")
        rows = [
            [str(name), row["prior"], f"{number(row['lower'])} to {number(row['upper'])}"]
            for name, row in priors.iterrows()
        ]
        title = f"The priors of {brief(str(self.model))} that were learned from other stocks."
        return [title, Table(["prior on", "", "95% range"], rows, (0, 1, 2))] if rows else []


def _listing(models: pd.DataFrame, brief: Names, status: str, figure: str, heading: str, form: str) -> Table:
    rows = [
        [
            brief(row["model"]),
            form.format(row[figure]),
            number(row["msy"]),
            number(row[status]),
            row["status"],
        ]
        for row in models.to_dict("records")
    ]
    return Table(["model", heading, "MSY", "B/Bmsy", "own checks"], rows)
