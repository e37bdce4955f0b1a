"""From what the user gave to a `Setup`: their settings over the data's, and those over the recipe's."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fishfit.errors import DataError, ModelError, unknown
from fishfit.inference.adapter.interim import joined
from fishfit.inference.adapter.recipe import OFF, Recipe
from fishfit.inference.adapter.seasons import check_harmonics
from fishfit.inference.adapter.series import CATCH, EFFORT
from fishfit.inference.adapter.setup import DERIVED, DERIVED_WITH_PRIORS, STATUS, Bounds, Setup, dated
from fishfit.inference.recipes import recipe_for
from fishfit.limits import MOST_INDICES
from fishfit.models import GROWTH_FORMS, Growth, Model, ModelLike, Parameter
from fishfit.models.parameters import RATE
from fishfit.models.priors import Prior, prior_text
from fishfit.stock import Settings, Stock
from fishfit.wording import listed, time_label

_DEPLETION = Parameter("depletion", "biomass as a share of K")
_LONG_BEFORE = 200  # years before the data; such a number was not meant as a year
_SCHAEFER = GROWTH_FORMS["schaefer"]
_PEAK = Parameter("bmsy_k", "Bmsy as a share of K")


def unset(model: ModelLike | None, stock: Stock, recipe: Recipe) -> Setup:
    """The model and the data, before any parameter is set."""
    if recipe.catch_only:
        stock = _catches_alone(stock)
    named = recipe.model(model, stock)
    if recipe.catch_only and not named.fits_catches:
        if named.harvest != "catch":
            raise ModelError(
                f"Model '{named}': {named.harvest} does not use the catches, so it needs an index."
            )
        named = named + "F_walk" + "catch_error" if not named.catch_error else named + "F_walk"
    return Setup(named, joined(stock), recipe, penalised=recipe.numerics.compare_with_priors)


def _catches_alone(stock: Stock) -> Stock:
    unused = [index.name for index in stock.indices] + [EFFORT] * (stock.effort is not None)
    notes = (*stock.notes, f"Only the catches are used, and not {listed(unused)}.") if unused else stock.notes
    return replace(stock, indices=(), effort=None, effort_sd_factor=None, later=None, notes=notes)


def checked(
    model: ModelLike | None,
    stock: Stock,
    fix: Mapping[str, float] | None = None,
    bounds: Bounds | None = None,
    priors: Mapping[str, Any] | None = None,
    recipe: Recipe | None = None,
) -> Setup:
    """A setup in which every setting of the user's has an effect."""
    bare = unset(model, stock, recipe or recipe_for(stock))
    _check_data(bare)
    texts = {name: prior_text(name, each) for name, each in (priors or {}).items()}
    own = Settings((), dict(fix or {}), dict(bounds or {}), texts)  # type: ignore[arg-type]
    _check_names(bare, own)
    setup = _resolved(bare, own)
    _check_conflicts(setup)
    if setup.fixed.get("sigma_catch") == 0 and not setup.model.fits_catches and stock.catch_log_se is None:
        return setup.changed(model=setup.model.without("catch_error"))
    return setup


def for_stock(setup: Setup, stock: Stock) -> Setup:
    """The same model and user's settings on other data. The recipe is asked again, so it sees no others."""
    bare = Setup(setup.model, stock, setup.recipe, penalised=setup.penalised)
    return _resolved(bare, setup.given).changed()


def users_settings(setup: Setup) -> Settings:
    """What the user must have given, for a result that was saved without that."""
    usual = _resolved(Setup(setup.model, setup.stock, setup.recipe), Settings())
    fix, bounds, priors = (
        {
            name: value
            for name, value in getattr(setup, kind).items()
            if getattr(usual, kind).get(name) != value
        }
        for kind in ("fix", "bounds", "priors")
    )
    off = [name for name in usual.priors if name not in setup.priors and setup.estimates(name)]
    return Settings((), fix, bounds, dict.fromkeys(off, OFF) | priors)


