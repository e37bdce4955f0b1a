"""What the indices are expected to read in the years of a projection."""

import numpy as np

from fishfit.advice.stocks import Member
from fishfit.inference.adapter.seasons import reading_times
from fishfit.inference.adapter.series import Series
from fishfit.stock import Array

RECENT = 5  # years. An index goes on being read at the times of year at which it was read in these.


def expected_index(member: Member, series: Series, year: int, biomass: Array) -> Array:
    """The mean of an index's readings in a year, with no new errors. `biomass` is that of each row."""
    setup, values, rows = member.start.setup, member.values, member.calendar.rows
    stock, model = setup.stock, setup.model
    past, span = np.sort(reading_times(series.data, stock, model.discrete)), stock.end - stock.time[0]
    recent = past[past > past[-1] - RECENT + 1e-6] if len(rows) > 1 else past[-1:]
    within, counts = np.unique((recent - span).round(3) % 1, return_counts=True)
    # A map's biomass stands at the start of its step.
    middles = np.cumsum(rows) - rows / 2 - member.calendar.steps[0] / 2 * model.discrete
    read = np.array([np.interp(within, middles, row) for row in np.eye(len(rows))]).T @ biomass
    times = span + year + within
    if series.cycle:
        read *= np.exp(model.q_cycles[series.cycle].log_factor(series.cycle, values, times))
    if series.autocorrelated and len(past) > 1:
        lags = np.maximum(times - past[-1], 0) / max(float(np.median(np.diff(past))), 1e-3)
        read *= np.exp(member.start.last_errors[series.name] * values["index_rho"] ** lags[:, None])
    read *= np.exp(setup.environment.last_year("q", values, series.name))
    return np.asarray(values[str(series.q)] * (counts / counts.sum() @ read))
