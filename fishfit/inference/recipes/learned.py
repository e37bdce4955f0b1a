"""The default priors that were learned from assessed stocks. None depends on the units of the data."""

import tomllib
from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np

from fishfit.errors import ModelError, unknown
from fishfit.inference.adapter.recipe import Assessing, Numerics, Recipe
from fishfit.inference.adapter.seasons import season_terms
from fishfit.inference.adapter.setup import STANDS_FOR, Setup
from fishfit.loaders.catalogue import FOLDER
from fishfit.models import GROWTH_FORMS, Model, ModelLike
from fishfit.models.growth import built_in_name
from fishfit.models.latent import FIRST_SD_ABOUT_LEVEL
from fishfit.models.priors import Prior
from fishfit.stock import Array, Settings, Stock

NEW_FISHERY = 0.1  # its first three catches average less than this share of the largest
_FIRM = 1.0  # a prior on q or K with a smaller spread in logs gives the stock a scale
# With β = 0, food-limited growth is θ-logistic. No assessment gives β, which keeps its weak prior.
_SHAPES_LIKE = {"food_limited": "theta_logistic"}


@cache
def table() -> dict[str, Any]:
    return tomllib.loads((FOLDER / "learned.toml").read_text("utf-8"))


def catch_history(yearly: Array) -> dict[str, float]:
    """The largest catch; and as shares of it the mean, and the means of the first and the last three."""
    known = yearly[np.isfinite(yearly)]
    shares = known / known.max()
    # A closed fishery says that MSY is small, but not that it is 0.
    recent = shares[-3:].mean() + 0.01
    return {"largest": known.max(), "mean": shares.mean(), "first": shares[:3].mean(), "recent": recent}


def _years_back(stock: Stock) -> Array:
    """For each row, the whole years from it to the end of the reported catches."""
    end = stock.edges[len(stock) - stock.interim_rows]
    return np.floor(end - stock.time - stock.durations / 2).astype(int)


def _yearly_catches(stock: Stock) -> Array:
    """The mean rate in each year, counted back from the last catch."""
    rows = slice(len(stock) - stock.interim_rows)
    catch, lengths, back = np.asarray(stock.removals)[rows], stock.durations[rows], _years_back(stock)[rows]
    with np.errstate(invalid="ignore"):
        return (np.bincount(back, catch) / np.bincount(back, lengths))[::-1]


def family_of(taxon: str) -> str:
    """From the name of a family, a genus or a species."""
    genera = table()["genera"]
    names = {genus: family for family, own in genera.items() for genus in own.split()}
    names |= {family: family for family in genera}
    word = next(iter(str(taxon).replace("_", " ").split()), "").capitalize()
    if word not in names:
        nearest = unknown("taxon", word, names).partition(" Choose from")[0]
        raise ModelError(
            f"{nearest} Give the scientific name of a family, a genus or a species. "
            "If no assessed stock is of "
            "its family, leave out the taxon: the prior is then that of all stocks."
        )
    return names[word]


def with_real_errors(given: ModelLike, stock: Stock) -> Model:
    """A model with the errors that real stocks have. The behaviour of F was learned for whole years."""
    model = Model(given)
    terms = ["process_error", *["free_b0"] * ("b0" not in stock.settings.fix)]
    has_gaps = stock.removals is not None and bool(np.isnan(stock.removals).any())
    terms += ["F_walk", "catch_error"] * (model.harvest == "catch" and (has_gaps or not stock.subannual))
    return Model(model, *(term for term in terms if not getattr(model, term, False)))


def _settings(setup: Setup, taxon: str) -> Settings:
    """For whichever of these quantities the model has."""
    known, stock, growth = table(), setup.stock, setup.model.growth
    pairs = {name: known[name] for name in ("fmsy", "sigma_process", "sigma_F")}
    if taxon:
        pairs["fmsy"] = known["fmsy_by_family"].get(family_of(taxon), pairs["fmsy"])
    if shape := known["shapes"].get(_SHAPES_LIKE.get(growth.name, built_in_name(growth))):
        pairs[growth.shapes[0].name] = shape
    for name in {setup.sigma_of[index] for index in setup.q_of}:
        pairs[name] = known[
            "sigma_extra" if setup.parameters[name].domain == "nonnegative" else "sigma_index"
        ]
    # These two have heavy tails, so that a survey of known catchability can show a stock to be lightly
    # fished.
    heavy = {"F_level": known["F_level"]}
    if stock.removals is not None:
        history, line = catch_history(_yearly_catches(stock)), known["msy"]
        middle = line["factor"] * history["mean"] ** line["mean"] * history["recent"] ** line["recent"]
        heavy["msy"] = history["largest"] * float(f"{middle:.3g}"), line["scale"]
        pairs["b0"] = known["b0_new" if history["first"] < NEW_FISHERY else "b0_fished"]
    if stock.subannual and stock.indices and setup.scale == "catch" and not setup.model.fits_catches:
        heavy |= _level_of_fishing(setup)
    priors = {name: f"lognormal({median:.6g}, {spread})" for name, (median, spread) in pairs.items()}
    priors |= {name: f"logstudent({median:.6g}, {spread})" for name, (median, spread) in heavy.items()}
    if setup.scale != "catch":
        priors.pop("msy", None)
    return Settings(fix={"F_rho": known["F_rho"]}, priors=priors)


