"""The histories of two assessments, one over the other."""

import pandas as pd
from matplotlib.figure import Figure

from fishfit.display import LABELS
from fishfit.report.style import BLUE, GREY, VERMILION, WIDTH


def histories(trajectories: pd.DataFrame) -> Figure:
    """B/Bmsy and F/Fmsy through time in each assessment, with 95% bands where there are any."""
    figure = Figure(figsize=(WIDTH, 2.9), layout="constrained")
    for axes, name in zip(figure.subplots(1, 2), ("b_bmsy", "f_fmsy"), strict=True):
        for side, colour, dashes in (("old", VERMILION, "--"), ("new", BLUE, "-")):
            own = trajectories[trajectories["assessment"] == side].dropna(subset=name)
            axes.fill_between(
                own["time"], own[f"{name}_lower"], own[f"{name}_upper"], color=colour, alpha=0.15, lw=0
            )
            axes.plot(
                own["time"], own[name], color=colour, linestyle=dashes, label=side, marker="o", markevery=[-1]
            )
        axes.axhline(1, color=GREY, linewidth=0.7, linestyle="-")
        axes.set(title=LABELS[name], xlabel="Year", ylim=(0, None))
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper right", ncols=2)
    return figure
