"""R's classes of numbers. A class says what its numbers mean, so one that is not known here is not read."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from fishfit.stock import Array

# The numbers mean what they say.
PLAIN = frozenset(
    {"numeric", "double", "integer", "logical", "matrix", "array", "table", "xtabs", "AsIs", "ts", "mts"}
    | {"yearmon", "yearqtr", "labelled", "haven_labelled", "vctrs_vctr", "units", "difftime"}
)
# They stand for text.
CODED = frozenset({"factor", "ordered", "Date", "IDate", "POSIXct", "POSIXlt", "POSIXt"})
WIDE = "integer64"


def wide_integers(values: Array) -> Array:
    """bit64 keeps each integer in the eight bytes of a double, and NA as the least one."""
    whole = np.asarray(values, float).view(np.int64)
    return np.where(whole == np.iinfo(np.int64).min, np.nan, whole)


def dates(days: Array) -> list[str]:
    return [str(np.datetime64(int(day), "D")) if abs(day) < 1e6 else "" for day in np.floor(days)]


def local_dates(seconds: Array, zone: str) -> list[str]:
    """The dates of a POSIXct in its time zone."""
    known = np.abs(seconds) < 5e10
    try:
        clock = ZoneInfo(zone)
    except (KeyError, ValueError, OSError):
        # With no zone, R means that of the computer. If the times are midnights somewhere, that shows it.
        hours = np.unique(seconds[known] % 86_400)
        midnights = len(hours) <= 2 and not (hours % 900).any() and not (hours == 43_200).all()
        return dates(seconds / 86_400 + midnights * 13 / 24)
    epoch = datetime.fromtimestamp(0, ZoneInfo("UTC"))
    days = {
        s: (epoch + timedelta(seconds=s)).astimezone(clock).date().isoformat()
        for s in set(seconds[known].tolist())
    }
    return [days.get(moment, "") for moment in seconds.tolist()]


def listed_dates(parts: Sequence[Array]) -> list[str]:
    """The dates of a POSIXlt, from its `year`, `mon` and `mday`."""
    rows = zip(*(part.tolist() for part in parts), strict=False)
    return [f"{y + 1900:.0f}-{m + 1:02.0f}-{d:02.0f}" if np.isfinite(y + m + d) else "" for y, m, d in rows]
