"""The largest counts that fishfit accepts. Each is far above real use, and docs/api.md lists them."""

import os
from numbers import Integral
from typing import Any

from fishfit.errors import ModelError

MOST = {
    "ess": 200_000,
    "bootstrap": 100_000,
    "replicates": 100_000,
    "simulations": 10_000,
    "points": 1_000,
    "peels": 50,
    "runs": 10_000,
    "years": 200,
    "interim": 199,
    "jobs": max(256, os.cpu_count() or 1),
}
MOST_INDICES = 100


def as_whole(value: Any) -> Any:
    """1e4 as the whole number that it is. Anything else is left for `check_counts` to refuse."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def check_counts(**counts: tuple[Any, int]) -> None:
    """Each is (value, least). Its upper limit, if it has one, goes by its name."""
    for name, (value, least) in counts.items():
        if not isinstance(value, Integral) or value < least:
            raise ModelError(f"{name} = {value!r} is impossible. Give a whole number of {least} or more.")
        if int(value) > MOST.get(name, value):
            raise ModelError(f"{name} = {value:,} is past the limit. Ask for {MOST[name]:,} or fewer.")
