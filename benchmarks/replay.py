"""Replay the advice on real stocks, and choose the constants of `precautionary` by cross-validation.

    python -m benchmarks.replay [--back 0 6 12 18] [--jobs N]

A stock's data are cut two years before year Y, and assessed with priors that were learned without its
species. The F/Fmsy of an advised catch is the official one of Y, times that catch over the real one. What the
rules need of each assessment is kept in out/replay: delete that folder after a change to the models.
"""

import argparse
import json
from functools import cache
from itertools import product
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from scipy import optimize, special

from benchmarks import assessed, learn
from benchmarks.validate import markdown
from fishfit.advice import Rule, precaution
from fishfit.advice.precaution import Grounds
from fishfit.advice.projection import Future
from fishfit.advice.recommendation import first_grounds
from fishfit.inference.recipes import learned
from fishfit.parallel.local import as_finished

OUT = Path("out/replay")
BACK = (0, 3, 6, 9, 12, 18)  # years from a stock's last answer to Y
FEWEST_CATCHES, FEWEST_INDICES = 10, 5  # years
RULES = ("hockey_stick", "ices", "index_trend", "rb")
GRID = list(product(np.arange(14, 25) / 20, (0.8, 1.0, 1.2, 1.4)))  # the multiple, and the trigger
_load = cache(assessed.load)


def cuts(backs):
    """Each case's stock, year and official figures."""
    catches = assessed.table("inputs").query("series == 'catch' and value > 0")
    table = assessed.table("answers_by_year").dropna(subset="f_fmsy").merge(catches, on=["stock", "year"])
    table["back"] = table.groupby("stock")["year"].transform("max") - table["year"]
    table = table[table["back"].isin(backs)].merge(assessed.table("stocks")[["stock", "scientific_name"]])

    def has_data(row):
        stock = _load(row.stock)
        if row.year - 1 - stock.time[0] < FEWEST_CATCHES:
            return False
        return len({at for index in stock.until(row.year - 1).indices for at in index.row}) >= FEWEST_INDICES

    return table[[has_data(row) for row in table.itertuples()]].reset_index(drop=True)


def _file(name, year):
    return OUT / f"{name}-{year}.json"


def summary(pool):
    future = Future(pool, years=1)
    catches = {rule: future.table(Rule(rule))["catch"].iloc[-1] for rule in RULES}
    return {name: float(np.ravel(each)[0]) for name, each in (vars(first_grounds(future)) | catches).items()}


def run(name, year, priors):
    with mock.patch.object(learned, "table", lambda: priors):
        pool, verdict = assessed.averaged(_load(name).until(year - 1), ess=1000)
    _file(name, year).write_text(json.dumps(summary(pool) | {"verdict": verdict.status}))


def results(cases, jobs):
    priors = cache(lambda species: learned.table() | learn.learn(species))
    with np.errstate(all="ignore"):
        todo = (row for row in cases.itertuples() if not _file(row.stock, row.year).exists())
        calls = [(run, row.stock, row.year, priors(row.scientific_name)) for row in todo]
    list(as_finished(calls, jobs))
    return cases.join(
        pd.DataFrame(json.loads(_file(r.stock, r.year).read_text()) for r in cases.itertuples()).rename(
            columns={"b_bmsy": "estimate"}
        )
    )


def grounds_of(table):
    *amounts, stale = table[["last_catch", "estimate", "model_catch", "trend", "stale"]].to_numpy().T
    return Grounds(*amounts, stale > 0)


def fishing(table, catch):
    return np.asarray(table["f_fmsy"] * catch / table["value"])


def scores(table, catch):
    f, low = fishing(table, catch), table["b_bmsy"] < 0.5
    return {
        "Cases": len(f),
        "Median F/Fmsy": f"{np.median(f):.2f}",
        "Over 1": f"{np.mean(f > 1):.0%}",
        "Over 1.5": f"{np.mean(f > 1.5):.0%}",
        "Median under 0.5 Bmsy": f"{np.median(f[low]):.2f}",
    }


