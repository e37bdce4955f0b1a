"""Small assessments, each run and drawn once."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from report.reading import INDICES, RUN, STOCK

import fishfit as ff
from fishfit.report import render
from fishfit.stock import Column, Index, Stock
from fishfit.workflow.output import page_of


@pytest.fixture(scope="session")
def full():
    """Albacore under awkward names, with a second index that has CVs and gaps."""
    albacore = ff.load("albacore")
    cpue, rows = albacore.indices[0], np.arange(1, 23, 2)
    survey = 50 * np.exp(-0.035 * rows + np.random.default_rng(4).normal(0, 0.1, len(rows)))
    stock = Stock(
        albacore.time,
        albacore.end,
        albacore.catch,
        (Index(INDICES[0], cpue.row, cpue.value), Index(INDICES[1], rows, survey, np.full(len(rows), 0.1))),
        name=STOCK,
        catch_unit="<t>",
        columns=(Column(INDICES[0], "index", "23 values"),),
        notes=("A note with <i>markup</i>.",),
        source="Polacheck & others",
    )
    return ff.assess(
        stock,
        models=["fox", "schaefer + process_error"],
        priors={"r": "lognormal(0.3, 0.6)"},
        bounds={"K": (50, None)},
        ess=200,
        peels=1,
        bootstrap=10,
        years=4,
        seed=7,
        sensitivity={RUN: {"models": ["fox"], "fix": {"b0": 0.8}}},
        jobs=1,
    )


@pytest.fixture(scope="session")
def page(full):
    return page_of(full)


@pytest.fixture(scope="session")
def files(page):
    return render(page)


@pytest.fixture(scope="session")
def learned():
    """The default assessment, whose averaged models are not those that the AIC compares."""
    scenarios = ["hockey_stick", "ices(cap=0.2, every=2)", "index_trend"]
    settings = {"ess": 100, "peels": 0, "bootstrap": 0, "years": 3, "interim_F": 1.0}
    return ff.assess("albacore", scenarios=scenarios, jobs=1, **settings)


@pytest.fixture(scope="session")
def usual(learned):
    return page_of(learned)


@pytest.fixture(scope="session")
def changed():
    """A simulated stock whose r halves in 2003, with two futures."""
    stock = ff.load(Path(__file__).parents[1] / "assessment/cases/regime_shift.csv", covariates="regime")
    paths = {
        name: pd.DataFrame({"year": range(2021, 2030), "regime": x}) for name, x in (("back", 0), ("on", 1))
    }
    settings = {"ess": 100, "peels": 0, "bootstrap": 0, "years": 3, "scenarios": ["fmsy"]}
    return page_of(
        ff.assess(stock, models="schaefer + r_covariate(regime)", future=paths, jobs=1, **settings)
    )


@pytest.fixture(scope="session")
def catch_only():
    """Albacore's catches with one of them unknown, and no index."""
    albacore = ff.load("albacore")
    stock = Stock(albacore.time, albacore.end, np.where(albacore.time == 1975, np.nan, albacore.catch), ())
    return ff.assess(stock, catch_only=True, ess=100, peels=0, scenarios=[], jobs=1)


@pytest.fixture(scope="session")
def like_jabba():
    """One model, with a productivity that wanders."""
    settings = {"ess": 100, "peels": 0, "bootstrap": 0, "scenarios": []}
    return ff.assess("albacore", like="jabba", models=["fox + r_walk"], jobs=1, **settings)


@pytest.fixture(scope="session")
def quick():
    return ff.assess("albacore", models=["schaefer", "fox"], quick=True, jobs=1)


@pytest.fixture(scope="session")
def weekly():
    """1,148 weeks of a seasonal index, with no catches."""
    time = 1989 + np.arange(1148) / 52
    noise = np.random.default_rng(2).normal(0, 0.2, len(time))
    index = Index("cpue", np.arange(len(time)), np.exp(0.3 * np.sin(2 * np.pi * time) + noise))
    stock = Stock(time, time[-1] + 1 / 52, indices=(index,), name="weekly")
    fix = {"r": 3, "F": 0.5, "b0": 0.8, "K_phase": 0.9}
    return ff.assess(stock, models=["schaefer + K_cycle(1) + constant_F"], fix=fix, quick=True, jobs=1)
