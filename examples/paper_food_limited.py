"""A food-limited fishery with cycles and adaptive seasons: Idels and Khokhlov.

The paper gives no r, K or periods for its figures. Those here are our own, so its claims can be
checked, but not its curves.

    python examples/paper_food_limited.py [--out DIR]
"""

import argparse
from pathlib import Path

import pandas as pd

from fishfit import dynamics
from fishfit.report.dynamics import save
from fishfit.report.style import panels, styled

GROWTH = {"r": 1, "gamma": 2, "beta": 1}
AMPLITUDES = (0, 0.1, 0.3, 0.5, 0.7, 0.9)
# The period and F. The second meets the paper's condition (11), F + K'/K > 0, up to an amplitude of 0.7.
REGIMES = {"Yearly cycles, F = 0.1": (1, 0.1), "20-year cycles, F = 0.35": (20, 0.35)}
# With this phase the unfished stock peaks in March, as the paper's does.
SEASONAL = GROWTH | {"K": 50, "K_amp": 0.5, "K_phase": 0.7}
WINDOWS = {
    "All year, 1 t a month": (0, 1),
    "From June, 2 t a month": (5 / 12, 6 / 12),
    "From September, 4 t a month": (8 / 12, 3 / 12),
    "From the peak, 2 t a month": ("peak", 6 / 12),
    "From the peak, 4 t a month": ("peak", 3 / 12),
}


def mean_biomass(period, fishing):
    """The long-run mean biomass against the amplitude of a cycle."""
    model = f"food_limited + r_cycle({period}) + K_cycle({period}) + constant_F"
    steady = GROWTH | {"K": 100, "F": fishing, "r_amp": 0, "K_amp": 0}
    experiments = {
        "K alone": ("K_amp", {}),
        "r alone": ("r_amp", {}),
        "K, with r in phase": ("K_amp", {"r_amp": 0.5}),
        "K, with r opposed": ("K_amp", {"r_amp": 0.5, "r_phase": period / 2}),
    }
    columns = {
        name: [dynamics.periodic(model, steady | others | {varied: a}).mean_biomass for a in AMPLITUDES]
        for name, (varied, others) in experiments.items()
    }
    return pd.DataFrame(columns, index=pd.Index(AMPLITUDES, name="amplitude"))


@styled
def figure(means, seasons):
    drawn, axes = panels(2, 2, height=2.5, sharey="row")
    for (title, table), each in zip(means.items(), axes, strict=False):
        each.plot(table.index, table, label=list(table))
        each.set(title=title, xlabel="Amplitude", ylim=(40, None))
    courses = [rows for _, rows in seasons.trajectories.groupby("season", sort=False)]
    for title, chosen, each in (("Static", (0, 1, 2), axes[2]), ("Adaptive", (0, 3, 4), axes[3])):
        for i in chosen:
            yearly = courses[i].iloc[:-1].groupby(courses[i]["time"] // 1 + 0.5)["biomass"]
            (line,) = each.plot(yearly.mean(), label=list(WINDOWS)[i])
            each.fill_between(
                yearly.mean().index,
                yearly.min(),
                yearly.max(),
                color=line.get_color(),
                alpha=0.15,
                linewidth=0,
            )
        each.set(title=f"{title} seasons, 12 t a year", xlabel="Year", ylim=(0, 62))
        each.legend(loc="upper right")
    axes[0].legend()
    axes[0].set_ylabel("Mean biomass")
    axes[2].set_ylabel("Biomass (t): yearly mean and range")
    return drawn


def main(out):
    means = {title: mean_biomass(*regime) for title, regime in REGIMES.items()}
    seasons = dynamics.seasons(
        "food_limited + K_cycle(1)", SEASONAL, quota=12, windows=WINDOWS.values(), years=80
    )
    save(figure(means, seasons), out / "paper_food_limited.png", dpi=110, overwrite=True)
    tables = {
        "means": pd.concat(means, names=["regime"]).reset_index(),
        "seasons": seasons.table.assign(season=list(WINDOWS)).drop(columns="rate"),
    }
    for name, table in tables.items():
        table.to_csv(out / f"paper_food_limited_{name}.csv", index=False)
        print(table.round(2).to_string(index=False, na_rep="none"), end="\n\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=Path("out"))
    main(parser.parse_args().out)
