"""What is to be fitted: a model, a stock and settings, and the parameters that follow from them."""

from __future__ import annotations

import math
import re
from collections.abc import Container, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from fishfit.inference.adapter.recipe import Recipe
from fishfit.inference.adapter.seasons import unseen
from fishfit.inference.adapter.series import CATCH, EFFORT, Series, catch_rates, reported_catches, series_of
from fishfit.kernel import layout as at
from fishfit.models import Model, Parameter
from fishfit.models.environment import Covariate, Environment, Probe
from fishfit.models.latent import CATCH_SD, Latent
from fishfit.models.periodic import Orbits, shared_period, starts_on_orbit
from fishfit.models.priors import Prior
from fishfit.models.reference import stochastic
from fishfit.stock import Array, Settings, Stock
from fishfit.wording import time_label

DERIVED = ("msy", "bmsy", "fmsy", "depletion", "b_bmsy", "f_fmsy", "b_bmsy_year")
MEAN_UNLESS_NOW = "Reference points and status are those of the mean r and K, unless they are marked as now."
# Where productivity changes, each of these is also given for the present, with "_now" after its name.
NOW = {name: f"{name}_now" for name in ("msy", "bmsy", "fmsy", "b_bmsy", "f_fmsy")}
UNFISHED = "mean_unfished"  # the biomass, where a cycle keeps it far below K
DERIVED_WITH_PRIORS = ("msy", "fmsy", "depletion")
STANDS_FOR = {"fmsy": "r", "msy": "K"}  # a prior on the first takes the place of one on the second
STATUS = ("depletion", "b_bmsy", "f_fmsy")
LEAST_SIGMA = 0.01
ANY_START = "lognormal(0.8, 10)"  # SPiCT's prior on b0, so wide that it says nothing

Bounds = Mapping[str, tuple[float | None, float | None]]


def headline(stock: Stock, known: Container[str] = DERIVED) -> str:
    """The B/Bmsy that status is judged by. The end of sub-annual data is only one point of the season.

    A result that an earlier release saved has no yearly status among its `known` quantities.
    """
    return "b_bmsy_year" if stock.subannual and "b_bmsy_year" in known else "b_bmsy"


def dated(name: str) -> tuple[str, float] | None:
    """The status and the time in a name such as depletion@1995."""
    match = re.fullmatch(rf"({'|'.join(STATUS)})@(-?\d+(?:\.\d+)?)", name)
    return (match[1], float(match[2])) if match else None


