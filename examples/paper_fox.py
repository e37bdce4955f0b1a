"""θ-Fox against θ-logistic growth on Pacific Ocean perch: Idels (2006).

The paper's weekly data are not public. By default this fits a simulated weekly series, whose true
values are known. Give a file of tows (date, catch, effort) to fit their monthly catch per effort.

    python examples/paper_fox.py [TOWS.csv] [--equal-weights] [--out DIR]
    python examples/paper_fox.py --make-data data/simulated_weekly_perch.csv
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.stats import norm

import fishfit as ff
from fishfit.report.dynamics import save
from fishfit.report.style import GREY, panels, styled

FORCING = "r_cycle(2) + K_cycle(4) + seasonal_F(1, 0.4)"
MODELS = [f"{growth} + {FORCING}" for growth in ("theta_fox", "theta_logistic")]
TRUTH = {
    "r": 1.5,
    "K": 20000,
    "theta": 1.5,
    "r_amp": 0.5,
    "r_phase": 0.3,
    "K_amp": 0.4,
    "K_phase": 1.0,
    "F": 0.6,
}
Q, SIGMA = 0.01, 0.05
SIMULATED = Path(__file__).resolve().parents[1] / "data" / "simulated_weekly_perch.csv"
COLUMNS = ["model", "loglik", "k", "verdict"]


def simulated():
    """Ten years of weekly catch and catch per effort, as the text of a CSV file."""
    truth = ff.dynamics.simulate(MODELS[0], TRUTH, years=10, step=1 / 52, start=1995)
    stock = truth.observe(q={"cpue": Q}, sigma=SIGMA)
    table = stock.to_frame().round({"time": 6, "catch": 3, "cpue": 2})
    comment = f"# SIMULATED, not real perch. Made by examples/paper_fox.py --make-data.\n# {stock.notes[0]}\n"
    return comment + table.to_csv(index=False, lineterminator="\n")


def constant_mean(stock):
    """The log-likelihood of an index that never changes: ln I ~ Normal(mean, s² + σ²)."""
    (index,) = stock.indices
    logs = np.log(index.value)
    known = np.zeros(len(logs)) if index.log_se is None else index.log_se

    def loss(sigma):
        spread = np.hypot(known, sigma)
        return -norm.logpdf(logs, np.average(logs, weights=spread**-2), spread).sum()

    return -minimize_scalar(loss, bounds=(1e-6, 2 * logs.std()), options={"xatol": 1e-9}).fun


def compared(stock):
    """The two fits, and their AIC table with a constant index beside them."""
    fits = {model: ff.fit(model, stock) for model in MODELS}
    rows = [(model.split()[0], fit.loglik, fit.k, fit.verdict.status) for model, fit in fits.items()]
    table = pd.DataFrame([*rows, ("constant", constant_mean(stock), 2, "")], columns=COLUMNS)
    table.insert(3, "aic", 2 * table["k"] - 2 * table["loglik"])
    return fits, table.sort_values("aic")


@styled
def figure(stock, fits):
    drawn, (axes,) = panels(height=3.0)
    for model, fit in fits.items():
        fitted = fit.fitted()
        axes.plot(fitted["time"], fitted["fitted"], label=model.split()[0])
    axes.plot(fitted["time"], fitted["observed"], ".", color=GREY, markersize=2.5, zorder=1, label="Observed")
    axes.set(title=stock.name, xlabel="Year", ylabel="Catch per effort", ylim=(0, None))
    axes.legend(ncols=3)
    return drawn


def main(tows, out, equal_weights=False):
    name = "paper_fox" if tows is None else "paper_fox_tows"
    stock = ff.load(SIMULATED) if tows is None else ff.load(tows, aggregate="month", catch_is_sample=True)
    if equal_weights:
        stock = replace(stock, indices=[replace(index, log_se=None) for index in stock.indices])
    fits, table = compared(stock)
    save(figure(stock, fits), out / f"{name}.png", dpi=110, overwrite=True)
    table.to_csv(out / f"{name}_aic.csv", index=False)
    print(table.round(2).to_string(index=False, na_rep=""))
    if tows is None:
        true = pd.Series(TRUTH | {"q_cpue": Q, "sigma_cpue": SIGMA}, name="true")
        estimates = pd.concat(
            [true, fits[MODELS[0]].estimates[["value", "lower", "upper"]]], axis=1, join="inner"
        )
        estimates.to_csv(out / f"{name}_estimates.csv", index_label="name")
        print("", estimates.to_string(float_format="{:.5g}".format), sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tows", nargs="?", type=Path)
    parser.add_argument("--equal-weights", action="store_true", help="ignore the months' CVs")
    parser.add_argument("--out", type=Path, default=Path("out"))
    parser.add_argument("--make-data", type=Path, metavar="FILE", help="write the simulated series, and stop")
    arguments = parser.parse_args()
    if arguments.make_data:
        arguments.make_data.write_text(simulated(), encoding="utf-8", newline="\n")
    else:
        main(arguments.tows, arguments.out, arguments.equal_weights)
