"""What JABBA's `build_jabba` returns, or a fit that holds it: its series, priors and settings.

The numbers come from the list that JABBA hands to JAGS, since that is what it fits.
"""

import math
from collections.abc import Callable

import numpy as np

from fishfit.display import listing
from fishfit.errors import DataError
from fishfit.loaders.formats.r.run import Default, Observed, Run, RunSettings, index_names, times
from fishfit.loaders.formats.r.values import Value
from fishfit.loaders.formats.settings import lognormal
from fishfit.options.reading import ReadOptions
from fishfit.stock import Array, Stock
from fishfit.wording import Text

# JABBA's bounds are soft, at a cost of 500 (ln excess)². A hard bound this much further out holds as much.
SOFT = math.exp(math.sqrt(math.pi / 500) / 2)
_ANY_Q, _ANY_K = (1e-30, 1000.0), (0.01, 1e10)
_STATUS = ("depletion", "b_bmsy", "f_fmsy")
_LEAST_SIGMA, _MOST_ERROR = 0.001, 20

# What `build_jabba` of version 2.3.5 works out from the rest, and what only labels the run.
_DERIVED = {
    *(
        "N",
        "nq",
        "nI",
        "nvar",
        "slope.HS",
        "pen.P",
        "pen.bk",
        "proc.pen",
        "K.pen",
        "obs.pen",
        "b.yr",
        "params",
    ),
    *(
        "psi.prior.raw",
        "nTAC",
        "pyrs",
        "TAC",
        "TAC.implementation",
        "nA",
        "nAvar",
        "mcmc",
        "cols",
        "assessment",
    ),
    *("scenario", "harvest.label", "catch.metric", "model.type", "se", "cpue", "sigma.fixed", "m.CV", "CV.C"),
}
_DEFAULTS: dict[str, Default] = {"proc.dyn": 0, "catch.error": "random"}
# These do not change the fit, or do so only through another element, or belong to an option that is off.
_HARMLESS: dict[str, Default] = {
    "projection": 0, "auxiliary.type": "z", "auxiliary.lag": 1, "auxiliary.sigma": 1, "sigmaproc_bound": 0.2,
    "sigmaobs_bound": 1, "BmsyK": 0.4, "catch.cv": 0.1, "proc.dev.all": 1, "igamma": None, "q_bounds": None,
    **dict.fromkeys(["A", "A.SE2", "A.lag", "qA_bounds", "qA.cv", "sets.varA", "auxiliary", "auxiliary.se"]),
}  # fmt: skip
_PARTS = ("jagsdata", "settings", "data", "inputseries")

Getter = Callable[[str], Value]


def is_jabba(value: Value) -> bool:
    return any(value[part]["TC"] and value[part]["I"] for part in ("jagsdata", "settings"))


