"""Each setting of a peer's input is changed in turn. The model changes, or the setting is named.

The lists are those of SPiCT 1.3.9's `check.inp`, JABBA 2.3.5's `build_jabba` and CMSY's ID file, with one
setting that no version has. Each entry has a value, and what must come of it.
"""

import copy
import math

import numpy as np
import pandas as pd
import pytest
import rdata
from loaders.made_up import CATCH, CPUE, SURVEY, YEAR, reading, remedies

from fishfit.loaders import load

MODEL, CAUTION, NOTE = "the model changes", "a caution names it", "a note names it"
PRIOR, TIMED = [-1.0, 0.3, 1.0], [-1.0, 0.3, 1.0, 2010.0]
QUARTERS = 2001 + np.arange(80) / 4

SPICT = {
    "obsC": np.repeat(CATCH, 4) / 4,
    "timeC": QUARTERS,
    "obsI": [SURVEY, CPUE],
    "timeI": [YEAR + 0.5, YEAR + 0.25],
    "obsE": np.linspace(1, 2, 80),
    "timeE": QUARTERS,
}
_PARAMETERS = "logn logK logq logqf logsdb logsdf logsdc logsdi logsde".split()  # noqa: SIM905
SPICT_CHANGES = {
    MODEL: {
        **{"dtc": 0.125, "dte": 0.125, "stdevfacC": np.arange(80) + 1, "stdevfacE": np.arange(80) + 1},
        **{
            "stdevfacI": [CPUE, CPUE],
            "iuse": np.arange(40) > 3,
            "mapq": [1, 1],
            "mapsdi": [1, 1],
            "onesdi": 1,
        },
        **{"onealpha": 1, "robflagc": 1, "robflagi": [0, 1], "robflage": 1, "dteuler": 0.25, "nseasons": 2},
        **{"nspinup": 32, "timevaryinggrowth": True, "catchunit": "kg"},
        **{
            f"priors${name}": PRIOR
            for name in (*_PARAMETERS, "logr", "logm", "logalpha", "logbeta", "logbkfrac")
        },
        **{
            "priors$BmsyB0": [0.4, 0.1],
            "priors$logngamma": [5, 5],
            "priors$logBBmsy": TIMED,
            "priors$logFFmsy": TIMED,
        },
        **{f"phases${name}": -1 for name in _PARAMETERS if not name.startswith("logq")},
    },
    CAUTION: {
        **{
            "msytype": "d",
            "effortmodel": "OU",
            "efforttype": 2,
            "btype": "naive",
            "eulertype": "soft",
            "simple": 1,
        },
        **{"stabilise": 0, "seasontype": 2, "splineorder": 2, "sdfsplityear": 2010, "bias.correct": True},
        **{
            "MSYregime": [1, 1, 2],
            "ir": [1, 2],
            "logmcovariate": CPUE,
            "invented": 0,
            "invented_list": {"a": 1},
        },
        **{f"priors${name}": TIMED for name in ("logB", "logF")},
        **{"priors$mu": PRIOR, "priors$invented": PRIOR, "priors$logsdc ": [1.0], "priors$logK ": [5, -1, 1]},
        **{
            f"phases${name}": -1
            for name in ("logphi", "logq", "logm", "logr", "logalpha", "logF", "invented")
        },
    },
    NOTE: {
        **{"maninterval": [2022, 2023], "maneval": 2024, "manstart": 2022, "timepredc": 2022, "dtpredc": 2},
        **{"manFractiles": {"catch": 0.35}, "manBreakpointB": 0.5, "ffac": 0.8, "fcon": 0.1, "omega": 3},
        **{
            "optimiser": "optim",
            "optim.method": "CG",
            "optimiser.control": {"iter.max": 9},
            "reportall": False,
        },
        **{"do.sd.report": False, "getJointPrecision": True, "osar.method": "cdf", "sim.fit": False},
        **{
            "ini$logK": 6,
            "phases$logn ": 2,
            "phases$logsdm": -1,
            "priors$logsdm": PRIOR,
            "priors$logpsi": PRIOR,
        },
    },
}

