"""A SPiCT input list, as written or as `check.inp` completes it: its series, priors and settings."""

import math

import numpy as np

from fishfit.display import listing
from fishfit.errors import DataError
from fishfit.loaders.formats.r import spict_settings as known
from fishfit.loaders.formats.r.run import Default, Observed, Run, RunSettings, index_names, times
from fishfit.loaders.formats.r.values import Value
from fishfit.loaders.formats.settings import lognormal
from fishfit.options.reading import ReadOptions
from fishfit.stock import Array, Stock
from fishfit.wording import Text, time_label

_PARAMETERS = {
    "logn": "n", "logr": "r", "logK": "K", "logm": "msy", "logbkfrac": "b0", "logsdb": "sigma_process",
    "logsdf": "sigma_F", "logsdc": "sigma_catch", "logbeta": "sigma_catch/sigma_F",
}  # fmt: skip
_DEFAULT_PRIORS = {"logn": (math.log(2), 2), "logalpha": (0, 2), "logbeta": (0, 2)}
_IMPOSSIBLE = (
    "the prior {name}, which SPiCT does not use either, as it lacks a number or its sd is not above 0"
)
_STATES = {"logBBmsy": "b_bmsy", "logFFmsy": "f_fmsy", "logB": "", "logF": ""}
_HELD = ("logn", "logK", "logm", "logq", "logqf", "logsdb", "logsdf", "logsdc", "logsdi", "logsde", "logsdm")


def is_spict(value: Value) -> bool:
    """A data frame with these names is a table, and is read as one."""
    return bool(value["obsC"]) and "data.frame" not in value.classes


def read_spict(inp: Value, options: ReadOptions) -> Stock:
    run = Run("SPiCT", inp.place, options, instants=True)
    catch = _amounts(inp, "C", run)
    if len(catch) and (known := np.flatnonzero(catch.value > 0)).size:
        catch = catch[np.arange(known[0], known[-1] + 1)]
    effort = _amounts(inp, "E", run) if inp["obsE"].numbers().size else None
    indices = _indices(inp, run)
    spin_up = max(inp["nspinup"].number(0), 0) * _step(inp) if options.first_year is None else 0
    stock = run.stock(catch, indices, effort, spin_up)
    if spin_up:
        run.notes.append(
            f"The first {spin_up:.3g} years are SPiCT's spin-up (nspinup), and have no data. "
            f"To leave them out, give --first-year {math.floor(stock.time[0] + spin_up + 1e-6)}."
        )
    if (reported := inp["lastCatchObs"].number(math.inf)) < stock.end - 1e-6:
        run.notes.append(
            f"The catch from {time_label(reported)} is a management scenario's intermediate catch."
        )
    carried, names = run.settings(stock), [index.name for index in indices]
    carried.terms.append("pella")
    seasons = _process(inp, carried)
    one_sigma = inp["onesdi"].number(0) or inp["onealpha"].number(0)
    sigmas = inp["mapsdi"].numbers() if inp["mapsdi"] or not one_sigma else np.ones(len(names))
    _robust(inp, carried, names, sigmas)
    ours = {name: {1: own} for name, own in _PARAMETERS.items()}
    ours["logq"] = carried.groups("q", names, inp["mapq"].numbers())
    ours["logsdi"] = carried.groups("sigma", names, sigmas)
    ours["logalpha"] = {number: f"{name}/sigma_process" for number, name in ours["logsdi"].items()}
    has_effort, varies = stock.effort is not None, "r_walk" in carried.terms
    ours |= {
        "logqf": {1: "q_effort"} if has_effort else {},
        "logsde": {1: "sigma_effort"} if has_effort else {},
    }
    ours |= {"logsdm": {1: "sigma_r"} if varies else {}, "logpsi": {}}
    first = min(each.time.min() for each in (catch, *indices, *([effort] if effort else [])) if len(each))
    start = (first if inp["start.in.first.data.point"].number(1) else math.floor(first)) - inp[
        "nspinup"
    ].number(0) * _step(inp)
    _priors(inp["priors"], carried, ours, (start, _step(inp)))
    _fixed(inp, carried, ours, seasons)
    unit = inp["catchunit"].text()
    _rest(inp, carried, seasons, start)
    return run.finish(carried, options.catch_unit or unit)


def _step(inp: Value) -> float:
    return min(max(inp["dteuler"].number(1 / 16), 1e-4), 1.0)


