"""A covariate on the stock's rows, and at its own times."""

import numpy as np

from fishfit.display import listing
from fishfit.stock import Array, TimeSeries
from fishfit.wording import time_label


def at_own_times(start: Array, span: Array, values: Array, edges: Array) -> TimeSeries | None:
    """None unless that says more than the rows do: it is finer than they are, or it starts earlier."""
    order = np.argsort(start, kind="stable")
    start, span, gaps = start[order], span[order], np.diff(start[order])
    if not (gaps.size and gaps.min() > 0):
        return None
    step = float(np.median(gaps))
    if start[0] > edges[0] - 1e-6 and step > 0.75 * np.median(np.diff(edges)):
        return None
    return TimeSeries(start, start + np.where(span > 0, span, step), values[order])


def thin_rows(name: str, counts: Array, edges: Array) -> list[str]:
    """A note on the rows whose mean rests on far fewer values than is usual."""
    thin = (counts > 0) & (counts < 0.8 * np.median(counts[counts > 0])) if counts.any() else counts > 0
    times = listing(map(time_label, edges[:-1][thin]), 5)
    return [f"{name} has gaps in {times}, where the mean of its other values is used."] * bool(thin.any())
