"""The largest counts that fishfit accepts, beside the options' own. docs/api.md lists them all."""

import math
import os
from numbers import Integral
from typing import Any

from fishfit.errors import ModelError

MOST = {"replicates": 100_000, "simulations": 10_000, "points": 1_000, "jobs": max(256, os.cpu_count() or 1)}
MOST_INDICES = 100


def as_whole(value: Any) -> Any:
    """1e4 as the whole number that it is. Anything else is left for `check_count` to refuse."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def check_count(name: str, value: Any, least: float, most: float) -> None:
    if not isinstance(value, Integral) or value < least:
        raise ModelError(f"{name} = {value!r} is impossible. Give a whole number of {least} or more.")
    if int(value) > most:
        raise ModelError(f"{name} = {value:,} is past the limit. Ask for {most:,} or fewer.")


def check_counts(**counts: tuple[Any, int]) -> None:
    """Each is (value, least). Its upper limit, if it has one, goes by its name."""
    for name, (value, least) in counts.items():
        check_count(name, value, least, MOST.get(name, math.inf))
