"""The default assessment of simulated seasonal stocks: python -m benchmarks.seasons [COUNT]

The stocks are simulated here, in 96 steps a year, with no code of fishfit. Their seasons are pulses or
plateaus, which no few harmonics give exactly. Each is also assessed with its data summed to years.
"""

import sys

import numpy as np
import pandas as pd

import fishfit as ff
from fishfit.parallel.local import as_finished

STEPS = 96
KINDS = ("none", "r", "K", "q")
_TURNS = (np.arange(STEPS) + 0.5) / STEPS


def _season(rng, depth):
    """With a mean of 1. Its highest point is `depth` times its lowest."""
    angle = 2 * np.pi * (_TURNS - rng.random())
    pulse, plateau = (
        np.exp(rng.uniform(2, 5) * np.cos(angle)),
        np.tanh(4 * np.cos(angle) + rng.uniform(-2, 2)),
    )
    shape = pulse if rng.random() < 0.5 else plateau
    factor = 1 + (depth - 1) * (shape - shape.min()) / np.ptp(shape)
    return factor / factor.mean()


def _year(biomass, fishing, true, shocks=None):
    """The biomass after a year, and the mean biomass and the catch of each step."""
    means = []
    for step in range(STEPS):
        rate, size, power = true["r"][step], true["K"][step], true["power"]
        removal = fishing * true["effort"][step]
        middle = biomass * np.exp((rate * (1 - (biomass / size) ** power) / power - removal) / STEPS / 2)
        biomass = biomass * np.exp((rate * (1 - (middle / size) ** power) / power - removal) / STEPS)
        biomass = biomass * (1 if shocks is None else np.exp(shocks[step]))
        means.append(middle)
    means = np.array(means)
    return biomass, means, (means.T * true["effort"]).T * fishing / STEPS


def _at_rest(true, fishing):
    biomass = np.full(np.shape(fishing), 300.0)
    for _ in range(150):
        biomass, means, caught = _year(biomass, fishing, true)
    return biomass, means.mean(axis=0), caught.sum(axis=0)


def simulated(seed, rows=None):
    """A table of monthly or quarterly data, and the truth."""
    rng, kind = np.random.default_rng([21, seed]), KINDS[seed % 4]
    rows, informative, years = rows or (12, 4)[seed // 4 % 2], seed // 8 % 4 < 3, int(rng.integers(20, 36))
    power, fmsy = rng.choice([0.01, 0.5, 1.0]), np.exp(rng.normal(np.log(0.25), 0.6))
    seasons = {each: np.ones(STEPS) for each in KINDS}
    seasons[kind] = _season(
        rng, {"none": 1, "r": 12, "K": rng.uniform(3, 12), "q": rng.uniform(1.5, 4)}[kind]
    )
    true = {
        "r": fmsy * (1 + power) * seasons["r"],
        "K": 1000 * seasons["K"],
        "power": power,
        "effort": _season(rng, rng.choice([1, 3, 10])),
    }
    rates = fmsy * np.linspace(0, 1.6, 321)
    starts, means, yields = _at_rest(true, rates)
    best = yields.argmax()
    if informative:  # fished down, and then rebuilt
        levels = [0.2, rng.uniform(1.5, 2.2), rng.uniform(0.3, 0.7), rng.uniform(0.4, 1.3)]
        path = np.interp(np.linspace(0, 1, years), [0, 0.45, 0.7, 1], levels)
    else:
        path = np.linspace(rng.uniform(0.2, 0.8), rng.uniform(0.5, 1.6), years)
    fishing = rates[best] * path * np.exp(rng.normal(0, 0.12, years))
    biomass, process, sizes, catches = np.interp(fishing[0], rates, starts), rng.uniform(0.04, 0.14), [], []
    for rate in fishing:
        biomass, size, caught = _year(biomass, rate, true, rng.normal(0, process / STEPS**0.5, STEPS))
        sizes.append(size)
        catches.append(caught)
    index = (np.array(sizes) * seasons["q"]).reshape(years * rows, -1).mean(axis=1)
    errors, rho = rng.normal(0, rng.uniform(0.1, 0.3), len(index)), rng.choice([0, 0.4])
    for row in range(1, len(errors)):
        errors[row] = rho * errors[row - 1] + (1 - rho**2) ** 0.5 * errors[row]
    table = pd.DataFrame(
        {
            "time": 1990 + np.arange(years * rows) / rows,
            "catch": np.reshape(catches, (years * rows, -1)).sum(axis=1),
            "cpue": 0.01 * index * np.exp(errors),
        }
    )
    truth = {
        "msy": yields[best],
        "b_bmsy_year": sizes[-1].mean() / means[best],
        "fmsy": yields[best] / means[best],
    }
    return table, truth | {"kind": kind, "rows": rows, "informative": informative}


def summed_to_years(table):
    years = table.groupby(np.floor(table["time"] + 1e-6).astype(int).rename("year"))
    return years.agg({"catch": "sum", "cpue": "mean"}).reset_index()


def assessed(table):
    brief = {"peels": 0, "bootstrap": 0, "scenarios": (), "ess": 1000}  # none of these moves the estimates
    return ff.assess(ff.load(table), jobs=1, progress=False, **brief)


def scored(seed):
    table, row = simulated(seed)
    fine, yearly = assessed(table), assessed(summed_to_years(table))
    for name in ("msy", "b_bmsy_year"):
        value, lower, upper = fine.estimates.loc[name, ["value", "lower", "upper"]]
        row |= {f"{name}_covered": lower <= row[name] <= upper, f"{name}_miss": abs(value / row[name] - 1)}
    row["yearly_msy_miss"] = abs(yearly.estimates.at["msy", "value"] / row["msy"] - 1)
    return row | {"season_claimed": fine.verdict["season"].code != "season.none"}


def summary(rows):
    def figures(part):
        informative = part[part["informative"]]
        shares = part[["msy_covered", "b_bmsy_year_covered", "season_claimed"]].mean()
        return {"stocks": len(part), **shares, **informative[["msy_miss", "yearly_msy_miss"]].median()}

    table = pd.DataFrame(rows)
    parts = {"all": table} | dict(iter(table.groupby("kind"))) | dict(iter(table.groupby("rows")))
    return pd.DataFrame({name: figures(part) for name, part in parts.items()}).T.round(3)


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 104
    print(summary([row for _, row in as_finished([(scored, seed) for seed in range(count)])]).to_string())
    print("The misses are medians over the informative histories.")