def _resolved(bare: Setup, own: Settings) -> Setup:
    recipe, stock = bare.recipe, bare.stock
    data = stock.settings if stock.settings.like in ("", recipe.like) else Settings()
    # The file's own model has free_b0 beside a fixed b0. In any other model, the term asks for an estimate.
    if bare.model.free_b0 and not recipe.peer and bare.model not in map(Model, data.models):
        data = replace(data, fix={name: value for name, value in data.fix.items() if name != "b0"})
    given = own
    if recipe.common_r:
        form = next((each.growth for each in map(Model, data.models) if not each.growth.shapes), _SCHAEFER)
        data, own = _with_fmsy_for_r(bare, data, form), _with_fmsy_for_r(bare, own, _SCHAEFER)
    defaults = recipe.settings(bare, [data, own])
    merged = _over(bare, _over(bare, defaults, data), own)
    kept = {
        name: recipe.switched_off(defaults.priors[name]) if text == OFF else text
        for name, text in merged.priors.items()
        if text != OFF or name in defaults.priors
    }
    setup = replace(
        bare,
        fix=dict(_fixed(bare, name, value) for name, value in merged.fix.items()),
        bounds={
            name: checked_bounds(bare.parameters.get(name, _DEPLETION), pair)
            for name, pair in merged.bounds.items()
        },
        priors={name: text for name, text in kept.items() if text},
        given=given,
    )
    # A file's prior on the first depletion is one on b0, which may be fixed.
    first = ("depletion", stock.time[0]) if "b0" in setup.fixed else ()
    usable = {name for name in setup.priors if setup.estimates(name) and dated(name) != first}
    return replace(
        setup,
        bounds={
            k: v
            for k, v in setup.bounds.items()
            if k in own.bounds or k in (*setup.free, "depletion", "fmsy")
        },
        priors={k: v for k, v in setup.priors.items() if k in own.priors or k in usable},
    )


def _with_fmsy_for_r(bare: Setup, settings: Settings, form: Growth) -> Settings:
    """r means another thing in each growth form, but Fmsy does not. `form` is the one whose r was meant."""
    share = float(form.reference_points({"r": 1.0, "K": 1.0})["fmsy"])
    fix, bounds, priors = dict(settings.fix), dict(settings.bounds), dict(settings.priors)
    if "r" in fix:
        fix["fmsy"] = share * RATE.check(fix.pop("r"))
    if "r" in bounds:
        low, high = checked_bounds(RATE, bounds.pop("r"))
        bounds["fmsy"] = share * low, share * high
    if priors.get("r") == OFF:
        priors.setdefault("fmsy", OFF)
    elif "r" in priors and "fmsy" in priors:
        raise ModelError(
            f"{bare.stock.name}: where growth forms are averaged, a prior on r is one on Fmsy. "
            "Keep one of the two."
        )
    elif "r" in priors:
        priors["fmsy"] = Prior("r", priors.pop("r")).times(share)
    return replace(settings, fix=fix, bounds=bounds, priors=priors)


def _over(bare: Setup, under: Settings, over: Settings) -> Settings:
    """Setting a parameter in one way undoes the other ways in which it was set before."""

    def kept(settings: Mapping[str, Any], unless: Iterable[str]) -> dict[str, Any]:
        dropped = set(map(bare.carrier, unless))
        return {name: value for name, value in settings.items() if bare.carrier(name) not in dropped}

    parts: tuple[dict[str, Any], ...] = (
        kept(under.fix, [*over.fix, *over.bounds, *over.priors]) | dict(over.fix),
        kept(under.bounds, over.fix) | dict(over.bounds),
        kept(under.priors, bare.recipe.giving_way(bare, under, over)) | dict(over.priors),
    )
    fix, bounds, priors = ({k: v for k, v in part.items() if bare.knows(k)} for part in parts)
    return Settings((), fix, bounds if bare.latents else kept(bounds, ["depletion"]), priors)