def read_jabba(value: Value, options: ReadOptions) -> Stock:
    read: set[str] = set()

    def get(name: str) -> Value:
        """An input keeps its parts in three lists. A fit joins two of them, and has its years beside them."""
        read.add(name)
        return next(filter(None, (value[part][name] for part in _PARTS)), value[name])

    run = Run("JABBA", value.place, options, instants=False)
    years, total = get("yr").numbers(), get("TC").numbers()
    if len(years) != len(total) or not (np.diff(years) == 1).all() or not (total >= 0).all():
        raise DataError(
            f"{value.place}: a JABBA input needs a catch for each of its years, in order. "
            "Make it again with build_jabba()."
        )
    if len(fleets := [name for name, _ in get("catch").items[1:]]) > 1:
        run.notes.append(f"The catch is the sum of {listing(fleets)}.")
    errors = get("CV.C").numbers() if get("add.catch.CV").number(1) else np.zeros(1)
    _check_errors(get("CV.C"), errors)
    varied = len(errors) == len(years) and np.ptp(errors) != 0
    catch = Observed("catch", years, total, np.ones(len(years)), errors if varied else None)
    indices, floor = ([], 0.0) if get("CatchOnly").number(0) else _indices(get, years, run)
    if get("Auxiliary").number(0):
        run.cannot_use("auxiliary", f"fishfit fits no auxiliary series (type {get('auxiliary.type').text()})")
    carried = run.settings(run.stock(catch, indices, None))
    _process(get, years, carried)
    if not varied and errors.size and errors[0] != 0.1:
        carried.fix["sigma_catch"] = float(errors[0])
    carried.terms += [f"error_floor({floor:.6g})"] * bool(indices)
    _observation(get, carried, [index.name for index in indices])
    _priors(get, carried)
    # These were given to `build_jabba`, which turned each into another element.
    sources = {
        "BmsyK": "pella" in carried.terms,
        "catch.cv": errors.any(),
        "proc.dev.all": get("stI").number(1) > 1,
    }
    read |= {name for name, is_used in sources.items() if is_used}
    # A pair of numbers that the model does not use is named only if it was changed.
    usual = {"igamma": (4, 0.01), "q_bounds": _ANY_Q, "q1.pr": _ANY_Q}
    read |= {
        name
        for name in usual.keys() - read
        if _pair(value["jagsdata"][name] or value["settings"][name]) == usual[name]
    }
    harmless = _HARMLESS | ({} if errors.any() else {"catch.error": "random"})
    derived = _DERIVED | (set() if indices else {"I", "SE2", "SE.I", "q1.pr", "q1.dist"})
    elements = [element for part in _PARTS for element in value[part].items]
    carried.name_the_rest(elements, read, derived, _DEFAULTS, harmless)
    return run.finish(carried, options.catch_unit or get("catch.metric").text().strip("() "))


