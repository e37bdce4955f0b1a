"""A simulation study: how often the 95% intervals cover the truth, and how often the verdict fails.

    python -m benchmarks.study [STOCKS_A_CASE]

The stocks are simulated here, with none of fishfit's code. A row for each goes to out/study.csv.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import fishfit as ff
from fishfit.parallel.local import as_finished

YEARS = 35
CANDIDATES = ["schaefer", "fox", "schaefer + process_error", "fox + process_error"]
DOWN_AND_UP = ([0, 0.35, 0.5, 0.65, 1], [0.15, 1.7, 1.7, 0.4, 0.7])
# F/Fmsy against the share of the series gone by; the true θ; the process error; the model that is fitted
# alone.
CASES = {
    "good contrast": (DOWN_AND_UP, 1, 0.0, "schaefer"),
    "one-way trip": (([0, 1], [0.1, 1.7]), 1, 0.0, "schaefer"),
    "no contrast": (([0, 1], [0.08, 0.08]), 1, 0.0, "schaefer"),
    "process error": (DOWN_AND_UP, 1, 0.1, "schaefer + process_error"),
    "wrong growth form": (DOWN_AND_UP, 3, 0.0, "schaefer"),
}


def simulate(case, seed):
    """A table of catch and CPUE, with the true MSY and final B/Bmsy. K is 1000."""
    effort, theta, process, _ = CASES[case]
    rng = np.random.default_rng([list(CASES).index(case), seed])
    fmsy, sigma = rng.uniform(0.1, 0.3), rng.uniform(0.1, 0.25)
    r, bmsy = fmsy * (1 + theta) / theta, 1000 * (1 + theta) ** (-1 / theta)

    def half_year(b, catch):
        for _ in range(10):
            middle = b + (r * b * (1 - (b / 1000) ** theta) - catch) / 40
            b += (r * middle * (1 - (middle / 1000) ** theta) - catch) / 20
        return b

    b, rows = 1000 * rng.lognormal(0, process), []
    for year in range(YEARS):
        catch = min(fmsy * np.interp(year / YEARS, *effort) * rng.lognormal(0, 0.1), 0.55) * b
        b = half_year(b, catch)
        rows.append((1985 + year, catch, 0.01 * b * rng.lognormal(0, sigma)))
        b = half_year(b, catch) * rng.lognormal(0, process)
    return pd.DataFrame(rows, columns=["year", "catch", "cpue"]), {"msy": fmsy * bmsy, "b_bmsy": b / bmsy}


def trial(case, seed):
    table, truth = simulate(case, seed)
    result = ff.assess(
        table, models=CANDIDATES, ess=500, peels=3, bootstrap=0, scenarios=[], seed=seed, jobs=1
    )
    alone, comparison = CASES[case][3], result.comparison
    row = {
        "case": case,
        "seed": seed,
        "status": result.verdict.status,
        "fit_status": comparison.fits[alone].verdict.status,
    }
    row["faults"] = "; ".join(f"{check.name} {check.status}" for check in result.verdict.problems)
    for kind, each in {
        "fit": comparison.fits[alone],
        "posterior": comparison.posteriors[alone],
        "pooled": result,
    }.items():
        for name, value in truth.items():
            row[f"{kind} {name}"] = (
                each.estimates.at[name, "lower"] <= value <= each.estimates.at[name, "upper"]
            )
    return row


def summary(table):
    """Per cent of each case's stocks that each 95% interval covered, and that got each verdict."""
    shares = table.select_dtypes(bool).astype(float)
    for name in ("msy", "b_bmsy"):
        shares[f"unfailed {name}"] = shares[f"pooled {name}"].where(table["status"] != "fail")
    shares = shares.assign(**{status: table["status"] == status for status in ("pass", "caution", "fail")})
    shares["fit fail"] = table["fit_status"] == "fail"
    return (100 * shares.groupby(table["case"], sort=False).mean()).round(1).T


def main(stocks=200):
    calls = [(trial, case, seed) for seed in range(stocks) for case in CASES]
    table = pd.DataFrame([row for _, row in sorted(as_finished(calls), key=lambda done: done[0])])
    Path("out").mkdir(exist_ok=True)
    table.to_csv("out/study.csv", index=False)
    print(f"Per cent of {stocks} stocks a case:", summary(table).to_string(), sep="\n")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