def _level_of_fishing(setup: Setup) -> dict[str, tuple[float, float]]:
    """What other stocks say of F/Fmsy, for a model that takes the catches as given.

    A year's F is about q times its catch over its index. The level that F is drawn to under `F_walk` is
    estimated from those, by generalised least squares. The prior on that level is then one on q/Fmsy, for the
    index that covers the most years.
    """
    known, stock = table(), setup.stock
    catches, (level, spread), rho = _yearly_catches(stock), known["F_level"], known["F_rho"]
    year_of = len(catches) - 1 - _years_back(stock)
    logs = {}
    for index in stock.indices:
        years, place = np.unique(year_of[index.row], return_inverse=True)
        ratios = (
            np.append(catches, 0)[np.minimum(years, len(catches))]
            * np.bincount(place)
            / np.bincount(place, index.value)
        )
        logs[index.name] = years[ratios > 0], np.log(ratios[ratios > 0])
    name = max(logs, key=lambda name: len(logs[name][0]))
    years, own = logs[name]
    if not len(own):
        return {}
    usual = known["sigma_F"][0] ** 2 / (1 - rho**2)
    covariance = usual * rho ** np.abs(years[:, None] - years) + known["sigma_index"][0] ** 2 * np.eye(
        len(own)
    )
    covariance += (FIRST_SD_ABOUT_LEVEL**2 - usual) * rho ** (years[:, None] + years)
    weights = np.linalg.solve(covariance, np.ones(len(own)))
    centre, variance = weights @ own / weights.sum(), 1 / weights.sum()
    # The variance of the heavy-tailed prior is twice its scale's square.
    return {f"{setup.q_of[name]}/fmsy": (level / np.exp(centre), round(np.sqrt(spread**2 + variance / 2), 2))}


def _is_level(name: str) -> bool:
    return name == "F_level" or name.endswith("/fmsy")


def _looser(prior: str) -> str:
    """The prior on the level of F where the scale is known, and so the data can say what F is."""
    start, _, spread = prior.removesuffix(")").rpartition(", ")
    return f"{start}, {3 * float(spread):g})"


def _for_known_scale(defaults: Settings, bare: Setup, given: list[Settings]) -> Settings:
    """The priors on MSY and on the level of F stand in for a scale.

    Given one, they give way to it.
    """
    of_scale = {"K", *bare.q_of.values()}

    def is_firm(name: str, text: str) -> bool:
        return name in of_scale and text != "none" and Prior(name, text).outline[1] < _FIRM

    known = any(index.absolute for index in bare.stock.indices) or any(
        of_scale & set(each.fix) or any(is_firm(*pair) for pair in each.priors.items()) for each in given
    )
    if not (known and defaults.priors) or any(
        {"F_rho", "F_level"} & {*each.fix, *each.priors} for each in given
    ):
        return defaults
    priors = {name: _looser(text) if _is_level(name) else text for name, text in defaults.priors.items()}
    return Settings(fix=defaults.fix, priors={name: text for name, text in priors.items() if name != "msy"})


class Learned(Recipe):
    name = "learned"
    numerics = Numerics(fit_with_priors=True, symmetric_intervals=True, informative=True)
    # Real fisheries change in jumps. The model of F allows for that only roughly, so catches are not tested.
    assessing = Assessing(
        "evidence", (*Assessing.scenarios, "ices"), judges_the_average=True, tests_catches=False, borrows=True
    )

    def __post_init__(self) -> None:
        if self.taxon:
            family_of(self.taxon)

    def model(self, named: ModelLike | None, stock: Stock) -> Model:
        if named is not None:
            return Model(named)
        return with_real_errors(next(iter(stock.settings.models), "pella"), stock)

    def models(self, stock: Stock, version: int) -> list[Model]:
        """The five growth forms, with the errors that real stocks have, and each way to explain a season."""
        own = stock.settings
        if stock.removals is None:
            return []
        if own.models and "r" in (*own.priors, *own.fix):  # the file's r belongs to its own growth form
            return [with_real_errors(model, stock) for model in own.models]
        forms = sorted(GROWTH_FORMS, key=lambda name: name != "fox")
        if version < 3:
            sines = [f"{name} + {on}_cycle(1)" for name in ("schaefer", "fox") for on in "rK"]
            return [with_real_errors(model, stock) for model in (*forms, *sines * stock.shows_seasons)]
        return [
            with_real_errors(Model(form, *terms), stock) for terms in season_terms(stock) for form in forms
        ]

    def settings(self, bare: Setup, given: Iterable[Settings] = ()) -> Settings:
        usual, given = _settings(bare, self.taxon), list(given)
        return _for_known_scale(usual, bare, given) if given else usual

    def source(self, setup: Setup, name: str) -> str | None:
        usual = setup.usual.priors.get(name) if _is_level(name) else None
        if usual and setup.priors[name] == _looser(usual):
            return self.name
        weak = {each.name: each.prior for each in setup.model.seldom_decided}
        return super().source(setup, name) or ("default" if weak.get(name) == setup.priors[name] else None)

    def giving_way(self, bare: Setup, under: Settings, over: Settings) -> list[str]:
        quantity = {parameter: name for name, parameter in STANDS_FOR.items()}
        names = [*over.priors, *(quantity.get(name, name) for name in (*over.priors, *over.fix))]
        names += ["F_level"] * (over.fix.get("F_rho") == 1)
        learned = bare.usual.priors
        return [name for name in map(bare.carrier, names) if under.priors.get(name) == learned.get(name)]


RECIPE = Learned
