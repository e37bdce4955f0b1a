"""Zeros in an index. A zero is evidence of few fish, unless it only stands for a missing value."""

from dataclasses import replace

import numpy as np

from fishfit.loaders.series.rows import Rows
from fishfit.loaders.series.series import Account, Series, times_of
from fishfit.stock import Array
from fishfit.wording import Text

_SCARCE = 0.25  # of an index's median. A survey can miss a stock that was this scarce a step before or after.
_FEWEST = 3  # positive values, from which to judge a limit of detection


def below_detection(
    series: Series, catch: Array | None, rows: Rows, account: Account
) -> tuple[Series, float]:
    """The index with each true zero at half of its lowest value; and that level, or NaN if none was used.

    A zero before the first positive value, or in a row with no catch, says nothing. Those that are left as
    zeros are not used.
    """
    row, times, seen = rows.locate(series.when)[0], series.when.start, series.values > 0
    if seen.sum() < _FEWEST:
        return series, np.nan
    zero = (series.values == 0) & (row >= 0) & (row < rows.reported)
    zero &= True if catch is None else catch[row] != 0
    order = np.argsort(times[seen], kind="stable")
    values, after = series.values[seen][order], np.searchsorted(times[seen][order], times)
    if not (doubtful := zero & (after > 0)).any():
        return series, np.nan
    beside = np.minimum(values[np.maximum(after - 1, 0)], values[np.minimum(after, len(values) - 1)])
    is_plausible = (beside < _SCARCE * np.median(values)) | (after == len(values))
    words = {"index": series.name, "times": times_of(series.when, doubtful), "level": values.min() / 2}
    # An index that has 0 for a missing value in one place has it in all.
    if (zero & ((after == 0) | ~is_plausible)).any():
        account.doubts.append(
            Text(
                "{index} is 0 in {times}, which was taken to mean that there was no survey. If so, empty "
                "those cells. If the survey found no fish, enter a small value, such as {level:number}.",
                **words,
            )
        )
        return series, np.nan
    account.doubts.append(
        Text(
            "{index} is 0 in {times}. That was taken as too few fish to detect, and set to {level:number}, "
            "half of its lowest value. If there was no survey then, empty those cells.",
            **words,
        )
    )
    return replace(series, values=np.where(zero, values.min() / 2, series.values)), values.min() / 2
