"""The page that sets one assessment beside an earlier one."""

from base64 import b64encode
from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.figure import Figure

from fishfit.display import LABELS, Table
from fishfit.report.batch import figure_files
from fishfit.report.document import environment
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


def render_changes(
    stock: str,
    verdicts: tuple[str, str],
    finding: Sequence[str],
    tables: Mapping[str, Table],
    trajectories: pd.DataFrame,
    key: str = "",
) -> dict[str, bytes]:
    """`changes.html` and its figure. `key` explains the short names of models."""
    files = figure_files("status", lambda: histories(trajectories))
    picture = b64encode(files["figures/status.svg"]).decode()
    template = environment().get_template("changes.html")
    page = template.render(
        stock=stock, verdicts=verdicts, finding=finding, tables=tables, picture=picture, key=key
    )
    return files | {"changes.html": page.encode()}
