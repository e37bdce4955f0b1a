"""Score the default assessment against the full assessments of real stocks.

    python -m benchmarks.validate            the stocks with an official answer
    python -m benchmarks.validate --all      all 155, to see that each gives a result
    python -m benchmarks.validate --learn    also write the widening to data/learned.toml

Each stock goes through `assess` with no settings, and with priors that were learned without its species. So
is its widening. Each result is kept in out/validation: delete that folder after a change to the code.
"""

import pickle
import sys
import time
from bisect import bisect_left
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import fishfit as ff
from benchmarks import assessed, learn
from benchmarks.assessed import QUANTITIES
from fishfit.assessment import widening
from fishfit.display import LABELS
from fishfit.inference.recipes import learned
from fishfit.inference.result import inner
from fishfit.parallel.local import as_finished

OUT = Path("out/validation")
FIGURE = Path(__file__).parents[1] / "docs/figures/real_stocks.png"
PEERS = {
    "spict": "SPiCT",
    "jabba_priors_in_fishfit": "JABBA's priors",
    "jabba": "JABBA",
    "fishfit_44672b7": "fishfit 0.1.0",
}
SOURCES = {"ices": "ICES", "alaska": "NOAA, Alaska"}  # the groups that are large enough to score alone
RUNS = {"fishfit": {}, "fishfit, catch only": {"catch_only": True, "peels": 0, "scenarios": [], "ess": 1000}}


def run(method, name, table):
    """What the scoring needs of one assessment. Official biomass is at the start of the last year."""
    stock, started = assessed.load(name), time.process_time()
    with mock.patch.object(learned, "table", lambda: table):
        result = ff.assess(stock, jobs=1, progress=False, **RUNS[method])
    seconds, year = time.process_time() - started, assessed.answers()["year"].get(name, stock.time[-1])
    parts = [inner(each).series(count) for each, count in result.pool.shares(4000)]
    draws = {
        q: np.concatenate([part[q][int(year - stock.time[0])] for part in parts]) for q in QUANTITIES[:2]
    }
    logs = {q: widening.outline(each) for q, each in (draws | {"msy": result.pool.draws["msy"]}).items()}
    kept = {
        name: result.tables.get(name)
        for name in ("checks", "information", "contrast", "mohns_rho", "sampler", "status")
    }
    found = {"logs": logs, "questions": result.verdict.questions, "seconds": seconds, **kept}
    _file(method, name).write_bytes(pickle.dumps(found))


def _file(method, name):
    return OUT / f"{method.replace(', ', '-').replace(' ', '-')}-{name}.pickle"


def results(method, names):
    species = assessed.table("stocks").set_index("stock")["scientific_name"]
    with np.errstate(all="ignore"):
        calls = [
            (run, method, name, learned.table() | learn.learn(species[name]))
            for name in names
            if not _file(method, name).exists()
        ]
    for count, _ in enumerate(as_finished(calls), 1):
        print(f"{method}: {count} of {len(calls)}", end="\r", file=sys.stderr)
    return {name: pickle.loads(_file(method, name).read_bytes()) for name in names}


def widenings(found, answers):
    """For each quantity: the least scale whose intervals hold 95% of the answers, and the usual spread."""
    table = {}
    for q in QUANTITIES:
        known = np.log(answers[q].dropna())
        logs = [found[name]["logs"][q] for name in known.index]
        usual = round(float(np.median(np.std(logs, axis=1))), 2)

        def is_enough(scale, logs=logs, known=known, usual=usual):
            ranks = [
                widening.below(own, widening.scale_for(own, scale, usual), answer)
                for own, answer in zip(logs, known, strict=True)
            ]
            return np.mean(np.abs(np.array(ranks) - 0.5) <= 0.475) >= 0.95

        scales = [step / 100 for step in range(1, 300)]
        table[q] = [scales[bisect_left(scales, True, key=is_enough)], usual]
    return table


def own_rows(found, answers):
    """Estimates with their limits, and the same with the wide limits."""
    without = {
        s: widenings(found, answers[answers["scientific_name"] != s])
        for s in answers["scientific_name"].unique()
    }
    plain, wide = {}, {}
    for name, species in answers["scientific_name"].items():
        for q, logs in found[name]["logs"].items():
            middle, *limits = np.exp(np.quantile(logs, [0.5, 0.025, 0.975]))
            columns = q, f"{q}_lower", f"{q}_upper"
            plain.setdefault(name, {}).update(zip(columns, (middle, *limits), strict=True))
            limits = widening.limits(logs, widening.scale_for(logs, *without[species][q]))
            wide.setdefault(name, {}).update(zip(columns, (middle, *limits), strict=True))
    return pd.DataFrame(plain).T, pd.DataFrame(wide).T


def one_guess(answers):
    """The median and the central 95% of the official answers of the other species.

    MSY is per largest catch.
    """
    largest = (
        assessed.table("inputs").query("series == 'catch'").groupby("stock")["value"].max()[answers.index]
    )
    units, rows = pd.DataFrame({"b_bmsy": 1.0, "f_fmsy": 1.0, "msy": largest}), {}
    for name, species in answers["scientific_name"].items():
        others = (answers[list(QUANTITIES)] / units)[answers["scientific_name"] != species]
        ends = np.exp(np.log(others).quantile([0.5, 0.025, 0.975])) * units.loc[name]
        rows[name] = {
            q + end: ends[q].iloc[i] for q in QUANTITIES for i, end in enumerate(("", "_lower", "_upper"))
        }
    return pd.DataFrame(rows).T


