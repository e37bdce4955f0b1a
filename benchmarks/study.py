"""A simulation study: how often the 95% intervals cover the truth, and how often the verdict fails.

    python -m benchmarks.study [STOCKS_A_CASE]

Each is assessed with the default models and priors. The stocks are simulated here, with none of fishfit's
code. A row for each goes to out/study.csv.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import fishfit as ff
from fishfit.parallel.local import as_finished

YEARS = 35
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
AGED, LIGHT = "age structure", "lightly fished, with a prior on q"
MORE_CASES = {LIGHT: (([0, 1], [0.05, 0.05]), 1, 0.05, "schaefer + process_error")}
Q = 0.01


def simulate(case, seed):
    """A table of catch and CPUE, with the true MSY and final B/Bmsy. K is 1000."""
    effort, theta, process, _ = (CASES | MORE_CASES)[case]
    rng = np.random.default_rng([[*CASES, *MORE_CASES].index(case), seed])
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
        rows.append((1985 + year, catch, Q * b * rng.lognormal(0, sigma)))
        b = half_year(b, catch) * rng.lognormal(0, process)
    return pd.DataFrame(rows, columns=["year", "catch", "cpue"]), {"msy": fmsy * bmsy, "b_bmsy": b / bmsy}


def simulate_ages(seed):
    """The same from ages 1 to 25, with Beverton-Holt recruitment that varies by 60%.

    B is spawning biomass.
    """
    rng, ages = np.random.default_rng([99, seed]), np.arange(1, 26)
    natural, steepness, sigma = rng.uniform(0.15, 0.35), rng.uniform(0.6, 0.85), rng.uniform(0.1, 0.25)
    weight, mature = (1 - np.exp(-1.2 * natural * ages)) ** 3, 1 / (1 + np.exp(0.9 / natural - ages))
    selected = 1 / (1 + np.exp(rng.uniform(0.6, 1.1) / natural - ages))

    def survivors(f):
        numbers = np.exp(-np.append(0, np.cumsum(natural + f * selected[:-1])))
        numbers[-1] /= -np.expm1(-natural - f * selected[-1])
        return numbers

    def caught(numbers, f):
        total = natural + f * selected
        return (numbers * weight * f * selected / total * -np.expm1(-total)).sum()

    unfished = survivors(0) @ (weight * mature)

    def equilibrium(f):
        """The catch and the spawning biomass, where unfished recruitment is 1."""
        each = survivors(f) @ (weight * mature)
        recruits = max((4 * steepness * each - (1 - steepness) * unfished) / ((5 * steepness - 1) * each), 0)
        return recruits * caught(survivors(f), f), recruits * each

    fmsy = max(np.geomspace(0.02, 2, 400), key=lambda f: equilibrium(f)[0])
    numbers, rows = survivors(0), []
    for year in range(-20, YEARS):
        f = fmsy * np.interp(year / YEARS, *DOWN_AND_UP) * rng.lognormal(0, 0.1) * (year >= 0)
        kept, spawners = np.exp(-natural - f * selected), numbers @ (weight * mature)
        index = (numbers * np.sqrt(kept)) @ (weight * selected) * rng.lognormal(0, sigma)
        rows.append((1985 + year, 1000 * caught(numbers, f), index))
        recruits = 4 * steepness * spawners / ((1 - steepness) * unfished + (5 * steepness - 1) * spawners)
        older = numbers * kept
        numbers = np.concatenate([[recruits * rng.lognormal(-0.18, 0.6)], older[:-2], [older[-2:].sum()]])
    msy, bmsy = equilibrium(fmsy)
    table = pd.DataFrame(rows[-YEARS:], columns=["year", "catch", "cpue"])
    return table, {"msy": 1000 * msy, "b_bmsy": numbers @ (weight * mature) / bmsy}


def trial(case, seed):
    table, truth = simulate_ages(seed) if case == AGED else simulate(case, seed)
    priors = {"q_cpue": f"lognormal({Q}, 0.3)"} if case == LIGHT else {}
    result = ff.assess(table, priors=priors, ess=1000, peels=3, bootstrap=0, scenarios=[], seed=seed, jobs=1)
    estimates, row = result.estimates, {"case": case, "seed": seed}
    for question, status in result.verdict.questions.items():
        row |= {f"{question}: {each}": status == each for each in ("pass", "fail")}
    row["faults"] = "; ".join(f"{check.name} {check.status}" for check in result.verdict.problems)
    row["F/Fmsy under 0.25"] = estimates.at["f_fmsy", "value"] < 0.25
    limits = {"headline": estimates[["lower", "upper"]], "wide": estimates[["wide_lower", "wide_upper"]]}
    if case in CASES:
        alone = CASES[case][3]
        limits["fit"] = ff.fit(alone, table).estimates[["lower", "upper"]]
        limits["posterior"] = ff.sample(alone, table, ess=500, seed=seed).estimates[["lower", "upper"]]
    for kind, ends in limits.items():
        row |= {
            f"{kind} covers {name}": ends.loc[name].iloc[0] <= x <= ends.loc[name].iloc[1]
            for name, x in truth.items()
        }
    return row


def summary(table):
    """Per cent of each case's stocks."""
    shares = table.drop(columns=["case", "seed", "faults"]).astype(float)
    return (100 * shares.groupby(table["case"], sort=False).mean()).round().T


def main(stocks=50):
    calls = [(trial, case, seed) for seed in range(stocks) for case in (*CASES, AGED, LIGHT)]
    table = pd.DataFrame([row for _, row in sorted(as_finished(calls), key=lambda done: done[0])])
    Path("out").mkdir(exist_ok=True)
    table.to_csv("out/study.csv", index=False)
    print(f"Per cent of {stocks} stocks a case:", summary(table).to_string(), sep="\n")


if __name__ == "__main__":
    from benchmarks.study import main  # so that worker processes can import what they are to run

    main(*map(int, sys.argv[1:]))
