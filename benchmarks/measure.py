"""Timing, and the check that two sides did the same work."""

import os
import subprocess
import sys
import time

import numpy as np

REPEATS = 3
# A child's peak memory starts from its parent's, so a small process stands between.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run([sys.executable, *sys.argv[1:]], check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def cpu(work):
    """The result, and the CPU seconds that it took, child processes included."""

    def clock():
        return time.process_time() + sum(os.times()[2:4])

    start = clock()
    return work(), clock() - start


def command(*arguments, **environment):
    """Run Python. Gives the wall seconds, the largest process's peak memory in MB, and its messages."""
    run = subprocess.run(
        [sys.executable, "-c", _LAUNCHER, *map(str, arguments)],
        capture_output=True,
        text=True,
        env=os.environ | environment,
    )
    if run.returncode:
        sys.exit(run.stderr)
    seconds, memory = map(float, run.stdout.split()[-2:])
    return seconds, memory / (2**20 if sys.platform == "darwin" else 2**10), run.stderr


def agree(what, ours, theirs, within):
    gap = float(np.max(np.abs(np.asarray(ours) / np.asarray(theirs) - 1)))
    if not gap <= within:
        sys.exit(f"The two sides differ in {what} by {gap:.2g}, which is more than {within:g}.")
    return gap


def report(unit, ours, theirs, target, *, more_is_better=True):
    """Each side's median, and the median of their ratios."""
    ratios = (np.array(ours) / np.array(theirs)) ** (1 if more_is_better else -1)
    print(
        f"  fishfit {np.median(ours):.4g}, peer {np.median(theirs):.4g} {unit}: "
        f"{np.median(ratios):,.1f} times "
        f"(from {ratios.min():,.1f} to {ratios.max():,.1f}; target {target:,})",
        flush=True,
    )
