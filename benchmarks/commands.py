"""What a person waits for at the command line."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import REPEATS, command, report
from benchmarks.study import CASES, simulate

FISHFIT = "-m", "fishfit"


def cores():
    """Two cores beside one: a batch of 400 simulated stocks, and the full assessment of perch."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        stocks = [
            simulate(case, seed)[0].assign(stock=f"{case} {seed}") for case in CASES for seed in range(80)
        ]
        pd.concat(stocks).to_csv(folder / "stocks.csv", index=False)
        for job, result in (
            (("batch", folder / "stocks.csv"), "summary.csv"),
            (("assess", "goa_pop"), "results.json"),
        ):
            runs = {1: [], 2: []}
            for turn in range(REPEATS):
                outs = {jobs: folder / f"{job[0]}-{turn}-{jobs}" for jobs in runs}
                for jobs, out in outs.items():
                    runs[jobs].append(command(*FISHFIT, *job, "--jobs", jobs, "--out", out)[:2])
                assert (outs[1] / result).read_bytes() == (outs[2] / result).read_bytes()
            one, two = (np.array(runs[jobs]) for jobs in (1, 2))
            report(f"s for {job[0]} (the peer is one core)", two[:, 0], one[:, 0], 1.7, more_is_better=False)
            print(f"  largest process: {one[:, 1].max():.0f} MB on one core, {two[:, 1].max():.0f} MB on two")


def waits():
    """Start-up beside `python -c "import lmfit"`, a quick assessment, and the first run."""
    fit = (*FISHFIT, "fit", "albacore", "--model", "fox")
    jobs = {"import lmfit": ("-c", "import lmfit"), "--help": (*FISHFIT, "--help"), "fit albacore": fit}
    runs = np.array([[command(*job)[:2] for job in jobs.values()] for _ in range(2 * REPEATS + 1)])
    for column, name in enumerate(jobs):
        seconds, memory = np.median(runs[:, column], axis=0)
        ratio = np.median(runs[:, column, 0] / runs[:, 0, 0])
        print(f"  {name}: {seconds:.2f} s, {ratio:.2f} of the import, {memory:.0f} MB")
    with tempfile.TemporaryDirectory() as folder:
        for job in (("albacore",), ("albacore", "--quick"), ("goa_pop",)):
            outs = (f"{folder}/{'-'.join(job)}-{turn}" for turn in range(REPEATS))
            seconds, memory = np.median(
                [command(*FISHFIT, "assess", *job, "--out", out)[:2] for out in outs], axis=0
            )
            print(
                f"  assess {' '.join(job)}: {seconds:.1f} s, "
                f"{seconds / np.median(runs[:, 0, 0]):.1f} of the import, {memory:.0f} MB"
            )
        seconds, memory, printed = command(*fit, NUMBA_CACHE_DIR=folder)
        assert printed.count("Compiling") == 1
        again = command(*FISHFIT, "assess", "albacore", "--out", f"{folder}/again", NUMBA_CACHE_DIR=folder)[2]
        assert "Compiling" not in again
        print(f"  a first fit that compiles every kernel: {seconds:.1f} s, {memory:.0f} MB")
