"""A model, and the text that describes it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from fishfit.errors import ModelError
from fishfit.models import parameters as known
from fishfit.models.cycles import Cycle
from fishfit.models.environment import Covariate, Regime, effect_names, effect_parameter
from fishfit.models.growth import BUILT_IN, CONSTANT, Growth
from fishfit.models.latent import Biomass, CatchError, Fishing, Latent, Productivity
from fishfit.models.parameters import HARVESTS, Parameter
from fishfit.models.terms import (
    CATCH,
    COVARIATES,
    DETAILS,
    EFFORT,
    REGIMES,
    REPEATABLE,
    ByIndex,
    Season,
    read,
    split,
    written,
    written_covariate,
)
from fishfit.stock import Array, Stock


@dataclass(frozen=True, init=False, repr=False)
class Model:
    """A growth form and its further terms: `Model("fox + K_cycle(4)")`, or `Model(growth, "free_b0")`.

    `shared_q` and `shared_sigma` hold groups of index names; an empty group means every index. So does
    an empty `robust`, which names the series that `student_t` applies to.
    """

    growth: Growth
    harvest: str = "catch"
    season: Season | None = None
    r_cycle: Cycle | None = None
    K_cycle: Cycle | None = None
    r_covariates: tuple[Covariate, ...] = ()
    K_covariates: tuple[Covariate, ...] = ()
    q_covariates: tuple[Covariate, ...] = ()
    r_regime: Regime | None = None
    K_regime: Regime | None = None
    q_regime: Regime | None = None
    plim: float | None = None
    free_b0: bool = False
    discrete: bool = False
    process_error: bool = False
    process_since: float | None = None
    process_ar1: bool = False
    catch_error: bool = False
    r_walk: bool = False
    F_seasons: int | None = None
    euler: int | None = None
    student_t: float | None = None
    robust: tuple[str, ...] = ()
    q_creep: tuple[ByIndex, ...] = ()
    q_cycle: tuple[Cycle, ...] = ()
    error_floor: tuple[ByIndex, ...] = ()
    index_ar1: ByIndex | None = None
    shared_q: tuple[tuple[str, ...], ...] = ()
    shared_sigma: tuple[tuple[str, ...], ...] = ()

    def __init__(self, *parts: ModelLike) -> None:
        settings: dict[str, Any] = {}
        for part in parts:
            if isinstance(part, Model):
                found = list(vars(part).items())
            elif isinstance(part, Growth):
                found = [("growth", part)]
            elif isinstance(part, str):
                found = [setting for term in split(part) for setting in read(term)]
            else:
                raise ModelError(
                    f"A model is text such as 'fox + free_b0', a Model or a Growth, not {part!r}."
                )
            for name, value in found:
                if name in REPEATABLE:
                    value = settings.get(name, ()) + value
                elif name in settings:
                    raise ModelError(f"Model '{part}' has more than one {name} term. Keep one.")
                settings[name] = value
        if "growth" not in settings:
            raise ModelError(f"A model needs a growth form. Start it with one of: {', '.join(BUILT_IN)}.")
        if settings.get("harvest") == "catch":
            del settings["harvest"]
        if settings.get("process_ar1"):
            settings["process_error"] = True
        vars(self).update(settings)
        self.effects  # noqa: B018  (refuses a covariate that is given twice)
        if self.discrete and any(cycle.harmonics > 1 for cycle in self.cycles.values()):
            raise ModelError(f"Model '{self}': harmonics in r or K need continuous time. Leave out discrete.")
        if self.euler and self.discrete:
            raise ModelError(f"Model '{self}': euler and discrete are two ways to take a step. Keep one.")
        if sum(each.number is None for each in self.q_creep) > 1:
            raise ModelError(f"Model '{self}': only one q_creep can be estimated. Give the others a rate.")
        named = [name for each in self.q_cycle for name in each.indices]
        if len(self.q_cycle) > 1 and (
            len(set(named)) < len(named) or not all(c.indices for c in self.q_cycle)
        ):
            raise ModelError(f"Model '{self}': with several q_cycle terms, name each index in one alone.")
        of_stock = self.cycles or self.changing or self.plim or self.catch_error or self.harvest != "catch"
        if self.is_constant and (of_stock or self.free_b0):
            raise ModelError(
                f"Model '{self}': constant has no growth or harvest. Give it only terms of error."
            )

    @property
    def is_constant(self) -> bool:
        """Whether this is the null model, in which the stock neither grows nor feels the catches."""
        return self.growth is CONSTANT

    def check_terms(self) -> None:
        """Refuse a term that needs another. This waits until a peer has added its own."""
        if self.catch_error and self.harvest not in ("catch", "F_walk"):
            raise ModelError(
                f"Model '{self}': {self.harvest} does not use the catches. Drop it, or catch_error."
            )
        if self.euler and not self.fits_catches:
            raise ModelError(
                f"Model '{self}': euler is SPiCT's scheme, and needs F_walk. Add that, or drop euler."
            )
        for name in (CATCH, EFFORT):
            if name in self.robust and not self.fits_catches:
                raise ModelError(f"Model '{self}': the {name} is not fitted, so it has no error. Add F_walk.")

    def __add__(self, terms: str) -> Model:
        return Model(self, terms)

    def overridden(self, other: Model) -> Model:
        """This model, with the terms of the other in place of its own of the same kind."""
        return Model(self.without(*vars(other)), other)

    def without(self, *names: str) -> Model:
        """The model less some terms, such as "K_cycle". "harvest" removes whichever harvest term it has."""
        dropped = {*names, *(detail for name in names for detail in DETAILS.get(name, ()))}
        model = object.__new__(Model)
        vars(model).update({name: value for name, value in vars(self).items() if name not in dropped})
        return model

    @property
    def cycles(self) -> dict[str, Cycle]:
        """The cycles, by what they act on: "r" or "K"."""
        return {target: cycle for target, cycle in (("r", self.r_cycle), ("K", self.K_cycle)) if cycle}

    @property
    def q_cycles(self) -> dict[str, Cycle]:
        """The cycles in catchability, by the start of their parameters' names: q, or else q and an index."""
        return {"_".join(["q", *each.indices[: len(self.q_cycle) > 1]]): each for each in self.q_cycle}

    @property
    def all_cycles(self) -> dict[str, Cycle]:
        return self.cycles | self.q_cycles

    @property
    def sines(self) -> list[str]:
        """Those of `all_cycles` that have one harmonic, and so an amplitude and a phase."""
        return [prefix for prefix, cycle in self.all_cycles.items() if cycle.harmonics == 1]

    @property
    def covariates(self) -> dict[str, str]:
        """The column of the first covariate on r, and of that on K."""
        return {target: name for target, name in (("r", self.r_covariate), ("K", self.K_covariate)) if name}

    @property
    def r_covariate(self) -> str | None:
        return self.r_covariates[0].column if self.r_covariates else None

    @property
    def K_covariate(self) -> str | None:
        return self.K_covariates[0].column if self.K_covariates else None

    @property
    def effects(self) -> dict[str, Covariate]:
        """Every covariate, by the name of its parameter."""
        return effect_names([*self.r_covariates, *self.K_covariates, *self.q_covariates])

    @property
    def regimes(self) -> list[Regime]:
        return [each for each in (self.r_regime, self.K_regime, self.q_regime) if each]

    @property
    def changing(self) -> list[str]:
        """Those of r and K that a regime, a covariate or `r_walk` changes."""
        of_r, of_k = self.r_regime or self.r_covariates or self.r_walk, self.K_regime or self.K_covariates
        return ["r"] * bool(of_r) + ["K"] * bool(of_k)

    def in_mean_environment(self) -> Model:
        """The model with no regime and no covariate."""
        return self.without(*COVARIATES, *REGIMES)

    def g(self, x: Any, values: Mapping[str, Any]) -> Any:
        """The growth form's g(x), with any `plim`."""
        return self.growth.g(x, values) * (np.minimum(x / self.plim, 1) if self.plim else 1)

    @property
    def fits_catches(self) -> bool:
        """Whether the catches are observations of F B.

        Other models take them as given, or do not use them.
        """
        return self.harvest == "F_walk"

    @property
    def has_states(self) -> bool:
        return bool(self.latents())

    def latents(
        self, stock: Stock | None = None, first: tuple[float, float] | None = None
    ) -> tuple[Latent, ...]:
        """The entries of the state vector, biomass first; none if nothing is random.

        `first` is `Biomass`'s.
        """
        others: list[Latent] = []
        if self.fits_catches:
            rows_a_year = 1 if stock is None else max(round(1 / float(np.median(stock.durations))), 1)
            others.append(Fishing(self.growth, self.F_seasons or min(rows_a_year, 4)))
        elif self.catch_error:
            others.append(CatchError(stock))
        if self.r_walk:
            others.append(Productivity())
        biomass = Biomass(self.process_error, self.process_since, bool(self.euler), first, self.process_ar1)
        return (biomass, *others) if others or self.process_error else ()

    def steps_in(self, durations: Array) -> Array:
        """How many steps each row has, from one of which to the next the states change."""
        return np.maximum(np.round(durations * (self.euler or 0)), 1).astype(int)

    def name_of(self, kind: str, index: str) -> str:
        """The name of an index's "q" or "sigma". A shared one is named after the first of its group."""
        for group in getattr(self, f"shared_{kind}"):
            if not group or index in group:
                return f"{kind}_{group[0] if group else 'shared'}"
        return f"{kind}_{index}"

    def term_for(self, kind: str, index: str) -> ByIndex | None:
        """The "q_creep" or "error_floor" that applies to an index."""
        covering = [term for term in getattr(self, kind) if term.covers(index)]
        if len(covering) > 1:
            raise ModelError(f"Index '{index}' is in two {kind} terms. Name each index in one alone.")
        return covering[0] if covering else None

    def floor_of(self, index: str) -> float:
        term = self.term_for("error_floor", index)
        return (term.number or 0.0) if term else 0.0

    def df_of(self, series: str, *, is_index: bool = True) -> float:
        """The degrees of freedom of a series' Student-t error, or 0 if its error is normal."""
        return (self.student_t or 0.0) * (series in self.robust if self.robust else is_index)

    @property
    def seldom_decided(self) -> list[Parameter]:
        """The parameters that need a prior to stay off their bounds: shapes, harmonics and the like."""
        harmonic = {prefix: cycle for prefix, cycle in self.all_cycles.items() if cycle.harmonics > 1}
        return [
            *self.growth.shapes,
            *[known.INDEX_RHO] * bool(self.index_ar1),
            *[known.PROCESS_RHO] * self.process_ar1,
            *(each for regime in self.regimes for each in regime.parameters if each.prior),
            *(each for p, cycle in harmonic.items() for each in cycle.parameters(p) if each.prior),
        ]

    def deterministic(self) -> Model:
        """The model with nothing random in its dynamics, and the catches as given in place of `F_walk`."""
        return self.without(
            "process_error", "catch_error", "r_walk", "euler", *["harvest"] * self.fits_catches
        )

    @property
    def parameters(self) -> dict[str, Parameter]:
        """The parameters of the dynamics. b0 is always among them; without `free_b0` it is 1 unless set."""
        found = [known.RATE, known.CAPACITY, *self.growth.shapes, known.START]
        for prefix, cycle in self.all_cycles.items():
            found += cycle.parameters(prefix)
        found += [effect_parameter(*pair) for pair in self.effects.items()]
        found += [each for regime in self.regimes for each in regime.parameters]
        found += HARVESTS[self.harvest]
        found += [parameter for latent in self.latents() for parameter in latent.parameters]
        found += [known.CREEP for each in self.q_creep if each.number is None]
        found += [known.INDEX_RHO] * bool(self.index_ar1)
        return {parameter.name: parameter for parameter in found}

    def period(self, target: str, values: Mapping[str, Any]) -> Any:
        """The period of one of `all_cycles`, whether it is given in the model or among the values."""
        return self.all_cycles[target].period or values[f"{target}_period"]

    def phases(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The period of each parameter that is a phase."""
        return {f"{target}_phase": self.period(target, values) for target in self.sines}

    def __str__(self) -> str:
        terms = [self.growth.name]
        for prefix, cycle in self.all_cycles.items():
            harmonics = cycle.harmonics if cycle.harmonics > 1 or cycle.indices else None
            terms.append(written(f"{prefix[0]}_cycle", cycle.period, harmonics, names=cycle.indices))
        terms += map(written_covariate, self.effects.values())
        terms += [written(f"{each.on}_regime", *each.years, names=each.indices) for each in self.regimes]
        terms += [written("plim", self.plim)] if self.plim else []
        if self.season:
            terms.append(f"seasonal_F({self.season.period:.12g}, {self.season.start:.12g})")
        elif self.harvest != "catch":
            terms.append(written(self.harvest, self.F_seasons))
        terms += [written("euler", self.euler)] if self.euler else []
        terms += [name for name in ("discrete", "free_b0") if getattr(self, name)]
        terms += [written("process_error", self.process_since)] if self.process_error else []
        terms += [name for name in ("process_ar1", "catch_error", "r_walk") if getattr(self, name)]
        terms += [written("student_t", self.student_t, names=self.robust)] if self.student_t else []
        for name in ("q_creep", "error_floor"):
            terms += [written(name, each.number, names=each.indices) for each in getattr(self, name)]
        terms += [written("index_ar1", names=self.index_ar1.indices)] if self.index_ar1 else []
        for name in ("shared_q", "shared_sigma"):
            terms += [written(name, names=group) for group in getattr(self, name)]
        return " + ".join(terms)

    def __repr__(self) -> str:
        return f"Model({str(self)!r})"


ModelLike: TypeAlias = str | Model | Growth


def with_added(models: list[Model], added: Iterable[str | Growth]) -> list[Model]:
    """The models with these terms in each, and these growth forms beside them, with the first one's terms."""
    parts = [part for each in added for part in (split(each) if isinstance(each, str) else [each])]
    if wrong := [part for part in parts if not isinstance(part, str | Growth)]:
        raise ModelError(f"A term to add is text such as 'student_t', or a Growth, not {wrong[0]!r}.")
    forms = [Model(part) for part in parts if not isinstance(part, str) or read(part)[0][0] == "growth"]
    terms = [part for part in parts if isinstance(part, str) and read(part)[0][0] != "growth"]
    models = [*models, *(models[0].overridden(form) for form in forms)] if models else []
    return [model.overridden(Model(model.growth, *terms)) for model in models]