def _series(name: str, values: Value, when: Value, factors: Value, seasons: float, run: Run) -> Observed:
    value = values.numbers()
    time = when.numbers() if when else np.arange(len(value)) / max(seasons, 1)
    factor = factors.numbers() if factors else np.ones(len(value))
    if not when:
        run.notes.append(f"{when.path} is not given, so the times of {name} count from 0, as in SPiCT.")
    for given, array in ((when, time), (factors, factor)):
        if len(array) != len(value):
            raise DataError(
                f"{given.place} has {len(array)} values, and {values.path} has {len(value)}. "
                "Give one for each."
            )
    used = value > 0
    for given, wrong, wanted in (
        (values, np.isinf(value), "a finite number"),
        (when, used & ~(np.abs(time) < 1e4), "a time in years"),
        (factors, used & ~(np.isfinite(factor) & (factor > 0)), "above zero"),
    ):
        if wrong.any():
            raise DataError(f"{given.place}: value {wrong.argmax() + 1} is not {wanted}. Correct it.")
    return Observed(name, time, value, np.zeros(len(value)), sd_factor=np.where(used, factor, 1.0))


def _amounts(inp: Value, letter: str, run: Run) -> Observed:
    """The catch or the effort. Each lasts for `dtc` or `dte`, or else for the shortest step between two."""
    name, when, length = f"obs{letter}", inp[f"time{letter}"], inp[f"dt{letter.lower()}"]
    series = _series(name, inp[name], when, inp[f"stdevfac{letter}"], inp["nseasons"].number(1), run)
    timed = np.abs(series.time) < 1e4
    if ((steps := np.diff(series.time[timed])) <= 0).any():
        at = time_label(series.time[timed][1:][steps <= 0][0])
        raise DataError(f"{when.place}: the times must increase, and {at} does not. Correct it.")
    span = length.numbers() if length else np.array([steps.min() if steps.size else 1.0])
    if len(span) not in (1, len(series)) or not ((span > 0) & (span < 100)).all():
        raise DataError(f"{length.place} must be one length in years, or one for each value of {name}.")
    series = Observed(name, series.time, series.value, np.resize(span, len(series)), None, series.sd_factor)
    if (negative := timed & (series.value < 0)).any():
        run.notes.append(
            f"{name} is negative in {times(series.time[negative])}, which SPiCT takes as missing."
        )
    return series[timed & (series.value >= 0 if letter == "C" else series.value > 0)]


def _indices(inp: Value, run: Run) -> list[Observed]:
    def each(name: str) -> list[Value]:
        return [value for _, value in inp[name].items] if inp[name].is_list or not inp[name] else [inp[name]]

    values = each("obsI")
    beside = {name: each(name) or [inp[name]["absent"]] * len(values) for name in ("timeI", "stdevfacI")}
    for name, parts in beside.items():
        if values and len(parts) != len(values):
            raise DataError(
                f"{inp[name].place} has {len(parts)} series, and obsI has {len(values)}. Give one for each."
            )
    names = index_names([name for name, _ in inp["obsI"].items], len(values))
    used, found = inp["iuse"].numbers() != 0, []
    if len(used) != len(inp["obsI"].numbers()):
        used = np.ones(len(inp["obsI"].numbers()), bool)
    for name, value, when, factors in zip(names, values, *beside.values(), strict=False):
        series = _series(name, value, when or inp["timeI"], factors, inp["nseasons"].number(1), run)
        own, used = used[: len(series)], used[len(series) :]
        if (unusable := (series.value <= 0) | ((series.value > 0) & ~own)).any():
            run.notes.append(
                f"{name} is zero, negative or switched off in {times(series.time[unusable])}, "
                "and was left out there."
            )
        found.append(series[(series.value > 0) & own])
    return found


def _process(inp: Value, carried: RunSettings) -> int:
    """The terms for the seasons of F, the time step and productivity. Gives the seasons in a year."""
    lengths = carried.stock.durations
    rows_a_year = max(round(1 / float(np.median(lengths))), 1)
    seasons = int(min(max(inp["nseasons"].number(4 if lengths.min() < 0.2501 else 1), 1), 13))
    if seasons > rows_a_year:
        carried.drop(
            "nseasons", Text("nseasons = {count}, as most catches are for longer intervals", count=seasons)
        )
        seasons = 1
    if seasons != min(rows_a_year, 4):
        carried.terms.append(f"F_walk({seasons})")
    if seasons > 1:
        carried.near.append(
            Text("the spline of the seasons, as one pattern in F that is linear between them")
        )
    steps = min(round(1 / _step(inp)), 64)
    carried.terms += [f"euler({steps})"] * (steps != 16)
    if abs(steps * _step(inp) - 1) > 1e-3:
        carried.near.append(f"dteuler = {_step(inp):.4g}, as 1/{steps}")
    if inp["timevaryinggrowth"].number(0):
        carried.terms.append("r_walk")
        carried.priors["sigma_r"] = lognormal(0.2, 2)
        given = inp["ini" if inp["phases"]["logpsi"].number(1) == -1 else "priors"]["logpsi"]
        pull = math.exp(min(given.number(math.log(0.01)), 5))
        carried.fix["r_rho"] = min(round(math.exp(-pull), 4), 0.99)
        carried.near.append(
            "timevaryinggrowth, as r_walk with logpsi fixed, and reference points of the mean r"
        )
    return seasons


