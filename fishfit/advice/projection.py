"""The stock carried forward, draw by draw, under a harvest rule."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from fishfit.advice.horizon import Horizon
from fishfit.advice.indices import RECENT, expected_index
from fishfit.advice.knowledge import Estimate, Fished, Knowledge, yearly_indices
from fishfit.advice.paths import Path, check_paths, read_paths
from fishfit.advice.pooling import Pool
from fishfit.advice.scenarios import DEFAULT_SCENARIOS, Rule, rules_of
from fishfit.advice.start import Start
from fishfit.advice.stocks import Harvest, Member, Stocks, Year
from fishfit.errors import ModelError
from fishfit.inference import Fit, Posterior
from fishfit.inference.adapter.recipe import Recipe
from fishfit.inference.posterior import bands
from fishfit.inference.recipes import recipe_for
from fishfit.inference.result import inner
from fishfit.stock import Array
from fishfit.wording import Text

Source = Fit | Posterior | Pool
DRAWS = 4000
_LINEAR = 1e-3  # draws that are shrunk this much give the delta method
SUPPOSED = {
    "present": Text("Projections and rules suppose that productivity stays as it is now."),
    "mean": Text("Projections and rules suppose that productivity returns at once to its mean."),
}


def usual_settings(result: Any) -> dict[str, Any]:
    """An assessment's own; and the recipe's fishing in the interim, if none was given."""
    usual = dict(result.options.horizon) if hasattr(result, "options") else {}
    if usual.get("interim_catch") is None and usual.get("interim_F") is None and usual.get("interim", 1):
        usual["interim_F"] = _recipe_of(result).conventions.interim_F
    return usual


def usual_scenarios(result: Any) -> tuple[str, ...]:
    if hasattr(result, "options") and result.options.scenarios:
        return result.options.scenarios
    recipe = _recipe_of(result)
    return recipe.assessing.scenarios if recipe.peer else DEFAULT_SCENARIOS


def _recipe_of(result: Any) -> Recipe:
    lead = getattr(result, "lead", result)
    return inner(lead).setup.recipe if isinstance(lead, Fit | Posterior) else recipe_for()


@dataclass(frozen=True)
class Interim:
    """The fishing before management starts: a catch for each year, or else a multiple of the current F."""

    catches: tuple[float, ...]
    multiple: float | None

    def harvest(self, stocks: Fished, year: int) -> Harvest:
        if self.multiple is None:
            return Harvest("catch", self.catches[year])
        return Harvest("F", self.multiple * stocks.current_F, walks_from=0)


class Future:
    """Draws from a result, ready for any rule. Every rule meets the same draws and the same random errors."""

    def __init__(self, result: Any, *, uncertainty: bool | None = None, **options: Any) -> None:
        self.horizon = Horizon.over(usual_settings(result), options)
        self.source = source = getattr(result, "pool", result)  # an assessment
        if not isinstance(source, Source):
            raise ModelError(
                "A projection needs a fit, a posterior, a pool, or an assessment that was not quick."
            )
        if not isinstance(source, Pool) and source.model.is_constant:
            raise ModelError("The model constant has no stock to project. Fit a growth form, such as fox.")
        if uncertainty is False and not isinstance(source, Fit):
            raise ModelError(
                "Only a fit can be projected without its uncertainty. Leave out uncertainty=False."
            )
        self._normal = isinstance(source, Fit) and (
            inner(source).setup.penalised or source.model.fits_catches if uncertainty is None else uncertainty
        )
        ahead = self.horizon.still_ahead(source.stock)
        self.interim, self.end = len(ahead), source.stock.end
        self.paths = read_paths(self.horizon.future, source.stock)
        self.following(None)
        catches = tuple(self.stocks.last_catch if catch is None else float(catch) for catch in ahead)
        self.meanwhile = Interim(catches, self.horizon.interim_F)

    def _stocks(self, scale: float) -> Stocks:
        rng, source = np.random.default_rng([self.horizon.seed, 2]), self.source
        members = []
        for result, count in source.shares(DRAWS) if isinstance(source, Pool) else [(source, DRAWS)]:
            start = Start.of(result, count)
            if self._normal and isinstance(result, Fit) and result.k:
                values, states = inner(result).normal.draws(count, rng, scale)
                start = replace(start, values=values, states=states)
            start, years = start.supposing(self.horizon.productivity), self.interim + self.horizon.years
            members.append(Member(start, years, rng, scale=scale, path=self._path))
        return Stocks(members)

    @property
    def notes(self) -> list[Text]:
        changes = any(each.start.setup.model.changing for each in self.stocks.members)
        return [SUPPOSED[self.horizon.productivity]] * changes

    @property
    def follows_paths(self) -> bool:
        """An assessment keeps its paths even if it found no use for their covariates."""
        return bool(self.paths) and any(each.start.setup.model.covariates for each in self.stocks.members)

    def along_paths(self) -> dict[str, "Future"]:
        """The same draws and random errors, under each path of the covariates."""
        setups = [member.start.setup for member in self.stocks.members]
        check_paths(self.paths, setups, self.interim + self.horizon.years)
        return {name: copy.copy(self).following(path) for name, path in self.paths.items()}

    def following(self, path: Path | None) -> "Future":
        vars(self).pop("_interim_years", None)
        self._path, self._first_estimate = path, cache(self._after_interim)
        self.stocks = self._stocks(1.0)
        return self

    def _after_interim(self) -> Estimate:
        """For the first managed year. A fit gives the delta method's draws."""
        scale = _LINEAR if self._normal else 1.0
        stocks = self._stocks(scale) if self._normal else self.stocks
        estimate = Estimate.at_end_of_data(stocks, scale=scale)
        for year in range(self.interim):
            estimate = estimate.after(self.meanwhile.harvest(stocks, year))
        return estimate

    @cached_property
    def _interim_years(self) -> list[Year]:
        """They are the same under every rule."""
        years, x = list[Year](), self.stocks.first
        for year in range(self.interim):
            years.append(self.stocks.year(year, x, self.meanwhile.harvest(self.stocks, year)))
            x = years[-1].depletion
        return years

    def _readings(self, name: str, year: int, x: Array, done: Year) -> Array:
        """An index in a year that started from B/K = x."""
        stocks, rows = self.stocks, done.means
        if len(rows) == 1:
            rows = (x if stocks.members[0].start.setup.model.discrete else (x + done.depletion) / 2)[None]
        found = []
        for member, biomass in zip(stocks.members, stocks.split(rows * stocks.values["K"]), strict=True):
            series = next(each for each in member.start.setup.series if each.name == name)
            found.append(expected_index(member, series, year, biomass))
        return np.concatenate(found)

    def _indices(self, years: list[tuple[Array, Year]], found: dict[str, Array]) -> dict[str, Array]:
        """The data's, then those expected if they still run. They lag by the interim years.

        `found` holds what has been worked out so far, and is brought up to date.
        """
        for name, past in yearly_indices(self.source.stock).items():
            known = found.get(name, np.repeat(past[:, None], DRAWS, axis=1))
            new = (
                self._readings(name, year, *years[year])
                if np.isfinite(past[-RECENT:]).any()
                else np.full(DRAWS, np.nan)
                for year in range(len(known) - len(past), len(years) - self.interim)
            )
            found[name] = np.vstack([known, *new])
        return found

    def steps(self, rule: Rule) -> Iterator[dict[str, Array]]:
        """For each year: every draw's catch, F/Fmsy, final biomass, B/Bmsy, and whether it has collapsed."""
        stocks, years, indices = self.stocks, list[tuple[Array, Year]](), dict[str, Array]()
        x, b_bmsy, last_f = stocks.first, stocks.first_b_bmsy, stocks.current_F
        last_catch, collapsed = np.full(DRAWS, stocks.last_catch), np.zeros(DRAWS, dtype=bool)
        for year in range(self.interim + self.horizon.years):
            managed = year >= self.interim
            if managed:
                known = Knowledge(
                    self.end + year,
                    year - self.interim,
                    last_catch,
                    stocks.last_catch,
                    stocks.current_F,
                    cache(partial(self._indices, years, indices)),
                    partial(Estimate, stocks, year, x, b_bmsy, last_f),
                    exact=True,
                    linear=self._first_estimate,
                )
            harvest = rule.harvest(known) if managed else self.meanwhile.harvest(stocks, year)
            done = stocks.year(year, x, harvest) if managed else self._interim_years[year]
            if harvest.kind == "catch" or managed:
                last_catch = harvest.amount * np.ones(DRAWS) if harvest.kind == "catch" else done.catch
            years.append((x, done))
            x, last_f, b_bmsy = done.depletion, done.F, done.b_bmsy
            collapsed = collapsed | (b_bmsy <= (self.horizon.collapse if managed else 0))
            yield {
                "catch": done.catch,
                "biomass": x * stocks.values["K"],
                "b_bmsy": b_bmsy,
                "f_fmsy": done.F / stocks.values["fmsy"],
                "collapsed": collapsed,
            }

    def collapses(self, catch: float, chosen: Array) -> Array:
        """Whether each of the `chosen` draws collapses under a fixed catch."""
        stocks, collapsed = self.stocks.take(chosen), np.zeros(chosen.sum(), dtype=bool)
        x = self._interim_years[-1].depletion[chosen] if self.interim else stocks.first
        for year in range(self.interim, self.interim + self.horizon.years):
            done = stocks.year(year, x, Harvest("catch", catch))
            x, collapsed = done.depletion, collapsed | (done.b_bmsy <= self.horizon.collapse)
        return collapsed

    def table(self, rule: Rule, *, with_bands: bool = True) -> pd.DataFrame:
        rows = []
        for year, step in enumerate(self.steps(rule)):
            row: dict[str, Any] = {
                "scenario": rule.name,
                "year": self.end + year,
                "interim": year < self.interim,
            }
            for name in ("catch", "biomass", "b_bmsy", "f_fmsy") if with_bands else ():
                row |= bands(name, step[name])
            above, within = step["b_bmsy"] > 1, within_fmsy(step["f_fmsy"], step["b_bmsy"])
            events = {
                "p_above_bmsy": above,
                "p_below_fmsy": within,
                "p_green": above & within,
                "p_collapse": step["collapsed"],
            }
            rows.append(row | {name: float(holds.mean()) for name, holds in events.items()})
        return pd.DataFrame(rows)

    def tables(self, scenarios: Any) -> pd.DataFrame:
        return pd.concat([self.table(rule) for rule in rules_of(scenarios)], ignore_index=True)

    def by_path(self, scenarios: Any) -> pd.DataFrame:
        """`tables` for each path. Rules and status keep the reference points that the projection supposes."""
        parts = []
        for name, future in self.along_paths().items():
            table, msy = future.tables(scenarios), bands("msy", future.stocks.yearly_msy())
            repeats = len(table) // len(msy["msy"])
            table.insert(0, "future", name)
            parts.append(table.assign(**{key: np.tile(each, repeats) for key, each in msy.items()}))
        return pd.concat(parts, ignore_index=True)