def _fixed(bare: Setup, name: str, value: float) -> tuple[str, float]:
    if name == "bmsy_k":
        return bare.sources(name)[0], bare.model.growth.shape_at(_PEAK.check(value))
    if name == "fmsy" and not bare.model.growth.shapes:
        return "r", value / float(bare.model.growth.reference_points({"r": 1.0, "K": 1.0})["fmsy"])
    return name, bare.parameters.get(name, RATE).check(value)


def _check_data(bare: Setup) -> None:
    model, stock = bare.model, bare.stock
    if not (bare.recipe.catch_only or stock.indices or (bare.effort_q and model.fits_catches)):
        raise DataError(
            f"{stock.name}: there is no abundance index, and catches alone say little. "
            "Add a survey or CPUE column, or name one with --index. To go on without one, give --catch-only "
            "to `assess` or `sample`."
        )
    if len(stock.indices) > MOST_INDICES:
        raise DataError(
            f"{stock.name}: {len(stock.indices):,} indices are past the limit of {MOST_INDICES} in one fit. "
            "Name those to use with --index."
        )
    model.check_terms()
    named = [
        *model.shared_q,
        *model.shared_sigma,
        *(each.indices for each in (*model.q_creep, *model.error_floor)),
        *(each.indices for each in model.q_cycle),
        *(each.indices for each in model.q_covariates),
        *(each.indices for each in model.regimes),
        model.index_ar1.indices if model.index_ar1 else (),
    ]
    for name in (
        *(name for group in named for name in group),
        *(n for n in model.robust if n not in bare.sigma_of),
    ):
        if name in (CATCH, EFFORT) and name in model.robust:
            raise ModelError(f"Model '{model}': no {name} is fitted here. Take it out of student_t.")
        stock.index(name)
    check_harmonics(model, stock)
    _check_regimes(model, stock)
    if model.is_constant:
        return
    if (model.fits_catches or model.catch_error) and stock.removals is None:
        raise DataError(
            f"{stock.name}: '{model}' needs the catches, and the data have none. "
            "Name their column with --catch."
        )
    if not model.fits_catches and stock.removals is not None and np.isnan(stock.removals).any():
        raise DataError(
            f"{stock.name} ({time_label(stock.time[np.isnan(stock.removals).argmax()])}): "
            "the catch is missing, "
            f"and '{model}' needs every catch. Fill it in, or add F_walk to the model."
        )
    if (model.F_seasons or 1) > max(round(1 / float(np.median(stock.durations))), 1):
        raise ModelError(
            f"Model '{model}': the data have fewer than {model.F_seasons} rows a year. Ask for fewer seasons."
        )
    if (model.process_since or -math.inf) > stock.end:
        raise ModelError(
            f"Model '{model}': the data end at {time_label(stock.end)}, before the process error starts."
        )
    if (model.process_since or math.inf) < stock.time[0] - _LONG_BEFORE:
        raise ModelError(
            f"Model '{model}': the number in process_error is the year in which it starts, and the data "
            f"start in {time_label(stock.time[0])}. To set its size, fix sigma_process."
        )


def _check_regimes(model: Model, stock: Stock) -> None:
    """Each period needs data of its own."""
    for regime in model.regimes:
        span = f"{time_label(stock.time[0])} to {time_label(stock.time[-1])}"
        for year in regime.years:
            if not stock.time[0] < year < stock.end:
                raise ModelError(
                    f"Model '{model}': a change in {year:g} is not within the data, which run from {span}. "
                    "Give the first year of each new regime."
                )


