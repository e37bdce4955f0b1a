"""Covariates on real stocks: how often an unrelated series is accepted, and the effects of temperature.

    python -m benchmarks.covariates [unrelated] [temperature]

The temperatures and their published effects are those of Free and others (2019, Science 363: 979).
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, signal

import fishfit as ff
from benchmarks import assessed
from fishfit.assessment.searching import LAGS
from fishfit.inference.optimiser.covariate_test import LEVEL, covariate_tests
from fishfit.inference.optimiser.scores import Linearised
from fishfit.inference.result import inner
from fishfit.models.environment import Covariate
from fishfit.parallel.local import as_finished

FOLDER = assessed.FOLDER.parent / "environment"
CLEAR = ("CODIS", "CODNS", "HERRRIGA")
MODEL = "fox + process_error + free_b0"
SHAPE = 0.55  # Free's p, which is pella's n − 1


def _unrelated(name, seed):
    """One series with an autocorrelation of 0.7 at no lag; then two, each at three lags."""
    stock, rng = assessed.load(name), np.random.default_rng([7, seed])
    series = signal.lfilter([1], [1, -0.7], rng.normal(size=(2, 100 + len(stock))))[:, 100:]
    stock = replace(stock, covariates=dict(zip("ab", series, strict=True)), later=None)
    try:
        plain, one = ff.fit(MODEL, stock), ff.fit(MODEL + " + r_covariate(a)", stock)
    except ff.FishfitError:
        return None
    solution, tried = inner(plain), [Covariate("r", column, lag) for column in "ab" for lag in LAGS]
    tests = covariate_tests(Linearised(solution.setup, plain.values, solution.refine), stock, tried)
    return {
        "AICc falls by over 4": one.aicc < plain.aicc - 4,
        "one series is accepted": inner(one).covariate_tests[0].p_value <= LEVEL,
        "any of six is accepted": min(each.p_value for each in tests) <= LEVEL,
    }


def unrelated():
    calls = [(_unrelated, name, seed) for seed, name in enumerate(assessed.table("stocks")["stock"])]
    table = pd.DataFrame([row for _, row in as_finished(calls) if row])
    print(f"Of {len(table)} stocks:", table.sum().to_string(), sep="\n")


def _additive(rows, published):
    """Free's own model, with additive errors that are autocorrelated. It uses no code of fishfit's."""
    b, p = (rows[name] / published["biomass_max"] for name in ("biomass", "surplus_production"))
    warmth = rows["sst"] - rows["sst"].mean()

    def misses(z):
        errors = np.array(p - np.exp(z[0] + z[2] * warmth) / SHAPE * b * (1 - (b / np.exp(z[1])) ** SHAPE))
        return np.append(
            errors[0] * np.sqrt(1 - np.tanh(z[3]) ** 2), errors[1:] - np.tanh(z[3]) * errors[:-1]
        )

    return optimize.least_squares(misses, [*np.log([published["r"], published["K_rel"]]), 0, 0]).x[2]


def _temperature(rows, published):
    """Biomass is taken as known, as it is there. An effect is in degrees, as θ is."""
    table = rows[["year", "catch", "biomass", "sst"]].rename(columns={"biomass": "stock [absolute index]"})
    row = {"stock": published["stock"], "theta": published["fixed_theta"], "se": published["fixed_theta_se"]}
    row |= {
        "significant": published["fixed_theta_significant"] in ("negative", "positive"),
        "additive": _additive(rows, published),
    }
    # The last year's production is in the biomass of the year after.
    last = rows.iloc[-1]
    table.loc[-1] = (
        last["year"] + 1,
        last["catch"],
        last["biomass"] + last["surplus_production"] - last["catch"],
        rows["sst"].mean(),
    )
    for name, terms in (("independent", "process_error"), ("autocorrelated", "process_ar1")):
        try:
            stock = ff.load(table, covariates="sst")
            model = f"pella + discrete + free_b0 + r_covariate(sst) + {terms}"
            fit = ff.fit(model, stock, fix={"n": 1 + SHAPE, "sigma_stock": 0.01})
            row[name] = fit.values["r_effect"] / stock.covariates["sst"].std()
        except ff.FishfitError as error:
            print(row["stock"], error)
    return row


def temperature():
    series, published = (pd.read_csv(FOLDER / f"free2019_{name}.csv") for name in ("series", "estimates"))
    calls = [
        (_temperature, series[series["stock"] == row["stock"]], row) for row in published.to_dict("records")
    ]
    table = pd.DataFrame([row for _, row in as_finished(calls)]).set_index("stock").sort_index()
    Path("out").mkdir(exist_ok=True)
    table.to_csv("out/temperature.csv")
    kinds = ["independent", "autocorrelated", "additive"]
    gaps, clear = (
        table[kinds].sub(table["theta"], axis=0).abs().div(table["se"], axis=0),
        table["significant"],
    )
    shares = {
        "within one standard error": (gaps <= 1).sum(),
        "within two": (gaps <= 2).sum(),
        f"same sign, of {clear.sum()} significant": (
            table.loc[clear, kinds].mul(table.loc[clear, "theta"], axis=0) > 0
        ).sum(),
    }
    print(
        f"Of {len(table)} stocks, of which {table['se'].notna().sum()} have a standard error:",
        pd.DataFrame(shares).T.to_string(),
        table.loc[list(CLEAR)].round(2).to_string(),
        sep="\n",
    )


if __name__ == "__main__":
    from benchmarks import covariates  # so that worker processes can import what they are to run

    for name in sys.argv[1:] or ("unrelated", "temperature"):
        getattr(covariates, name)()
