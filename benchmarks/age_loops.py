"""Harvest rules in closed loop, on simulated age-structured stocks with the life histories of real ones.

    python -m benchmarks.age_loops [RULE...] [--stocks N]

Each stock is fished for 40 years, and surveyed in the last 25. Its default assessment is then refitted every
year for 30 more, while the true stock goes on from its real state. Each assessed history is kept in
out/age_loops: delete that folder after a change to the code.
"""

import argparse
import pickle
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

import fishfit as ff
from benchmarks import assessed
from benchmarks.validate import markdown
from fishfit.advice.loop.ages import AgeStocks, AgeTruth, State
from fishfit.advice.loop.evaluation import Bench, Request
from fishfit.advice.loop.life_history import LifeHistory
from fishfit.advice.loop.running import run_block
from fishfit.advice.stocks import Harvest
from fishfit.parallel.local import as_finished

OUT = Path("out/age_loops")
RULES = ("precautionary", "hockey_stick", "rb", "current_catch")
PAST, SURVEYED, YEARS, LONG_TERM, RUNS = 40, 25, 30, 10, 6
# F/Fmsy in the first, the 20th and the last year of the history; and the stress case.
CASES = {
    "Lightly fished": ((0.1, 0.6, 0.6), None),
    "Depleted": ((0.3, 2.2, 2.0), None),
    "Catchability creeps": ((0.2, 1.4, 1.1), "q_creep(0.02)"),
    "Productivity falls": ((0.2, 1.4, 1.1), "productivity_fall(0.3)"),
}


@dataclass(frozen=True)
class KnownState(AgeTruth):
    """Every run starts where the simulated history ended. Its survey has a catchability of 1."""

    end: State | None = None

    def state(self, drawn):
        numbers, size, deviation, _ = (np.repeat(each, len(drawn.first), axis=-1) for each in self.end)
        return State(numbers, size, deviation, 1 / drawn.column("q_survey"))


def life_history(rng):
    """That of a real stock. The table has no stock-recruit curve, so that is drawn."""
    table = assessed.table("life_history").dropna(subset=["M", "k", "a50_mat"])
    row = table.iloc[rng.integers(len(table))]
    mature = max(row["a50_mat"], 1.0)
    selected = mature if np.isnan(row["a50_sel"]) else max(row["a50_sel"], 1.0)
    life = LifeHistory(row["M"], row["k"], mature, selected, *rng.uniform([0.6, 0.4, 0.2], [0.9, 0.8, 0.7]))
    # Where the gear takes only old fish, no F is too high, and Fmsy means nothing.
    return life if life.fmsy < 1 else life_history(rng)


def history(number):
    """A stock's catches and survey, and its true state at their end."""
    rng, one = np.random.default_rng([23, number]), np.ones(1)
    life, (levels, _) = life_history(rng), list(CASES.values())[number % len(CASES)]
    start = State(life.equilibrium(0.0).numbers, 1000 / life.at_msy.catch, 0 * one, one)
    stocks = AgeStocks(life, start, 0.0, PAST, rng, np.array([0.5]))
    rates = life.fmsy * np.interp(range(PAST), (0, 19, PAST - 1), levels) * rng.lognormal(0, 0.15, PAST)
    years = [stocks.year(year, one, Harvest("F", rate)) for year, rate in enumerate(rates)]
    survey = np.ravel([each.at_marks for each in years]) * stocks.values["K"] * rng.lognormal(0, 0.25, PAST)
    table = pd.DataFrame({"year": 1980 + np.arange(PAST), "catch": np.ravel([each.catch for each in years])})
    table["survey"] = np.where(np.arange(PAST) >= PAST - SURVEYED, survey, np.nan)
    end = start._replace(numbers=stocks.numbers[PAST], deviation=stocks.deviations[-1])
    return ff.load(table), KnownState(life, end=end)


def _prepared(number):
    if not (file := OUT / f"{number}.pickle").exists():
        (stock, truth), (_, stress) = history(number), list(CASES.values())[number % len(CASES)]
        request = Request(years=YEARS, runs=RUNS, stress=stress)
        bench = Bench(assessed.averaged(stock, judged=False, ess=1000)[0], request, {"seed": number})
        plan = replace(bench.plan, conditions=replace(bench.plan.conditions, truth=truth))
        file.write_bytes(pickle.dumps((plan, bench.blocks[0])))
    return pickle.loads(file.read_bytes())


def outcomes(number, rules):
    """A row for each rule. Catches are shares of the first MSY, which is 1,000."""
    (plan, drawn), rows = _prepared(number), []
    for rule in rules:
        (found,) = run_block(plan, drawn, ff.advice.Rule(rule), [False])
        b_bmsy, catch = found["b_bmsy"][-YEARS:], found["catch"][-YEARS:] / 1000
        rows.append(
            {"stock": number, "case": list(CASES)[number % len(CASES)], "rule": rule}
            | {"first": found["first"][0], "years_low": (b_bmsy < 0.5).mean()}
            | {"late_low": (b_bmsy[-LONG_TERM:] < 0.5).any(axis=0).mean(), "yield": catch[-LONG_TERM:].mean()}
            | {"early": catch[:LONG_TERM].mean(), "failed": found["failed"].sum() / (YEARS * RUNS)}
            | {"variation": np.abs(np.diff(catch, axis=0)).mean() / max(catch.mean(), 1e-9)}
        )
    return rows


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rules", nargs="*", default=RULES)
    parser.add_argument("--stocks", type=int, default=40)
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    OUT.mkdir(parents=True, exist_ok=True)
    calls = [(outcomes, number, given.rules) for number in range(given.stocks)]
    table = pd.DataFrame([row for _, rows in sorted(as_finished(calls, given.jobs)) for row in rows])
    print("Each cell: the share of years under 0.5 Bmsy; the catch of the last 10 years, over the first MSY.")
    parts = {"All": table} | dict(list(table.groupby("case", sort=False)))
    cells = {
        f"{case} (starts at {part['first'].median():.1f} Bmsy)": {
            rule: f"{own['years_low'].mean():.0%}; {own['yield'].mean():.2f}"
            for rule, own in part.groupby("rule", sort=False)
        }
        for case, part in parts.items()
    }
    print(markdown(cells, "Case"), end="\n\n")
    print(table.drop(columns=["stock", "case", "first"]).groupby("rule", sort=False).mean().round(3))
    print(f"\nThe difference from {given.rules[0]}, with its standard error over stocks:")
    for name in ("years_low", "late_low", "yield"):
        wide = table.pivot(index="stock", columns="rule", values=name)
        gaps = wide[list(given.rules[1:])].sub(wide[given.rules[0]], axis=0)
        print(f"  {name}:", *(f"{rule} {own.mean():+.3f} ± {own.sem():.3f};" for rule, own in gaps.items()))


if __name__ == "__main__":
    from benchmarks.age_loops import main  # so that worker processes can import what they are to run

    main()
