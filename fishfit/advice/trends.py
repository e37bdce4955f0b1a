"""What harvest rules read from the indices alone. Each index is its yearly means, (years, runs)."""

from collections.abc import Mapping

import numpy as np

from fishfit.errors import ModelError
from fishfit.inference.checks.data import OLDEST
from fishfit.stock import Array

Indices = Mapping[str, Array]
_TRIGGER = 1.4  # times the lowest value of an index


def _years(indices: Indices) -> dict[str, Array]:
    return {name: np.flatnonzero(np.isfinite(each[:, 0])) for name, each in indices.items()}


def _periods(indices: Indices) -> dict[str, tuple[Array, Array]]:
    """For each index that can give a trend, its recent years and those before."""
    seen = {name: years for name, years in _years(indices).items() if len(years) > 1}
    if not seen:
        raise ModelError("A rule on the trend needs an index with values in two years or more.")
    newest = max(seen, key=lambda name: seen[name][-1])
    last, periods = seen[newest][-1], {}
    for name, years in seen.items():
        recent, before = years[years > last - 2], years[(years <= last - 2) & (years > last - 5)]
        if recent.size and before.size:
            periods[name] = recent, before
    cut = max(len(seen[newest]) - 2, 1)
    return periods or {newest: (seen[newest][cut:], seen[newest][:cut][-3:])}


def _mean_ratio(pairs: list[list[Array]]) -> Array:
    return np.asarray(np.exp(-np.diff(np.log(np.maximum(pairs, 1e-300)), axis=1)[:, 0].mean(axis=0)))


def trend(indices: Indices) -> Array:
    """The mean index of the last 2 years over that of the 3 before.

    The years end with the newest value of any index. Several indices give their geometric mean. If none has
    values in both periods, the newest one's last 2 values are set against its 3 before.
    """
    periods = _periods(indices)
    return _mean_ratio([[indices[name][part].mean(axis=0) for part in periods[name]] for name in periods])


def fall(indices: Indices) -> Array:
    """The trend, where it is below 1. It is 1 where there is none."""
    has_trend = any(len(years) > 1 for years in _years(indices).values())
    return np.minimum(trend(indices), 1) if has_trend else np.ones(1)


def safeguard(indices: Indices, later: int = 0) -> Array:
    """ICES's b: the last value over 1.4 times the lowest, and at most 1. It is of the indices of the trend.

    The lowest is set once, so it leaves out the last `later` years.
    """
    pairs = [
        [indices[name][recent[-1]], _TRIGGER * np.nanmin(indices[name][: -later or None], axis=0)]
        for name, (recent, _) in _periods(indices).items()
    ]
    return np.minimum(_mean_ratio(pairs), 1)


def years_unseen(indices: Indices) -> float:
    """From the newest value of any index to the end of the data. With no index, there is no end to it."""
    gaps = (len(indices[name]) - 1 - years[-1] for name, years in _years(indices).items() if years.size)
    return float(min(gaps, default=np.inf))


def is_stale(indices: Indices) -> bool:
    return years_unseen(indices) > OLDEST