JABBA = {
    "data": {"yr": YEAR, "cpue": pd.DataFrame({"year": YEAR, "one": SURVEY, "two": CPUE})},
    "jagsdata": {
        **{"N": 20, "TC": CATCH, "I": np.append(SURVEY, CPUE), "SE2": np.full(40, 0.01), "r.pr": [0.4, 0.3]},
        **{"psi.pr": [0.9, 0.25], "K.pr": [1280, 0.8], "q1.pr": [1e-30, 1000], "sigma.fixed": 0, "Plim": 0},
        **{
            "sets.var": [1, 2],
            "sets.q": [1, 2],
            "igamma": [4, 0.01],
            "stI": 1,
            "P_bound": [0.02, 1.3],
            "mu.m": 1.188,
        },
        **{"q_bounds": [1e-30, 1000], "sigmaobs_bound": 1, "sigmaproc_bound": 0.2, "K_bounds": [0.01, 1e10]},
        **{"b.pr": [0.5, 0.1, 0, 0], "CV.C": np.full(20, 0.1), "m.CV": 0.3, "slope.HS": 1e10},
    },
    "settings": {
        **{"psi.dist": "lnorm", "q1.dist": "range", "SE.I": False, "sigma.proc": True, "sigma.est": True},
        **{
            "model.id": 4,
            "add.catch.CV": True,
            "catch.error": "random",
            "CatchOnly": False,
            "proc.dyn": False,
        },
        **{"Auxiliary": False, "auxiliary.type": "z", "auxiliary.lag": 1, "auxiliary.sigma": True},
        **{"projection": False, "catch.metric": "(t)"},
    },
}
JABBA_CHANGES = {
    MODEL: {
        **{
            f"jagsdata${name}": [0.5, 0.7]
            for name in ("r.pr", "psi.pr", "K.pr", "q1.pr", "igamma", "P_bound")
        },
        **{f"jagsdata${name}": [0.5, 0.7] for name in ("q_bounds", "K_bounds")},
        **{f"jagsdata${name}": 0.5 for name in ("Plim", "sigmaobs_bound", "sigmaproc_bound", "mu.m", "m.CV")},
        **{
            "jagsdata$sets.var": [1, 1],
            "jagsdata$sets.q": [1, 1],
            "jagsdata$stI": 5,
            "jagsdata$SE2": np.full(40, 0.04),
        },
        **{
            "jagsdata$b.pr": [0.5, 0.1, 2010, 1],
            "jagsdata$CV.C": np.full(20, 0.2),
            "settings$psi.dist": "beta",
        },
        **{
            "settings$q1.dist": "lnorm",
            "settings$sigma.proc": 0.1,
            "settings$sigma.est": False,
            "settings$model.id": 1,
        },
        **{"settings$add.catch.CV": False, "settings$CatchOnly": True, "settings$catch.metric": "kg"},
    },
    CAUTION: {
        **{"settings$catch.error": "under", "settings$proc.dyn": True, "settings$Auxiliary": True},
        **{"settings$invented": 3, "jagsdata$invented": [1, 2]},
    },
    NOTE: {
        **{"settings$projection": True, "settings$auxiliary.type": "f", "settings$auxiliary.lag": 2},
        **{"settings$auxiliary.sigma": False, "jagsdata$b.pr ": [0.5, 0.1, 2001, 1], "jagsdata$qA.cv": 0.3},
    },
}

CMSY = {
    **{"Stock": "a", "StartYear": 2001, "EndYear": 2020, "Resilience": "Medium", "r.low": "NA", "r.hi": "NA"},
    **{"stb.low": 0.5, "stb.hi": 0.9, "int.yr": 2010, "intb.low": 0.2, "intb.hi": 0.6, "endb.low": 0.3},
    **{"endb.hi": 0.7, "btype": "CPUE", "e.creep": "NA", "q.start": "NA", "q.end": "NA", "force.cmsy": "F"},
}
CMSY_CHANGES = {
    MODEL: {
        **{
            "StartYear": 2003,
            "EndYear": 2018,
            "Resilience": "Low",
            "stb.low": 0.6,
            "stb.hi": 1,
            "int.yr": 2012,
        },
        **{
            "intb.low": 0.3,
            "intb.hi": 0.7,
            "endb.low": 0.4,
            "endb.hi": 0.8,
            "btype": "biomass",
            "e.creep": 2,
        },
    },
    CAUTION: {"q.start": 2005, "q.end": 2010, "force.cmsy": "T", "btype ": "effort", "invented": 3},
    NOTE: {"category": "demersal"},
}


