"""From a model and its values, or from a fit, to a checked `System`."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Protocol, TypeAlias

from fishfit.dynamics.inputs import Steps, checked, is_series, series_edges
from fishfit.dynamics.system import LEVELS, System
from fishfit.errors import ModelError, unknown
from fishfit.models import Growth, Model, ModelLike, Parameter
from fishfit.models.latent import CATCH_SD
from fishfit.stock import Stock


class Fitted(Protocol):
    """A fit, a posterior or an assessment."""

    @property
    def model(self) -> Model: ...

    @property
    def values(self) -> Mapping[str, float]: ...


Source: TypeAlias = ModelLike | Fitted
Values: TypeAlias = Mapping[str, Any] | None

_INPUTS = {
    "catch": [Parameter("catch", "catch", "nonnegative")],
    "effort": [Parameter("E", "effort", "nonnegative")],
    "F_walk": [Parameter("F", "first fishing mortality"), CATCH_SD],
}


def system_of(
    source: Source,
    values: Values,
    harvest: str | None = None,
    *,
    start: float | None = None,
    free: str | None = None,
    fished: bool = False,
    simulating: bool = False,
) -> System:
    """Check a model's values, and fill in the defaults.

    Args:
        free: A parameter that the analysis varies, so that it needs no value; "level" for the harvest's.
        fished: Fish at a constant F if the model has no harvest term.
        simulating: Keep the random terms. Take a fit's catches, effort or F through time from the fit,
            unless they are among the values.
    """
    model, fitted, stock = _parts(source)
    if model.is_constant:
        raise ModelError(
            "The model constant has no stock, and so no dynamics. Give a growth form, such as fox."
        )
    result = getattr(source, "lead", source)
    history = _fitted_mortality(result) if model.fits_catches and stock is not None else None
    if fished and harvest is None and model.harvest == "catch":
        harvest = "constant_F"
    if harvest is not None:
        model = _with_harvest(model, harvest)
    if values is not None and not isinstance(values, Mapping):
        raise ModelError("Give the values by name, such as {'r': 0.4, 'K': 1000}.")
    given, level, notes = dict(values or {}), LEVELS[model.harvest], []
    parameters = parameters_of(model, stock)
    if simulating:
        model.check_terms()
    else:
        random = {each.name for latent in model.latents(stock) for each in latent.parameters}
        random |= {CATCH_SD.name, "q_creep", "index_rho"}
        random |= {each.name for prefix, cycle in model.q_cycles.items() for each in cycle.parameters(prefix)}
        parameters = {k: v for k, v in parameters.items() if k not in random or k in given}
        if model.fits_catches:
            model = _with_harvest(model, "constant_F")
            parameters |= {"F": model.parameters["F"]}
            last = history is not None and "F" not in given and free not in ("level", "F")
            notes.append(f"F does not wander here, but is constant{', as in the last year' * last}.")
    for name in [*given, *([free] if free not in (None, "level") else [])]:
        if name not in parameters:
            raise ModelError(_not_of(model, str(name), list(parameters)))
    defaults: dict[str, Any] = {"b0": 1.0, "catch": 0.0} | {f"{prefix}_phase": 0.0 for prefix in model.sines}
    for prefix, cycle in model.all_cycles.items():
        if given.keys() & (names := cycle.coefficients(prefix)):  # one is enough to give a cycle a size
            defaults |= dict.fromkeys(names, 0.0)
    defaults |= {name: each.usual for name, each in parameters.items() if each.usual is not None} | fitted
    if history is not None and stock is not None and model.harvest in ("F_walk", "constant_F"):
        recent = stock.last_year
        last_year = (history.values * stock.durations)[recent].sum() / stock.durations[recent].sum()
        defaults["F"] = history.values.max() if simulating and model.fits_catches else last_year
    if free is not None:
        free = level if free == "level" else free
        if free in given:
            raise ModelError(f"{free} is what this analysis varies. Leave it out of the values.")
        defaults[free] = 0.5
    if stock is not None and simulating:
        defaults |= _data(stock)
    known: dict[str, Any] = {name: given.get(name, defaults.get(name)) for name in parameters}
    if missing := [name for name, value in known.items() if value is None]:
        needed = ", ".join(f"{name} ({parameters[name].meaning})" for name in missing)
        raise ModelError(
            f"Model '{model}' needs a value for {needed}. Set it as in --set {missing[0]}=VALUE."
        )

    series = {name: known[name] for name in ("catch", "E") if is_series(known.get(name))}
    if start is None:
        timed = [edges[0] for name in series if (edges := series_edges(name, series[name])) is not None]
        start = stock.time[0] if stock is not None else max(timed, default=0.0)
    if model.fits_catches and callable(known["F"]):
        raise ModelError("Under F_walk, F is one number: where the walk starts. A function needs constant_F.")
    start = Parameter("start", "starting time", "real").check(start)
    drivers = {
        name: checked(parameters[name], known[name], start)
        for name in ("r", "K", level)
        if callable(known[name]) and name not in series
    }
    known |= dict.fromkeys(series, 0.0) | {name: driver(0.0) for name, driver in drivers.items()}
    for name, value in known.items():
        if is_series(value) or callable(value):
            raise ModelError(
                f"{name} must be one number. Only catch and E can be series, and only r, K and {level} "
                "can be functions of time."
            )
    numbers = {name: parameters[name].check(value) for name, value in known.items()}
    for name, value in numbers.items():
        if abs(value) > 1e30 or (name in ("r", "K", "B_half") and value < 1e-20):
            raise ModelError(f"{name} = {value:g} is too extreme to compute with. Check its units.")
    system = System(model, numbers, drivers, series, start, stock, fitted, tuple(notes))
    conventions = getattr(result, "_conventions", system.conventions)
    system = replace(system, fitted_F=None if "F" in given else history, conventions=conventions)
    if fitted.get("K") == 1.0 and "K" not in given:
        system = system.noting("The fit is relative: biomass and catch are in units of K.")
    status = getattr(getattr(source, "verdict", None), "status", "pass")
    if status != "pass":
        system = system.noting(
            f"The fit's verdict is '{status}', and these figures are no better than the fit."
        )
    return system


def parameters_of(model: Model, stock: Stock | None = None) -> dict[str, Parameter]:
    """The model's parameters, and what data would otherwise give, such as the catch or the effort."""
    of_states = (each for latent in model.latents(stock) for each in latent.parameters)
    return model.parameters | {each.name: each for each in (*of_states, *_INPUTS.get(model.harvest, ()))}