def _indices(get: Getter, years: Array, run: Run) -> tuple[list[Observed], float]:
    """The indices, and `fixed.obsE`. The object has that only as a part of each known variance."""
    values, variances = get("I").numbers(), get("SE2").numbers()
    used = values > 0
    if len(values) % len(years) or len(variances) != len(values) or not (variances[used] >= 0).all():
        raise DataError(
            f"{get('I').place} and SE2 need a row for each of the {len(years)} years, and a variance for "
            "each value. Make the input again with build_jabba()."
        )
    _check_errors(get("SE2"), np.sqrt(variances[used]))
    given = get("se").numbers()[len(years) :] if get("SE.I").number(0) else np.zeros(len(values))
    given = given.clip(-_MOST_ERROR, _MOST_ERROR)
    beyond = (variances - given**2 if len(given) == len(values) else variances)[used]
    least = variances[used].min(initial=np.inf)
    floor = float(np.clip(min(least, np.nanmin(beyond, initial=np.inf)), 0, None)) if used.any() else 0.0
    errors = np.sqrt(np.maximum(variances - floor, 0)).round(9)
    names = index_names([name for name, _ in get("cpue").items[1:]], len(values) // len(years))
    found = []
    for name, value, error in zip(names, *(a.reshape(len(names), -1) for a in (values, errors)), strict=True):
        if (value <= 0).any():
            run.notes.append(
                f"{name} is zero or negative in {times(years[value <= 0])}, and was left out there."
            )
        known = error if (error[value > 0] > 0).any() else None
        found.append(Observed(name, years, value, np.zeros(len(years)), known)[value > 0])
    return found, round(math.sqrt(floor), 7)


def _check_errors(value: Value, errors: Array) -> None:
    if (wrong := ~((errors >= 0) & (errors <= _MOST_ERROR))).any():
        raise DataError(
            f"{value.place} gives an error of {errors[wrong][0]:g}, which is impossible on the log scale. "
            "Give build_jabba() CVs, and not standard errors in the series' own units."
        )


def _pair(value: Value) -> tuple[float, float] | None:
    numbers = value.numbers()
    if not numbers.size:
        return None
    if len(numbers) < 2 or not (np.isfinite(numbers[:2]) & (numbers[:2] >= 0)).all():
        raise DataError(f"{value.place} must be two numbers, zero or more. Make it again with build_jabba().")
    return float(numbers[0]), float(numbers[1])


def _process(get: Getter, years: Array, carried: RunSettings) -> None:
    kinds = ["Schaefer", "Fox", "Pella", "Pella_m"]
    kind = dict(enumerate(kinds, 1)).get(int(get("model.id").number(0))) or get("model.type").text("Fox")
    carried.terms.append(kind.lower() if kind in kinds[:2] else "pella")
    shape = get("mu.m").number(2)
    if kind == "Pella_m":
        carried.priors["n"] = lognormal(shape, get("m.CV").number(0.3))
    elif kind not in kinds[:2]:
        carried.fix["n"] = round(shape, 9)
    if (limit := get("Plim").number(0)) > 0:
        if limit > 1:
            raise DataError(
                Text(
                    "{place} is {value:g}. It is a share of K, from 0 to 1.",
                    place=get("Plim").place,
                    value=limit,
                )
            )
        carried.terms.append(f"plim({limit:.6g})")
    since = years[int(np.clip(get("stI").number(1), 1, len(years))) - 1]
    if carried.stock.time[0] < since:
        carried.terms.append(f"process_error({min(since, carried.stock.end):g})")
    if get("sigma.proc").number(1) != 1:
        sigma = get("sigma.fixed").number(get("sigma.proc").number(0))
        carried.fix["sigma_process"] = max(sigma, _LEAST_SIGMA)
        carried.near += [f"sigma.proc = {sigma:g}, as {_LEAST_SIGMA}"] * (sigma < _LEAST_SIGMA)
        return
    if (gamma := _pair(get("igamma"))) and gamma != (4, 0.01):
        carried.priors["sigma_process"] = "invgamma_var({:.6g}, {:.6g})".format(*gamma)
    if (most := get("sigmaproc_bound").number(0.2)) != 0.2:
        carried.bounds["sigma_process"] = (0.0, round(most * SOFT, 4))


def _observation(get: Getter, carried: RunSettings, names: list[str]) -> None:
    sigmas = carried.groups("sigma", names, get("sets.var").numbers()).values()
    if not get("sigma.est").number(1):
        carried.fix |= dict.fromkeys(sigmas, 0.0)
    elif (most := get("sigmaobs_bound").number(1)) != 1:
        carried.bounds |= dict.fromkeys(sigmas, (0.0, round(most * SOFT, 4)))
    for number, name in carried.groups("q", names, get("sets.q").numbers()).items():
        pair = (number == 1 and _pair(get("q1.pr"))) or _pair(get("q_bounds")) or _ANY_Q
        if number == 1 and get("q1.dist").text("range") != "range":
            carried.priors[name] = lognormal(*pair)
        elif not np.allclose(pair, _ANY_Q, atol=1e-25):
            carried.priors[name] = "uniform({:.6g}, {:.6g})".format(*pair)


def _priors(get: Getter, carried: RunSettings) -> None:
    for name, theirs in (("r", "r.pr"), ("K", "K.pr"), ("b0", "psi.pr")):
        if pair := _pair(get(theirs)):
            is_beta = name == "b0" and get("psi.dist").text() == "beta"
            carried.priors[name] = "beta({:.6g}, {:.6g})".format(*pair) if is_beta else lognormal(*pair)
    if (pair := _pair(get("P_bound"))) and pair != (0.02, 1.3):
        carried.bounds["depletion"] = pair
    if (pair := _pair(get("K_bounds"))) and not np.allclose(pair, _ANY_K):
        carried.bounds["K"] = (float(f"{pair[0] / SOFT:.4g}"), float(f"{pair[1] * SOFT:.4g}"))
    status = get("b.pr").numbers()
    if len(status) == 4 and status[2] > 0 and (pair := _pair(get("b.pr"))):
        if status[2] == get("yr").number(0):
            carried.drop(
                "b.prior", Text("b.prior, which JABBA does not use in the first year"), matters=False
            )
        else:
            quantity = _STATUS[int(status[3] >= 1) + int(status[3] > 1)]
            carried.status(quantity, status[2], lognormal(*pair), "b.prior")