def _in_r(value):
    if isinstance(value, dict):
        return {name: _in_r(each) for name, each in value.items()}
    if isinstance(value, list) and isinstance(value[0], np.ndarray):
        return list(map(_in_r, value))
    if isinstance(value, str | pd.DataFrame):
        return value
    return np.atleast_1d(value) if np.asarray(value).dtype == bool else np.atleast_1d(value).astype(float)


@pytest.fixture
def files(tmp_path):
    """The peer's input with some changes, as the files to load."""

    def files(peer, changes):
        settings = copy.deepcopy({"spict": SPICT, "jabba": JABBA, "cmsy": CMSY}[peer])
        for path, value in changes.items():
            part, _, name = path.strip().rpartition("$")  # a blank at the end tells a second value apart
            (settings.setdefault(part, {}) if part else settings)[name] = value
        if peer != "cmsy":
            rdata.write_rds(tmp_path / "input.rds", _in_r(settings))
            return [tmp_path / "input.rds"]
        pd.DataFrame([settings]).to_csv(tmp_path / "id.csv", index=False)
        pd.DataFrame({"Stock": "a", "yr": YEAR, "ct": CATCH, "bt": CPUE}).to_csv(
            tmp_path / "a.csv", index=False
        )
        return [tmp_path / "a.csv", tmp_path / "id.csv"]

    return files


def model(stock):
    factors = (
        None if each is None else each.tolist() for each in (stock.catch_sd_factor, stock.effort_sd_factor)
    )
    return reading(stock), *factors, stock.settings, stock.catch_unit


PEERS = {"spict": SPICT_CHANGES, "jabba": JABBA_CHANGES, "cmsy": CMSY_CHANGES}


@pytest.mark.parametrize("outcome", [MODEL, CAUTION, NOTE])
@pytest.mark.parametrize("peer", PEERS)
def test_each_setting_changes_the_model_or_is_named(files, peer, outcome):
    usual = load(files(peer, {}))
    assert not usual.doubts
    for path, value in PEERS[peer][outcome].items():
        paths, name = (
            files(peer, {path: value}),
            path.strip().rpartition("$")[2].replace("b.pr", "b.prior").lower(),
        )
        stock = load(paths)
        assert (model(stock) != model(usual)) == (outcome == MODEL), path
        if outcome != MODEL:
            assert any(name in note.lower() for note in stock.notes if note not in usual.notes), path
            assert [name in doubt.lower() for doubt in stock.doubts] == [True] * (outcome == CAUTION), path
        if outcome == CAUTION:
            assert not load(paths, ignore=remedies(stock.doubts[0])[0][1::2]).doubts, path


def test_settings_that_count_only_beside_another(files):
    varying = {"timevaryinggrowth": True}
    usual = load(files("spict", varying)).settings
    held = load(files("spict", varying | {"phases$logpsi": -1, "ini$logpsi": math.log(0.5)}))
    assert held.settings.fix["r_rho"] == pytest.approx(math.exp(-0.5), abs=1e-4) and not held.doubts
    assert load(files("spict", varying | {"priors$logsdm": PRIOR})).settings.priors != usual.priors
    assert "logitpp" in load(files("spict", {"robflagc": 1, "phases$logitpp": -1})).doubts[0]
    assert load(files("cmsy", {"r.low": 0.1, "r.hi": 0.4})).settings.priors["r"].startswith("lognormal(0.2,")
    assert "0.25 K" in load(files("cmsy", {"endb.low": 0.01, "endb.hi": 0.2})).doubts[0]


def test_a_list_that_check_inp_has_completed_raises_no_doubt(files):
    """Its defaults, and what it works out, are no settings of the user's."""
    completed = {
        **{
            "nobsC": 80,
            "time": QUARTERS,
            "ii": [YEAR, YEAR],
            "splineorder": 3,
            "seasontype": 1,
            "omega": 2 * math.pi,
        },
        **{"ffacvec": np.full(9, 1 + 1e-8), "ir": np.ones(9), "manSafeguardB": {"limitB": 0, "prob": 0.95}},
        **{"optimiser.control": {"iter.max": 1e4, "eval.max": 1e4}, "parlist": {"logm": 3}, "RE": "logB"},
    }
    stock = load(files("spict", completed))
    assert (
        not stock.doubts
        and "do not carry over: the management interval and rule (manSafeguardB)." in stock.notes[-1]
    )
    assert {*SPICT, *completed} - {"manSafeguardB"} <= {piece.name for piece in stock.account}