def scores(rows, answers):
    """The median factor of error, the median bias, the coverage, and the mean interval score in logs."""
    found = {"Stocks": int(rows["b_bmsy"].reindex(answers.index).notna().sum())}
    for q in QUANTITIES:
        parts = pd.concat([answers[q], rows[[q, f"{q}_lower", f"{q}_upper"]]], axis=1, join="inner").dropna()
        if parts.empty:
            found[LABELS[q]] = ""
            continue
        truth, middle, lower, upper = np.log(parts.to_numpy().clip(1e-300)).T
        score = upper - lower + 40 * (np.maximum(lower - truth, 0) + np.maximum(truth - upper, 0))
        error, bias = np.exp(np.median(np.abs(middle - truth))), np.exp(np.median(middle - truth)) - 1
        covers = np.mean((lower <= truth) & (truth <= upper))
        found[LABELS[q]] = f"{error:.2f}, {bias:+.0%}, {covers:.0%}, {score.mean():.1f}"
    return found


def markdown(rows, first):
    header = [first, *next(iter(rows.values()))]
    lines = [header, ["---"] * len(header), *([name, *row.values()] for name, row in rows.items())]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def draw(rows, answers, questions):
    from matplotlib.ticker import FuncFormatter, NullFormatter

    from fishfit.report.style import BLUE, GREY, VERMILION, panels, styled

    @styled
    def figure():
        made, axes = panels(1, 3, 2.9)
        for each, q in zip(axes, QUANTITIES, strict=True):
            verdicts = questions["status" if q == "b_bmsy" else "scale"]
            for failed, colour, marker in ((False, BLUE, "o"), (True, VERMILION, "x")):
                own = (verdicts == "fail") == failed
                label = "fail" if failed else "pass or caution"
                each.scatter(
                    answers[q][own], rows[q][own], 13, colour, marker=marker, linewidths=0.9, label=label
                )
            ends = np.array(
                [min(answers[q].min(), rows[q].min()) / 1.5, max(answers[q].max(), rows[q].max()) * 1.5]
            )
            each.plot(ends, ends, "-", color=GREY, linewidth=0.8, zorder=0)
            each.set(
                xscale="log", yscale="log", xlim=ends, ylim=ends, title=LABELS[q] + " (t)" * (q == "msy")
            )
            each.set(xlabel="Official answer", aspect="equal")
            for axis in (each.xaxis, each.yaxis):
                axis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:,.7g}"))
                axis.set_minor_formatter(NullFormatter())
        axes[2].set(xticks=[100, 1e4, 1e6], yticks=[100, 1e4, 1e6])
        axes[0].set_ylabel("fishfit")
        made.legend(
            *axes[0].get_legend_handles_labels(),
            loc="outside upper center",
            ncols=2,
            title="Verdict on status (left) or on scale",
        )
        return made

    figure().savefig(FIGURE, dpi=130)


def main(*flags):
    OUT.mkdir(parents=True, exist_ok=True)
    answers = assessed.answers()
    found = {method: results(method, answers.index) for method in RUNS}
    if "--all" in flags:
        print(f"{len(results('fishfit', assessed.table('stocks')['stock']))} stocks gave a result.")
    if "--learn" in flags:
        learn.write(widening=widenings(found["fishfit"], answers))
    plain, wide = own_rows(found["fishfit"], answers)
    methods = {"fishfit": plain, "fishfit, wide intervals": wide, "One guess for all": one_guess(answers)}
    methods["fishfit, catch only"] = own_rows(found["fishfit, catch only"], answers)[0]
    if assessed.PEERS.exists():
        peers = pd.read_csv(assessed.PEERS).query("answered")
        for name, label in PEERS.items():
            methods[label] = rows = peers[peers["method"] == name].set_index("stock")
            if name in ("spict", "jabba"):
                methods[f"fishfit, on {label}'s stocks"] = plain[plain.index.isin(rows.index)]
    print("Each cell: error, bias, coverage, interval score.")
    for title, own in {
        "All": answers,
        **{f"Tier {tier}": part for tier, part in answers.groupby("tier")},
    }.items():
        print(markdown({name: scores(rows, own) for name, rows in methods.items()}, title), end="\n\n")
    sources = answers.groupby(answers["group"].map(SOURCES).fillna("Others"))
    print(markdown({name: scores(plain, own) for name, own in sources}, "Assessed by"), end="\n\n")
    questions = pd.DataFrame({name: each["questions"] for name, each in found["fishfit"].items()}).T
    wrong_side = (plain["b_bmsy"] < 1) != (answers["b_bmsy"] < 1)
    groups = {}
    for question in ("status", "scale"):
        for statuses in (["pass"], ["caution"], ["pass", "caution"], ["fail"]):
            own = questions[question].isin(statuses)
            row = scores(plain, answers[own]) | {"On the wrong side of Bmsy": wrong_side[own].sum()}
            groups[f"{question}: {' or '.join(statuses)}"] = row
    print(markdown(groups, "Verdict"))
    print("Advice:", questions["advice"].value_counts().to_dict())
    seconds = pd.Series([each["seconds"] for each in found["fishfit"].values()])
    print(f"CPU seconds a stock: median {seconds.median():.0f}, most {seconds.max():.0f}")
    draw(plain, answers, questions)


if __name__ == "__main__":
    from benchmarks.validate import main  # so that worker processes can import what they are to run

    main(*sys.argv[1:])
