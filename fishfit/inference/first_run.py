"""Compiling every kernel on the first run, so that no later command has to wait."""

from contextlib import suppress
from functools import cache

import numpy as np

from fishfit.inference.adapter.problem import Problem
from fishfit.inference.adapter.setup import Setup
from fishfit.inference.recipes import recipe_for
from fishfit.kernel.compiling import announce, cache_folder
from fishfit.models import Model
from fishfit.models.periodic import Orbits
from fishfit.stock import Index, Stock


@cache
def compile_all() -> None:
    """One process compiles, and any others wait for it.

    With no cache, each kernel is compiled when needed.
    """
    _keep_freed_memory()
    folder = cache_folder()
    if folder is None or (folder / "complete").exists():
        return
    from filelock import FileLock

    announce()
    with suppress(OSError, NotImplementedError), FileLock(folder / "lock"):
        _call_each_kernel()
        (folder / "complete").touch()


def _keep_freed_memory() -> None:
    """glibc gives large freed blocks back to the system, and a batch of lanes must then fetch its pages anew.

    It stops doing so for blocks smaller than one that it has freed. This one is never touched, so it is free.
    """
    np.empty(30 * 2**20, dtype=np.uint8)


def _call_each_kernel() -> None:
    rows = np.arange(8)
    stock = Stock(rows.astype(float), 8, np.ones(8), (Index("index", rows, np.linspace(2, 1, 8)),))
    plain, with_states = (
        Problem(Setup(Model(text), stock, recipe_for())) for text in ("fox", "fox + process_error")
    )
    Orbits(Model("fox + K_cycle(1)")).of({"r": 1.0, "K_amp": 0.5, "K_phase": 0.0})
    plain.evaluate(np.zeros((2, plain.space.dynamic)), derived=True)
    found = with_states.evaluate(np.zeros((2, len(with_states.space.axes))))
    with np.errstate(all="ignore"):
        states = with_states.state_space(found.values, 2)
        next(states.draws(states.mode(0.1), np.random.default_rng(0)))
