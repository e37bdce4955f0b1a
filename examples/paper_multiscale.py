"""A logistic stock in a slowly varying environment: Grozdanovski, Shepherd and Stacey (2010).

The paper's three cases, (28) to (30). Its μ is q, and its e is E.

    python examples/paper_multiscale.py [--out DIR]
"""

import argparse
from math import cos, sin
from pathlib import Path

import pandas as pd

from fishfit import dynamics
from fishfit.report.dynamics import draw, save
from fishfit.report.style import panels, styled


def cases(eps):
    """Each case's values and years. b0 is the starting biomass over K(0)."""
    return {
        "(28) effort varies": ({"K": 1, "q": 0.2, "E": lambda t: 0.5 + 0.24 * cos(eps * t), "b0": 0.1}, 100),
        "(29) K varies too": (
            {
                "K": lambda t: 0.9 + 0.2 * sin(eps * t),
                "q": 0.05,
                "E": lambda t: 1 + 0.4 * sin(eps * t),
                "b0": 0.1 / 0.9,
            },
            100,
        ),
        "(30) supercritical": ({"K": 1, "q": 2, "E": lambda t: 1 + 0.1 * sin(eps * t), "b0": 0.5}, 10),
    }


def solutions(eps):
    return {
        name: dynamics.multiscale("schaefer + effort", {"r": 1} | values, years=years)
        for name, (values, years) in cases(eps).items()
    }


@styled
def figure(coarse, fine):
    drawn, axes = panels(2, 3, height=2.1)
    for name, top, bottom in zip(coarse, axes[:3], axes[3:], strict=True):
        draw(coarse[name], top)
        top.set(title=name, xlabel="")
        for label, result in (("ε = 0.1", coarse[name]), ("ε = 0.05", fine[name])):
            bottom.plot(result.table["time"], 1000 * result.table["error"], label=label)
        bottom.set(xlabel="Time", ylabel="Error × 1000")
    axes[-1].legend()
    return drawn


def main(out):
    coarse, fine = solutions(0.1), solutions(0.05)
    save(figure(coarse, fine), out / "paper_multiscale.png", dpi=110, overwrite=True)
    errors = pd.DataFrame(
        [(name, each.regime, each.largest_error, fine[name].largest_error) for name, each in coarse.items()],
        columns=["case", "regime", "eps=0.1", "eps=0.05"],
    )
    errors["ratio"] = errors["eps=0.1"] / errors["eps=0.05"]
    errors.to_csv(out / "paper_multiscale_errors.csv", index=False)
    print("The largest error of the two-term solution:", errors.to_string(index=False), sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=Path("out"))
    main(parser.parse_args().out)