def _robust(inp: Value, carried: RunSettings, names: list[str], sigmas: Array) -> None:
    flags = inp["robflagi"].numbers()
    if len(flags) not in (1, len(names)) and len(sigmas) == len(names):  # one for each σ
        flags = np.array([dict(enumerate(flags, 1)).get(number, 0) for number in sigmas])
    flagged = [name for name, on in zip(names, np.resize(flags, len(names)), strict=True) if on == 1]
    robust = [name for name in flagged if name in carried.indices]
    robust += ["catch"] * (inp["robflagc"].number(0) == 1)
    robust += ["effort"] * (carried.stock.effort is not None and inp["robflage"].number(0) == 1)
    if robust:
        carried.terms.append(f"student_t(4, {', '.join(robust)})")
        carried.near.append("robust errors, as Student's t in place of a mixture of two normal distributions")


def _is_on(numbers: Array) -> bool:
    """A prior is (mean, sd) and, optionally, a switch. SPiCT does not use one that is written wrongly."""
    return (
        len(numbers) in (2, 3) and abs(numbers[0]) < 300 and 0 < numbers[1] < np.inf and all(numbers[2:] == 1)
    )


def _is_off(numbers: Array) -> bool:
    return not numbers.size or (len(numbers) > 2 and numbers[2] == 0)


def _priors(
    priors: Value, carried: RunSettings, ours: dict[str, dict[int, str]], grid: tuple[float, float]
) -> None:
    """`grid` is SPiCT's first time, and its step."""
    for name, prior in priors.items:
        numbers = prior.numbers()
        parts = [value.numbers() for _, value in prior.items] if prior.is_list else [numbers]
        if name in _STATES:
            _state_prior(name, numbers, carried, grid)
            continue
        if not all(_is_on(part) or _is_off(part) for part in parts):
            carried.drop(name, Text(_IMPOSSIBLE, name=name))
        if name in ours and not ours[name] and any(map(_is_on, parts)):
            if not (name == "logpsi" and "r_walk" in carried.terms):
                carried.drop(
                    name,
                    Text("the prior {name}, as the model has no such parameter", name=name),
                    matters=False,
                )
        elif name in ours:
            each = {n: value.numbers() for n, (_, value) in enumerate(prior.items, 1)}
            for number, own in ours[name].items():
                given = each.get(number, np.zeros(0)) if prior.is_list else numbers
                default = _DEFAULT_PRIORS.get(name)
                if _is_on(given) and not (default and np.allclose(given[:2], default)):
                    carried.priors[own] = lognormal(math.exp(given[0]), given[1])
                elif default and not _is_on(given):
                    carried.priors[own] = "none"
        elif name == "BmsyB0" and _is_on(numbers):
            carried.priors["bmsy_k"] = f"normal({numbers[0]:.6g}, {numbers[1]:.6g})"
        elif name != "logngamma" and _is_on(numbers):
            carried.drop(name, Text("the prior {name}", name=name))
    if _is_on(gamma := priors["logngamma"].numbers()):
        _gamma_prior(gamma[0], gamma[1], priors["logn"], carried)


def _state_prior(name: str, numbers: Array, carried: RunSettings, grid: tuple[float, float]) -> None:
    """(mean, sd, time), or (mean, sd, switch, time), after which `check.inp` puts the time's position."""
    prior, time = (numbers[:2], numbers[2:]) if len(numbers) == 3 else (numbers[:3], numbers[3:])
    if _is_off(prior):
        return None
    if not (time.size and np.isfinite(time[0]) and _is_on(prior)):
        return carried.drop(name, Text(_IMPOSSIBLE, name=name))
    if not _STATES[name]:
        return carried.drop(name, Text("the prior {name} in {time:time}", name=name, time=float(time[0])))
    # Versions of SPiCT start the grid at the first observation, or at the whole year before it.
    if all(abs(math.remainder(time[0] - first, grid[1])) > 1e-6 for first in (grid[0], math.floor(grid[0]))):
        text = "the prior {name}, which SPiCT does not use either, as {time:time} is not on its grid of times"
        return carried.drop(name, Text(text, name=name, time=float(time[0])))
    twice = name == "logFFmsy"
    text = lognormal(math.exp(prior[0]), prior[1] / math.sqrt(1 + twice))
    if carried.status(_STATES[name], time[0], text, name) and twice:
        carried.near.append("the prior logFFmsy, with its sd over √2, as SPiCT 1.3.9 counts it twice")


