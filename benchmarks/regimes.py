"""How often the default assessment finds a change in productivity, and how often it claims a false one.

    python -m benchmarks.regimes [STOCKS]

That many stocks have an r that halves or doubles, and as many a constant r. They are simulated here, with
none of fishfit's code. A row for each goes to out/regimes.csv.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import fishfit as ff
from fishfit.parallel.local import as_finished

# Three of five changes are halvings. Half of the constant stocks have autocorrelated process error, and half
# of those have it at twice the size, which looks most like a change.
CHANGED = ("halves", "doubles", "halves", "doubles", "halves")
CONSTANT = ("constant", "constant, autocorrelated", "constant", "constant, strongly autocorrelated")
_RATIOS = {"halves": 0.5, "doubles": 2.0}
_FISHING = [0, 0.3, 0.45, 0.6, 1], [0.2, 1.6, 1.3, 0.6, 0.8]  # F over the first Fmsy, through the series


def simulate(case, seed):
    """A table of catch and survey, with the true year of the change and the present MSY. K is 1000."""
    rng = np.random.default_rng([22, seed, (*_RATIOS, *CONSTANT).index(case)])
    years, theta = int(rng.integers(35, 51)), rng.choice([0.2, 1.0])
    fmsy, sigma, process = rng.uniform(0.15, 0.3), rng.uniform(0.08, 0.2), rng.uniform(0.02, 0.07)
    change, ratio = years - int(rng.integers(10, 21)), _RATIOS.get(case, 1.0)
    rho = rng.uniform(0.4, 0.7) if "autocorrelated" in case else 0.0
    process = rng.uniform(0.08, 0.12) if case == CONSTANT[3] else process
    fmsy /= max(ratio, 1)  # so that a doubling ends where a halving starts

    def half_year(b, catch, r):
        for _ in range(10):
            middle = b + (r * b * (1 - (b / 1000) ** theta) - catch) / 40
            b += (r * middle * (1 - (middle / 1000) ** theta) - catch) / 20
        return b

    b, error, rows = 1000.0, rng.normal(0, process), []
    for year in range(years):
        r = fmsy * (1 + theta) / theta * (ratio if year >= change else 1)
        catch = fmsy * np.interp(year / years, *_FISHING) * rng.lognormal(0, 0.1) * b
        b = half_year(b, catch, r)
        rows.append((2020 - years + year, catch, 0.01 * b * rng.lognormal(0, sigma)))
        error = rho * error + rng.normal(0, process * np.sqrt(1 - rho**2))
        b = half_year(b, catch, r) * np.exp(error)
    truth = {"year": 2020 - years + change, "msy_now": ratio * fmsy * 1000 * (1 + theta) ** (-1 / theta)}
    return pd.DataFrame(rows, columns=["year", "catch", "survey"]), truth


def trial(case, seed):
    table, truth = simulate(case, seed)
    result = ff.assess(table, ess=1000, peels=0, bootstrap=0, scenarios=[], seed=seed, jobs=1)
    check, estimates = result.verdict["productivity"], result.estimates
    now = estimates.loc["msy_now" if "msy_now" in estimates.index else "msy"]
    row = {"case": case, "seed": seed, "probability": check.values["probability"]}
    row |= {"warns": check.status != "pass", "found": check.code == "productivity.changed"}
    if row["found"] and case in _RATIOS:
        row["MSY now within 30%"] = abs(now["value"] / truth["msy_now"] - 1) < 0.3
        row["MSY now is covered"] = now["lower"] <= truth["msy_now"] <= now["upper"]
        row["year within 3"] = abs(check.values["changes"][0]["year"] - truth["year"]) <= 3
    return row


def main(stocks=100):
    cases = [(kinds[seed % len(kinds)], seed) for kinds in (CHANGED, CONSTANT) for seed in range(stocks)]
    done = sorted(as_finished([(trial, *each) for each in cases]), key=lambda pair: pair[0])
    table = pd.DataFrame([row for _, row in done])
    Path("out").mkdir(exist_ok=True)
    table.to_csv("out/regimes.csv", index=False)
    groups = (
        table.drop(columns=["case", "seed", "probability"]).astype(float).groupby(table["case"], sort=False)
    )
    print("Per cent of stocks; the last three are of those found:")
    print((100 * groups.mean()).round().assign(stocks=groups.size()).to_string())


if __name__ == "__main__":
    from benchmarks.regimes import main  # so that worker processes can import what they are to run

    main(*map(int, sys.argv[1:]))