def shortfall(table, catch):
    """The worst of the four aims, each as a ratio that should be at most 1.

    The shares over 1 and 1.5 should be three quarters of the last catch's, the median 0.6 or more, and that
    of depleted stocks at most 1. Each is smoothed, so that no single case decides.
    """
    own, last = (np.log(fishing(table, each) + 1e-9) for each in (catch, table["last_catch"]))
    over = [
        special.ndtr((own - np.log(level)) / 0.1).mean() / special.ndtr((last - np.log(level)) / 0.1).mean()
        for level in (1, 1.5)
    ]
    middle, depleted = (
        np.exp(np.quantile(each, np.linspace(0.4, 0.6, 9)).mean())
        for each in (own, own[table["b_bmsy"] < 0.5])
    )
    return max(max(over) / 0.75, 0.6 / middle, depleted)


def chosen(table):
    grounds = grounds_of(table)
    return min(GRID, key=lambda constants: shortfall(table, grounds.catch(*constants)))


def risk_weights(table):
    """By maximum likelihood. Half and twice each catch are scored too, which gives the slope on the catch."""
    grounds = grounds_of(table)
    catches = [multiple * grounds.catch() for multiple in (0.5, 1, 2)]
    terms = np.hstack([grounds.signs_of_risk(each)[:, each > 0] for each in catches])
    signs = np.concatenate([np.where(fishing(table, each) > 1, 1, -1)[each > 0] for each in catches])
    found = optimize.minimize(lambda w: -special.log_expit(signs * (w @ terms)).sum(), np.zeros(len(terms)))
    return tuple(found.x.round(2).tolist())


def held_out(table):
    """Each case's catch and risk, from constants that were chosen without its species."""
    parts = []
    for _, own in table.groupby("scientific_name"):
        others, grounds = table.drop(own.index), grounds_of(own)
        constants = chosen(others)
        risk = grounds.risk(grounds.catch(), risk_weights(others))
        parts.append(
            own.assign(held_out=grounds.catch(*constants), risk=risk, constants=str(np.array(constants)))
        )
    return pd.concat(parts).sort_index()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--back", type=int, nargs="+", default=BACK)
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    OUT.mkdir(parents=True, exist_ok=True)
    table = held_out(results(cuts(given.back), given.jobs))
    table["precautionary"] = grounds_of(table).catch()
    table["over"] = fishing(table, table["precautionary"]) > 1
    print(f"{table['stock'].nunique()} stocks of {table['scientific_name'].nunique()} species.")
    print("Chosen on all: multiple {:g}, trigger {:g}.".format(*chosen(table)), "Risk:", risk_weights(table))
    print(f"In use: {precaution.MULTIPLE:g}, {precaution.TRIGGER:g}. Risk:", precaution.RISK)
    print("Chosen without each species:", table.groupby("constants")["scientific_name"].nunique().to_dict())
    names = ["held_out", "precautionary", "last_catch", *RULES]
    print(markdown({name: scores(table, table[name]) for name in names}, "Catch"), end="\n\n")
    groups = {"last year": table[table["back"] == 0]} | dict(list(table.groupby("verdict")))
    rows = {
        f"{group}: {name}": scores(own, own[name]) for group, own in groups.items() for name in names[1:3]
    }
    print(markdown(rows, "Part"), end="\n\n")
    groups = (
        dict(list(table.groupby(pd.cut(table["risk"], (-1, 0.15, 0.3, 0.45, 1)), observed=True))) | groups
    )
    rows = {
        group: {
            "Cases": len(own),
            "Stated": f"{own['risk'].mean():.0%}",
            "Found": f"{own['over'].mean():.0%}",
        }
        for group, own in ({"All": table} | groups).items()
    }
    print(markdown(rows, "Risk of overfishing"))


if __name__ == "__main__":
    from benchmarks.replay import main  # so that worker processes can import what they are to run

    main()