def _check_names(bare: Setup, own: Settings) -> None:
    for name in (*own.fix, *own.bounds, *own.priors):
        every_year = name == "depletion" and bare.latents and name not in own.fix
        needs_prior = name in own.fix or name in own.bounds or name not in DERIVED_WITH_PRIORS
        if name in DERIVED and needs_prior and not every_year:
            raise ModelError(
                f"{name} follows from the parameters, so it cannot be set that way. Fix or bound r or K, "
                f"or give a prior on {', '.join(DERIVED_WITH_PRIORS)}, or on a status in one year, such as "
                f"b_bmsy@{time_label(bare.stock.time[-1])}."
            )
        if dated(name) and not bare.knows(name):
            span = f"{time_label(bare.stock.time[0])} to {time_label(bare.stock.end)}"
            raise ModelError(f"{name}: that time is outside the data, which run from {span}.")
        if "@" in name and not bare.knows(name):
            raise ModelError(f"{name}: write {', '.join(STATUS)}, then @ and a year, as in depletion@1995.")
        if name == "bmsy_k" and not bare.knows(name):
            raise ModelError(
                f"bmsy_k needs a curve with one shape parameter, which {bare.model.growth.name} is not. "
                "Use pella."
            )
        if not bare.knows(name):
            raise ModelError(f"Model '{bare.model}': {unknown('parameter', name, bare.parameters)}")
        is_set = name in own.bounds or (name in own.fix and name != "bmsy_k")
        if is_set and name not in (*bare.parameters, "depletion"):
            raise ModelError(f"{name} is not a parameter, so it cannot be set that way. Give it a prior.")
        if own.priors.get(name) == OFF and name not in (*bare.usual.priors, *bare.stock.settings.priors):
            raise ModelError(
                f"Prior {name} = {OFF}: no peer, learned default or data file gives that prior, "
                "so it cannot be switched off."
            )
    if "bmsy_k" in own.fix and bare.sources("bmsy_k")[0] in own.fix:
        raise ModelError(f"bmsy_k and {bare.sources('bmsy_k')[0]} are one setting. Fix one of the two.")


def _check_conflicts(setup: Setup) -> None:
    for name in (*setup.bounds, *setup.priors):
        if name == "K" and setup.scale == "total" and name in setup.bounds:
            why = "under this harvest term it is set by the total catch. Fix it, or give it a prior"
        elif name == "b0" and setup.b0_is_state and name in setup.bounds:
            why = "under euler it is a state. Give it a prior alone"
        elif _is_fixed_start(setup, name):
            why = f"the stock starts at b0 = {setup.fixed['b0']:g}. Add free_b0, and give b0 the prior"
        elif setup.estimates(name):
            continue
        elif name in setup.fix or (name == "fmsy" and "r" in setup.fix and setup.recipe.common_r):
            why = "it is fixed too. Keep one of the two"
        elif name == "b0":
            why = "it is 1 in this model. Add free_b0 to estimate it"
        elif name in ("K", "msy") and setup.relative:
            why = "without removals in absolute units the results are relative, and K is 1"
        elif name not in setup.parameters:
            why = "the parameters that it follows from are all fixed"
        else:
            why = "it is not estimated, since its index is an absolute biomass"
        raise ModelError(f"{name} can have no {'prior' if name in setup.priors else 'bounds'}: {why}.")
    if setup.fixed.get("F_rho") == 1 and "F_level" in (*setup.fix, *setup.free):
        raise ModelError("F_level has no effect on a plain random walk. Set F_rho below 1 too.")
    for name in setup.priors:
        setup.prior(name).quantile(0.5)


def _is_fixed_start(setup: Setup, name: str) -> bool:
    quantity, time = dated(name) or ("", math.inf)
    known = quantity == "depletion" or (quantity == "b_bmsy" and not setup.estimates("bmsy_k"))
    exact = "b0" in setup.fixed and not setup.model.process_error
    return known and exact and abs(time - setup.stock.time[0]) < 1e-6


def checked_bounds(parameter: Parameter, pair: Any) -> tuple[float, float]:
    try:
        low, high = pair
        low, high = -math.inf if low is None else float(low), math.inf if high is None else float(high)
    except (TypeError, ValueError):
        raise ModelError(
            f"Bounds on {parameter.name} are a pair of numbers (low, high), not {pair!r}."
        ) from None
    if parameter.domain != "real":
        low = max(low, 0.0)
    if not low < high or (parameter.domain == "amplitude" and low >= 0.99):
        raise ModelError(
            f"The bounds {tuple(pair)} leave {parameter.name} no possible value. Give (low, high)."
        )
    return low, high
