"""How soon a small, absurd file is refused."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import REPEATS, command, cpu
from tests.loaders.absurd import FILES

SECONDS, MEGABYTES = 2, 500
# The command must end with the status of bad input. The memory is that of its largest process.
_CHECK = """
import sys
from fishfit.cli import main
sys.argv[:1] = ["fishfit", "check"]
try:
    main()
except SystemExit as stop:
    assert stop.code == 2
"""


def absurd_files():
    """`fishfit check` on files that declare far more than they hold, start-up included."""
    missed = []
    with tempfile.TemporaryDirectory() as folder:
        for name, make in FILES.items():
            size = (path := Path(folder, name)).write_bytes(make())
            runs, work = cpu(lambda path=path: [command("-c", _CHECK, path) for _ in range(REPEATS)])
            seconds, memory = np.median([run[:2] for run in runs], axis=0)
            assert all("limit" in run[2] for run in runs), runs[0][2]
            print(
                f"  {name}, {size:,} bytes: {seconds:.2f} s ({work / REPEATS:.2f} of CPU), {memory:.0f} MB",
                flush=True,
            )
            missed += [name] * bool(seconds > SECONDS or memory > MEGABYTES)
    if missed:
        sys.exit(f"Over {SECONDS} s or {MEGABYTES} MB: {', '.join(missed)}.")
