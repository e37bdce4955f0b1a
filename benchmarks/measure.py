"""Timing, and the check that two sides did the same work."""

import os
import subprocess
import sys
import time

import numpy as np

REPEATS = 3


def cpu(work):
    """The result, and the CPU seconds that it took, child processes included."""

    def clock():
        return time.process_time() + sum(os.times()[2:4])

    start = clock()
    return work(), clock() - start


def command(*arguments, **environment):
    """Run Python. Gives the wall seconds, the largest process's peak memory in MB, and what it printed."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        env=os.environ | environment,
    )
    printed = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(printed)
    return (
        time.perf_counter() - start,
        usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
        printed,
    )


def agree(what, ours, theirs, within):
    gap = float(np.max(np.abs(np.asarray(ours) / np.asarray(theirs) - 1)))
    if not gap <= within:
        sys.exit(f"The two sides differ in {what} by {gap:.2g}, which is more than {within:g}.")
    return gap


def report(unit, ours, theirs, target, *, more_is_better=True):
    """Each side's median, and the median of their ratios."""
    ratios = (np.array(ours) / np.array(theirs)) ** (1 if more_is_better else -1)
    print(
        f"  fishfit {np.median(ours):.4g}, peer {np.median(theirs):.4g} {unit}: {np.median(ratios):,.1f} times "
        f"(from {ratios.min():,.1f} to {ratios.max():,.1f}; target {target:,})",
        flush=True,
    )