def _gamma_prior(shape: float, rate: float, normal: Value, carried: RunSettings) -> None:
    """A gamma density on ln n, as a normal of the same peak and curvature, times the prior `logn`."""
    if shape <= 1 or (shape - 1) / rate > 10:
        carried.drop("logngamma", Text("the prior {name}", name="logngamma"))
        return
    peak, precision = (shape - 1) / rate, rate**2 / (shape - 1)
    other = normal.numbers() if normal else np.array(_DEFAULT_PRIORS["logn"])
    weight = other[1] ** -2 if _is_on(other) else 0.0
    mean = (peak * precision + (other[0] * weight if weight else 0)) / (precision + weight)
    carried.priors["n"] = lognormal(math.exp(mean), (precision + weight) ** -0.5)
    carried.near.append("the prior logngamma, as a lognormal prior on n")


def _unused_parameters(inp: Value, carried: RunSettings, seasons: int) -> set[str]:
    """Those of options that are off, or that are named themselves. `check.inp` gives them a phase of −1."""
    unused = {"logu", "logsdu", "loglambda", "SARvec", "logitSARphi", "logSdSAR", "logdelta", "logeta", "mu"}
    unused |= {"logphi"} if seasons == 1 else set()
    unused |= {"logpsi"} if "r_walk" in carried.terms else {"logpsi", "logmre"}
    robust = any(term.startswith("student_t") for term in carried.terms)
    return unused if robust else unused | {"logitpp", "logp1robfac"}


def _fixed(inp: Value, carried: RunSettings, ours: dict[str, dict[int, str]], seasons: int) -> None:
    """A parameter of phase −1 stays at its starting value."""
    defaults = {"logn": 2.0} | {name: 0.2 for name in _HELD if name.startswith("logsd")} | {"logsdm": 1e-8}
    defaults["logK"] = 4 * float(np.nanmax(inp["obsC"].numbers()))
    unused = _unused_parameters(inp, carried, seasons) | {name for name in _HELD if not ours[name]}
    for given, phase in inp["phases"].items:
        name, text = "logm" if given == "logr" else given, f"phases${given} = {phase.number(1):g}"
        if phase.number(1) == 1 or (name in unused and "spictcls" in inp.classes):
            continue
        if phase.number(1) != -1 or name in unused or name not in _HELD:
            carried.drop(given, text, matters=phase.number(1) == -1 and name not in unused)
            continue
        starts = np.exp(np.clip(inp["ini"][name].numbers(), -300, 300))
        for number, own in ours[name].items():
            value = (
                float(starts[min(number, len(starts)) - 1]) if starts.size else defaults.get(name, math.nan)
            )
            if math.isnan(value):
                carried.drop(given, text)
            elif own == "msy":
                carried.priors[own] = lognormal(value, 0.001)
            else:
                carried.fix[own] = float(f"{value:.12g}")
                carried.priors.pop(own, None)


def _rest(inp: Value, carried: RunSettings, seasons: int, start: float) -> None:
    """Name all else that differs from SPiCT's defaults."""
    if start > (ours := float(carried.stock.time[0])) + 1e-3 and carried.options.first_year is None:
        text = Text(
            "the start at the first observation, {start:time} (start.in.first.data.point): the stock starts "
            "with its first row here, in {ours:time}, and so does a prior on logbkfrac",
            start=float(start),
            ours=ours,
        )
        carried.drop("start", text, matters="b0" in carried.priors)
    managed = [
        name for name, _ in inp.items if name.startswith(known.MANAGEMENT) and name not in known.DERIVED
    ]
    if managed:
        text = Text("the management interval and rule ({names:commas})", names=managed)
        carried.drop("management", text, matters=False)
    if starts := [name for name, _ in inp["ini"].items if inp["phases"][name].number(1) != -1]:
        carried.drop("ini", Text("starting values (ini: {names})", names=listing(starts, 6)), matters=False)
    seasonal: dict[str, Default] = {
        "seasontype": 1 if seasons > 1 else 0,
        "splineorder": 3 if seasons > 3 else 2,
    }
    harmless = known.HARMLESS | (seasonal if seasons == 1 else {})
    elements = (element for element in inp.items if element[0] not in managed)
    carried.name_the_rest(elements, inp.asked, known.DERIVED, known.DEFAULTS | seasonal, harmless)
