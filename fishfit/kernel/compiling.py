"""How kernels are compiled, and where they are cached."""

import hashlib
import logging
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.extending import register_jitable
from platformdirs import user_cache_path

from fishfit.kernel.cache import CheckedCache

# Fused multiply-add is the only liberty taken, so NaN and infinity behave. Kernels allocate nothing,
# which lets them run without reference counting (`_nrt`): calls between them are then nearly free.
_OPTIONS: dict[str, Any] = {"fastmath": {"contract"}, "error_model": "numpy", "nogil": True, "_nrt": False}
_njit: Any = numba.njit  # its annotations leave out some of its options


@cache
def cache_folder() -> Path | None:
    """A writable folder named after all the kernel sources.

    Numba's own check looks only at a function's file, and would miss a change in one that it calls.
    """
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    name = "kernels-" + hashlib.sha256(sources).hexdigest()[:12]
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    for root in (
        Path(chosen) if chosen else user_cache_path("fishfit"),
        Path(__file__).parent / "__pycache__",
    ):
        try:
            (root / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root / name).close()
        except OSError:
            continue
        return root / name
    return None


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first call from Python, and keep the result on disk."""
    compiled = _njit(no_cfunc_wrapper=True, **_OPTIONS)(function)
    if folder := cache_folder():
        config: Any = numba.config
        before, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            compiled._cache = CheckedCache(function)  # noqa: SLF001  (as `cache=True` does; Numba has no hook)
        finally:
            config.CACHE_DIR = before
    return compiled


def part(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return _njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


def scalar(function: Callable[..., Any]) -> Any:
    """Compile a scalar function into its caller's loop, where it can be vectorised."""
    return _njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


def formula(function: Callable[..., Any]) -> Any:
    """As `scalar`, but Python can call it too, on numbers or arrays."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


@cache
def announce() -> None:
    kept = (
        "This happens once." if cache_folder() else "Set NUMBA_CACHE_DIR to a writable folder to keep them."
    )
    logging.getLogger("fishfit").info(
        "Compiling the models for this machine, in about half a minute. %s", kept
    )


class _Announcer(event.Listener):
    """For a cache that is damaged, or cannot be written."""

    def on_start(self, started: Any) -> None:
        # The user's own functions come here too, and so do the growth forms alone, which take a second.
        if str(started.data["dispatcher"].py_func.__module__) in (
            "fishfit.kernel.trajectory",
            "fishfit.kernel.smoother",
        ):
            announce()

    def on_end(self, ended: Any) -> None:
        """Nothing to say."""


event.register("numba:compile", _Announcer())