@dataclass(frozen=True, eq=False)
class Setup:
    """A model, a stock and settings. Every refit is a changed copy of one, so no option is lost.

    Make one with `settings.checked`, which refuses settings that the model cannot use.

    Attributes:
        fix, bounds, priors: The settings in force: the user's, over the data file's, over the recipe's.
        given: The user's alone.
        penalised: A fit finds the optimum with the priors. Otherwise only sampling uses them.
        basis: The data whose mean environment r and K belong to, where the stock goes on beyond them.
        tried: Every covariate that was tried, in this model or in those that it is compared with.
        probe: A further change in the environment, for each lane.
    """

    model: Model
    stock: Stock
    recipe: Recipe
    fix: Mapping[str, float] = field(default_factory=dict)
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    priors: Mapping[str, str] = field(default_factory=dict)
    penalised: bool = False
    given: Settings = field(default_factory=Settings)
    basis: Stock | None = None
    tried: tuple[Covariate, ...] = ()
    probe: Probe | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "orbits"}

    def changed(self, **changes: Any) -> Setup:
        """A copy for a refit. Only settings of parameters that it no longer has are left behind."""
        new = replace(self, **changes)
        kept: dict[str, Any] = {
            kind: {name: value for name, value in getattr(new, kind).items() if new.knows(name)}
            for kind in ("fix", "bounds", "priors")
        }
        return replace(new, **kept)

    def knows(self, name: str) -> bool:
        """Whether this is a parameter, or another quantity that can have a prior."""
        if when := dated(name):
            last = self.stock.end + (-1e-6 if when[0] == "f_fmsy" else 1e-6)
            return bool(self.stock.time[0] - 1e-6 <= when[1] <= last)
        has_peak = name == "bmsy_k" and len(self.model.growth.shapes) == 1
        return name in self.parameters or name in DERIVED_WITH_PRIORS or has_peak or bool(self.ratio(name))

    @cached_property
    def usual(self) -> Settings:
        """The recipe's own settings for this model and stock."""
        return self.recipe.settings(self)

    def ratio(self, name: str) -> tuple[str, str] | None:
        """The parts of a name like sigma_catch/sigma_F or q_cpue/fmsy. An index's name may hold a slash."""
        if name.endswith("/fmsy") and (q := name.removesuffix("/fmsy")) in self.q_of.values():
            return q, "fmsy"
        splits = ((name[: cut.start()], name[cut.start() + 1 :]) for cut in re.finditer("/sigma_", name))
        known = (pair for pair in splits if all(each in self.parameters for each in pair))
        return next((pair for pair in known if pair[0].startswith("sigma_") and pair[0] != pair[1]), None)

    def sources(self, name: str) -> tuple[str, ...]:
        """The parameters that a quantity follows from."""
        shapes = tuple(shape.name for shape in self.model.growth.shapes)
        known = {"fmsy": ("r", *shapes), "msy": ("r", *shapes, "K"), "bmsy_k": shapes}
        parts = (name,) if name in self.parameters else self.ratio(name) or (name,)
        return tuple(source for part in parts for source in known.get(part) or (part,))

    def carrier(self, name: str) -> str:
        """The name that a setting is known by: Bmsy/K and a curve's one shape are the same setting."""
        return self.sources(name)[0] if name == "bmsy_k" and self.knows(name) else name

    def estimates(self, name: str) -> bool:
        """Whether the data have a say in this quantity."""
        follows = name in self.fixed or set(self.sources(name)) <= set(self.fixed)
        return not (follows or (name == "msy" and self.relative))

    def is_positive(self, name: str) -> bool:
        return name not in self.parameters or self.parameters[name].domain != "real"

    def prior(self, name: str) -> Prior:
        low, high = self.bounds.get(name, (0.0, math.inf))
        within = max(low, 1e-4), min(high, 10.0)
        return Prior(name, self.priors[name], positive=self.is_positive(name), within=within)

    @cached_property
    def with_priors(self) -> set[str]:
        """The parameters that have a prior, on themselves or on a quantity that stands for them."""
        own = ([STANDS_FOR[name]] if name in STANDS_FOR else self.sources(name) for name in self.priors)
        return {each for names in own for each in names}

    @cached_property
    def series(self) -> tuple[Series, ...]:
        return series_of(self.model, self.stock, known_errors=self.recipe.conventions.known_errors)

    @property
    def catch_only(self) -> bool:
        return all(each.kind == at.OF_CATCH for each in self.series)

    @cached_property
    def q_of(self) -> dict[str, str]:
        """The name of each index's q."""
        return {each.name: str(each.q) for each in self.series if each.kind == at.OF_BIOMASS}

    @cached_property
    def sigma_of(self) -> dict[str, str]:
        """The name of each series' σ."""
        return {each.name: each.sigma for each in self.series}

    @cached_property
    def effort_q(self) -> str | None:
        """The q that turns effort into fishing mortality: that of the index which is catch/effort, if any."""
        if self.model.harvest != "effort":
            return "q_effort" if any(each.kind == at.OF_MORTALITY for each in self.series) else None
        tied = catch_rates(self.stock)
        return self.q_of[tied[0]] if tied else "q"

    @cached_property
    def b0_is_state(self) -> bool:
        """Under `euler`, as in SPiCT, the first biomass is integrated out with the later ones."""
        return bool(self.model.euler and self.model.free_b0 and "b0" not in self.fix)

    @cached_property
    def latents(self) -> tuple[Latent, ...]:
        first = Prior("b0", self.priors.get("b0", ANY_START)).outline if self.b0_is_state else None
        return self.model.latents(self.stock, first)

    @property
    def is_piloted(self) -> bool:
        """Whether sampling starts with a pilot run. A warm-up of ensembles would take too long for these."""
        is_large = self.recipe.numerics.informative or len(self.free) > 9
        has_no_ridge = bool(self.latents or (self.model.index_ar1 and self.recipe.numerics.informative))
        return len(self.latents) > 1 or (has_no_ridge and is_large)

    @cached_property
    def is_smooth(self) -> bool:
        """Whether the states leave so smooth a likelihood that no simpler model is needed to find its peaks.

        Where F is a state, no catch can exhaust the stock. An index with a season has many readings, which
        hold the states in place.
        """
        model = self.model
        is_seasonal = self.stock.subannual and bool(model.all_cycles or model.index_ar1) and not model.sines
        return model.fits_catches or (is_seasonal and bool(model.process_error) and self.scale == "catch")

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """Every parameter, fixed or free."""
        found = {
            name: each for name, each in self.model.parameters.items() if name != "q" or self.effort_q == "q"
        }
        found |= {each.name: each for latent in self.model.latents(self.stock) for each in latent.parameters}
        found |= {name: Parameter(name, "catchability") for name in self.q_of.values()}
        if self.effort_q and self.model.fits_catches:
            found[self.effort_q] = Parameter(self.effort_q, "catchability of the effort")
        for name in self.sigma_of.values():
            covered = all(each.known.all() for each in self.series if each.sigma == name)
            if name == CATCH_SD.name and self.model.fits_catches and not covered:
                usual = CATCH_SD.usual if self.model.catch_error else None
                found[name] = replace(CATCH_SD, domain="positive", usual=usual)
            elif covered:
                usual = 0.0 if name == CATCH_SD.name and self.model.catch_error else None
                found[name] = Parameter(
                    name, "extra observation error", "nonnegative", (0, 10), "normal(0, 0.3)", usual
                )
            else:
                found[name] = Parameter(
                    name, "observation error", "positive", (LEAST_SIGMA, 10), "lognormal(0.2, 1)"
                )
        return found

    @cached_property
    def reported(self) -> list[str]:
        """The quantities that a result shows.

        It leaves out those of a plain random walk in F that do nothing.
        """
        idle = ("F_rho", "F_level") if self.fixed.get("F_rho") == 1 else ()
        peak = ["bmsy_k"] if self.model.growth.form == at.PELLA or "bmsy_k" in self.priors else []
        parameters = (name for name in self.parameters if name not in idle)
        if self.model.is_constant:
            return [name for name in parameters if name not in ("r", "K", "b0")]
        unfished = [UNFISHED] * starts_on_orbit(self.model)
        now = NOW.values() if self.model.changing else ()
        return [*parameters, *DERIVED, *now, *peak, *unfished, *filter(dated, self.priors)]

    @cached_property
    def environment(self) -> Environment:
        return Environment(self.model.regimes, self.model.effects, self.stock, self.basis, self.probe)

    @cached_property
    def orbits(self) -> Orbits:
        is_yearly, stock = shared_period(self.model) == 1, self.stock
        return Orbits(
            self.model, (lambda times: stock.catch_pattern(stock.time[0] + times)) if is_yearly else None
        )

    def unfished(self, values: Mapping[str, Any]) -> Any:
        """What depletion is a share of, over K."""
        return self.orbits.of(values).unfished if starts_on_orbit(self.model) else 1.0

    def deterministic_points(self, values: Mapping[str, Any]) -> dict[str, Array]:
        """`msy`, `bmsy` and `fmsy` of the periodic system, or of the mean environment."""
        if not (shared_period(self.model) or starts_on_orbit(self.model)):
            return self.model.growth.reference_points(values)
        msy, bmsy = self.orbits.of(values).at_msy
        return {"msy": msy * values["K"], "bmsy": bmsy * values["K"], "fmsy": msy / bmsy}

    def reference_points(self, values: Mapping[str, Any]) -> dict[str, Array]:
        points = self.deterministic_points(values)
        points["bmsy_k"] = self.model.growth.peak(values) * np.ones_like(points["bmsy"])
        points[UNFISHED] = values["K"] * self.unfished(values)
        if self.recipe.conventions.stochastic_points and self.model.process_error:
            points |= stochastic(points, values["sigma_process"])
        return points

    @cached_property
    def _given(self) -> dict[str, float]:
        absolute = {self.q_of[index.name]: 1.0 for index in self.stock.indices if index.absolute}
        return absolute | dict(self.fix)

    @cached_property
    def anchors(self) -> list[str]:
        """The parameters other than K that put the biomass in absolute units when catches do not."""
        in_units = (*self.q_of.values(), "H", "H_max", "B_half")
        return [name for name in in_units if self._given.get(name) or name == self.effort_q]

    @cached_property
    def scale(self) -> Literal["catch", "anchor", "total", "none"]:
        """What gives K its units: the catches, a known parameter, the total catch, or nothing."""
        if self.model.is_constant:
            return "none"
        if self.model.harvest in ("catch", "F_walk") and self.stock.removals is not None:
            return "catch"
        if self.anchors or "K" in self.fix:
            return "anchor"
        return "none" if self.stock.removals is None else "total"

    @property
    def relative(self) -> bool:
        return self.scale == "none"

    @cached_property
    def fixed(self) -> dict[str, float]:
        """Every parameter that is not estimated, with its value."""
        implied = {"K": 1.0} if self.relative else {}
        if not self.model.free_b0 and self.stock.removals is not None:
            implied["b0"] = 1.0
        implied |= dict.fromkeys(set(unseen(self.model, self.stock)) - {*self.bounds}, 0.0)
        if self.model.is_constant:
            return implied | {"r": 0.0, "b0": 1.0} | dict(self.fix)
        for name, parameter in self.parameters.items():
            if parameter.usual is not None and name not in (*self.with_priors, *self.bounds):
                implied[name] = parameter.usual
        return implied | self._given

    @cached_property
    def free(self) -> list[str]:
        """The parameters that the data are asked to estimate; k counts them."""
        implied = {*self.fixed, *["K"] * (self.scale == "total"), *["b0"] * self.b0_is_state}
        implied |= {"r"} if "fmsy" in self.fixed else set()
        return [name for name in self.parameters if name not in implied]

    @cached_property
    def closed(self) -> Array:
        """The rows in which `F_walk` has no fishing."""
        return (reported_catches(self.stock) == 0) & (
            self.model.fits_catches and self.recipe.conventions.zero_is_closure
        )

    @property
    def notes(self) -> list[str]:
        """What was assumed, beyond the model's text."""
        notes, model, stock = [], self.model, self.stock
        if model.is_constant:
            return ["This null model has no stock: each index keeps its level, whatever is caught."]
        if self.relative:
            notes.append(
                "Results are relative: with no removals in absolute units, K is 1, "
                "and biomass and MSY are shares of it."
            )
        if self.scale == "total":
            notes.append(
                "The index gives only the shape of the trajectory. "
                "K is set so that the total catch is matched."
            )
        if self.effort_q in self.q_of.values():
            notes.append(
                f"The index is catch over effort, so {self.effort_q} is also the effort's catchability."
            )
        if shared_period(model):
            pattern = ", under the fishery's seasonal pattern of catch" * (shared_period(model) == 1)
            notes.append(
                f"Reference points are those of the periodic system{pattern}. Bmsy is a mean over the cycle."
            )
        elif model.cycles and not model.changing:
            notes.append("Reference points and status are those of the mean r and K.")
        if model.changing:
            notes.append(MEAN_UNLESS_NOW)
        if model.plim:
            notes.append(
                f"Below a B/K of {model.plim:g}, production falls in proportion. "
                "Reference points do not allow for that."
            )
        notes += self.environment.notes
        if starts_on_orbit(model):
            notes.append(
                "With this cycle in K, b0 and depletion are shares of the unfished biomass, and not of K."
            )
        if hidden := [name for name in unseen(model, stock) if name not in (*self.fix, *self.free)]:
            notes.append(f"The rows are too few to show {' or '.join(hidden)}, which is held at 0.")
        for kind, verb in (("fix", "is fixed at"), ("bounds", "is held within")):
            for name, value in getattr(stock.settings, kind).items():
                if np.array_equal(getattr(self, kind).get(name), value):
                    notes.append(f"{name} {verb} {value}, as the data's file says.")
        given = stock.settings
        sets_r = any("r" in (*each.fix, *each.bounds, *each.priors) for each in (given, self.given))
        if translated := ["r"] * (sets_r and self.recipe.common_r):
            notes.append(
                "r means another thing in each growth form. So what was given for r is applied to Fmsy in "
                "all of them. Your own r is read as Schaefer's, which is twice Fmsy."
            )
        unused = [*given.fix, *given.bounds, *(name for name, text in given.priors.items() if text != "none")]
        exact = ["sigma_catch"] * (given.fix.get("sigma_catch") == 0)  # which takes catch_error out
        if unused := [
            name
            for name in unused
            if name not in (*self.fix, *self.bounds, *self.priors, *exact, *translated)
        ]:
            notes.append(f"What the data's file says of {', '.join(dict.fromkeys(unused))} is not used here.")
        return notes + self._notes_on_priors() + self._notes_on_data()

    def _notes_on_priors(self) -> list[str]:
        """A prior on a state enters Laplace's approximation as a lognormal one."""
        notes = []
        for name, text in self.priors.items() if self.latents else ():
            is_first = name == "b0" and self.b0_is_state
            if (is_first or name == "depletion" or dated(name)) and not text.lower().startswith("lognormal"):
                middle, spread = self.prior(name).outline
                notes.append(
                    f"{'Under euler, the model' if is_first else 'A fit with states'} takes the prior on "
                    f"{name} as lognormal({math.exp(middle):.3g}, {spread:.3g}), of like median and spread."
                    + " A posterior takes it as it is given."
                    * (not is_first)
                )
        return notes

    def _notes_on_data(self) -> list[str]:
        notes, model, stock = [], self.model, self.stock
        if stock.interim_rows:
            source = "taken to be as in the last year" if stock.interim_catch is None else "the interim catch"
            source = "estimated" if model.fits_catches and stock.interim_catch is None else source
            notes.append(
                f"The data go on after the last catch, so status is given at {time_label(stock.end)}. "
                f"The catch from {time_label(stock.time[-stock.interim_rows])} is {source}."
            )
        if model.fits_catches and (reported_catches(stock) == 0).any():
            meaning = (
                "means that there was no fishing" if self.closed.any() else "counts as missing, as in SPiCT"
            )
            notes.append(f"A {CATCH} of 0 {meaning}.")
        if model.fits_catches and stock.effort is not None and not self.effort_q and catch_rates(stock):
            notes.append(
                f"The {EFFORT} is not fitted, as the index {catch_rates(stock)[0]} already holds it."
            )
        has_errors = stock.catch_log_se is not None or stock.catch_sd_factor is not None
        if has_errors and not (model.fits_catches or model.catch_error):
            notes.append(
                "This model takes the catches as exact. To use their errors, add catch_error or F_walk."
            )
        if not self.recipe.conventions.known_errors and any(
            each.data.log_se is not None for each in self.series
        ):
            notes.append(
                "SPiCT takes no known errors, so the CVs are not used. Its stdevfac is a column sd_factor."
            )
        return notes