def within_fmsy(f_fmsy: Array, b_bmsy: Array) -> Array:
    """Fishing at Fmsy itself is not overfishing, whichever way it rounds."""
    return (f_fmsy < 1 + 1e-6) & (b_bmsy > 0)


def project(result: Any, scenarios: Any = DEFAULT_SCENARIOS, **options: Any) -> pd.DataFrame:
    """Project a fit, a posterior, a pool or an assessment: a row for each scenario and year, with 95% bands.

    Catch and F/Fmsy are over the year that starts at `year`; biomass is at its end. So is B/Bmsy, except on
    sub-annual rows, where it is the year's mean. `p_green` is the probability that B > Bmsy and F < Fmsy.
    `p_collapse` is the probability that B/Bmsy has been below `collapse` in any managed year so far.
    An assessment's own settings are the defaults.

    Args:
        scenarios: Harvest rules, as `Rule` takes them: "ices", "hockey_stick", "index_trend", "fmsy",
            "catch(amount)", "F(rate)", "current_catch", "current_F", "no_fishing", or your own function.
        options: `years` of management (10), after `interim` years (1). Those are fished at `interim_catch`
            (the last year's; a list gives one for each year), or at `interim_F` times the current F.
            `collapse` (0.3); `seed`. With `uncertainty`, a fit's parameters are drawn from their normal
            approximation. That is the default for a fit with priors or with `F_walk`. `productivity` is
            "present" or "mean". `future` names paths of the covariates, each a file or a DataFrame. The rows
            are then of those paths, with the columns `future` and `msy`, which is that year's.
    """
    scenarios = usual_scenarios(result) if scenarios is DEFAULT_SCENARIOS else scenarios
    rules = rules_of(scenarios)
    future = Future(result, **options)
    return future.by_path(rules) if options.get("future") else future.tables(rules)
