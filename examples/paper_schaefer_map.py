"""The yearly Schaefer map: Harambaş and others, The Modelling of Fish Stocks.

The paper's M is K, its X0 is b0 K, and its C is the quota H.

    python examples/paper_schaefer_map.py [--out DIR]
"""

import argparse
from pathlib import Path

import pandas as pd

from fishfit import dynamics
from fishfit.report.dynamics import draw, save
from fishfit.report.style import panels, styled

STOCK = {"K": 70, "b0": 11 / 70}
RATES = (2, 2.2, 2.5, 2.8)


def extinction(r, quota):
    """The year in which plain iteration runs out of fish, or None in a thousand years."""
    return dynamics.simulate(
        "schaefer + quota + discrete", STOCK | {"r": r, "H": quota}, years=1000
    ).extinction


def summary(r, result):
    catch = result.largest_safe_catch
    return {
        "r": r,
        "outcome": result.outcome,
        "period": len(result.cycle) or None,
        "largest_safe_catch": catch,
        "extinct_at_99.9%": extinction(r, 0.999 * catch),
        "extinct_at_100.1%": extinction(r, 1.001 * catch),
    }


@styled
def figure(maps, luck):
    drawn, axes = panels(3, 2, height=1.9)
    for (r, result), each in zip(maps.items(), axes, strict=False):
        draw(result, each)
        each.set_title(
            f"r = {r}: {result.outcome}" + f" of {len(result.cycle)} years" * (len(result.cycle) > 1)
        )
        if r != RATES[0]:
            each.get_legend().remove()
    draw(luck, axes[4])
    axes[4].set(title="Good and bad years: r = 2, quota 5", ylim=(0, 210))
    axes[4].legend(ncols=3, loc="upper center", columnspacing=0.8, handlelength=1.2)
    axes[5].plot(luck.table["time"], luck.table["extinct"])
    axes[5].set(title="The risk that they bring", xlabel="Year", ylabel="Share extinct")
    return drawn


def main(out):
    maps = {r: dynamics.schaefer_map("schaefer", STOCK | {"r": r}, years=60) for r in RATES}
    luck = dynamics.good_and_bad_years("schaefer + quota", STOCK | {"r": 2, "H": 5}, years=30)
    save(figure(maps, luck), out / "paper_schaefer_map.png", dpi=110, overwrite=True)
    table = pd.DataFrame([summary(r, result) for r, result in maps.items()])
    table.to_csv(out / "paper_schaefer_map.csv", index=False)
    print(table.to_string(index=False, na_rep="none"))
    print(
        f"\nWith V of 0.5, 1 or 1.5, r = 2 and a quota of 5, {luck.extinction_risk:.0%} die out in 30 years."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=Path("out"))
    main(parser.parse_args().out)