def _fitted_mortality(result: Any) -> Steps:
    return Steps(result.stock.edges, result.trajectory()["F"].to_numpy()[:-1])


def _parts(source: Source) -> tuple[Model, dict[str, float], Stock | None]:
    if isinstance(source, str | Model | Growth):
        return Model(source), {}, None
    if not (hasattr(source, "model") and hasattr(source, "values")):
        raise ModelError(f"Give a model, such as 'fox + quota', or a fit; not a {type(source).__name__}.")
    return Model(source.model), dict(source.values), getattr(source, "stock", None)


def _with_harvest(model: Model, harvest: str) -> Model:
    bare = model.without("harvest")
    fished = Model(bare, harvest)
    if fished.without("harvest") != bare:
        raise ModelError(unknown("harvest term", harvest, LEVELS))
    if fished.fits_catches:
        return fished
    return fished.without("euler", *["catch_error"] * (fished.harvest != "catch"))


def _not_of(model: Model, name: str, parameters: list[str]) -> str:
    terms = [term for term, level in LEVELS.items() if level == name and term != "F_walk"]
    if of_cycle := re.fullmatch(r"([rKq])_(?:amp|phase|(?:sin|cos)(\d+))", name):
        harmonics = f", {max(int(of_cycle[2]), 2)}" if of_cycle[2] else ""
        terms.append(f"{of_cycle[1]}_cycle(T{harmonics})")
    hint = f" {name} belongs to the term {' or '.join(terms)}, which '{model}' lacks." if terms else ""
    return unknown("parameter", name, parameters) + hint


def _data(stock: Stock) -> dict[str, Steps]:
    columns = {"catch": stock.removals, "E": stock.effort}
    return {name: Steps(stock.edges, column) for name, column in columns.items() if column is not None}
