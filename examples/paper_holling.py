"""Quota and Holling harvests: Ghansah, de Almeida, Palmeira and Faria (2011).

The paper works in units of r = K = 1. Its a is B_half, and its η is H_max.

    python examples/paper_holling.py [--out DIR]
"""

import argparse
from pathlib import Path

import pandas as pd

from fishfit import dynamics
from fishfit.report.dynamics import draw, save
from fishfit.report.style import panels, styled

UNIT = {"r": 1, "K": 1}
HALF = {"B_half": 0.12}
LEVELS = (0.048, 0.136, 0.224, 0.312, 0.48)
HARVESTS = {"quota": UNIT, "holling1": UNIT, "holling2": UNIT | HALF, "holling3": UNIT | HALF}


def roots():
    """The equilibria at the paper's five levels of each Holling harvest, and at a quota of rK/4."""
    cases = [(harvest, "H_max", level) for harvest in ("holling2", "holling3") for level in LEVELS]
    tables = []
    for harvest, name, level in [*cases, ("quota", "H", 0.25)]:
        table = dynamics.equilibria(f"schaefer + {harvest}", HARVESTS[harvest] | {name: level}).table
        tables.append(table.assign(harvest=harvest, level=level))
    return pd.concat(tables)[["harvest", "level", "biomass", "stability"]]


@styled
def figure(diagrams):
    drawn, axes = panels(2, 2, height=2.4)
    for (harvest, diagram), each in zip(diagrams.items(), axes, strict=True):
        draw(diagram, each)
        each.set_title(harvest)
    return drawn


def main(out):
    diagrams = {name: dynamics.bifurcation(f"schaefer + {name}", values) for name, values in HARVESTS.items()}
    save(figure(diagrams), out / "paper_holling.png", dpi=110, overwrite=True)
    points = pd.concat(
        diagram.bifurcations.rename(columns={diagram.parameter: "level"}).assign(harvest=harvest)
        for harvest, diagram in diagrams.items()
    )[["harvest", "kind", "level", "biomass"]]
    for name, table in (("equilibria", roots()), ("bifurcations", points)):
        table.to_csv(out / f"paper_holling_{name}.csv", index=False)
        print(table.to_string(index=False), end="\n\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=Path("out"))
    main(parser.parse_args().out)
