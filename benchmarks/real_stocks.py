"""Speed on real stocks: beside the peers' recorded times, and beside release 0.2.0."""

import json
import subprocess
import sys
import tarfile
import tempfile
from io import BytesIO
from pathlib import Path

import numpy as np

import fishfit as ff
from benchmarks import assessed
from benchmarks.measure import REPEATS, agree, cpu, report
from fishfit.parallel.local import as_finished

RELEASE = "f503106"
SEASONAL = (
    "clean/tiger_prawn_monthly.csv",
    "clean/hake_northern_quarterly.csv",
    "clean/pop_bc_monthly_1996_2007.csv",
    "environment/anchoveta_quarterly.csv",
    "environment/baltic_cod_quarterly.csv",
)
WEEKLY = "clean/tiger_prawn_weekly.csv"
ROOT, SHARED = Path(__file__).parents[1], assessed.FOLDER.parents[1]
_ASSESS = """
import resource, sys, time
import fishfit as ff
ff.sample("fox + process_error", "albacore", ess=100).loo  # compiling and imports are not counted
start, fault = time.process_time(), ""
try:
    ff.assess(ff.load(sys.argv[1], stock=sys.argv[2] or None), jobs=1, progress=False)
except Exception as error:
    fault = repr(error)
print(time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024, fault)
"""


def _reference(name):
    return json.loads((SHARED / "reference" / name).read_text())


def _stock(name):
    if name == "albacore_with_priors":
        return ff.load(SHARED / "cases/spict_input.rds")
    if name == "polacheck_hake":
        return ff.load(SHARED / "data/clean/polacheck_hake.csv")
    if name == "albacore":
        return ff.load(name)
    return ff.load(assessed.table("inputs").query("stock == @name").drop(columns="cv"))  # as in SPiCT's run


def spict():
    """A fit like SPiCT's with its intervals, beside SPiCT's recorded CPU time on a 2 GHz Xeon."""
    times = []
    for name, run in _reference("peer_runs.json")["spict"].items():
        stock = _stock(name)
        runs = [cpu(lambda stock=stock: ff.fit(None, stock, like="spict").estimates) for _ in range(REPEATS)]
        agree("MSY", runs[0][0].at["msy", "value"], run["msy"][0], 0.05)
        times.append((np.median([seconds for _, seconds in runs]), run["fit_cpu_s"]))
        print(f"  {name}: {times[-1][0]:.2f} s, against {times[-1][1]:.1f}")
    report("CPU seconds", *zip(*times, strict=True), 20, more_is_better=False)


def jabba():
    """A posterior like JABBA's of Atlantic bigeye, beside JABBA's recorded run on a 2 GHz Xeon."""
    run, stock, rates = (
        _reference("peers.json")["jabba_bigeye"],
        ff.load(SHARED / "data/clean/iccat_bigeye.csv"),
        [],
    )
    for seed in range(REPEATS):
        ours, seconds = cpu(lambda seed=seed: ff.sample(None, stock, like="jabba", seed=seed, progress=False))
        agree("MSY", ours.estimates.at["msy", "value"], run["msy"][0], 0.1)
        rates.append(
            (
                ours.sampler["least_ess"] / seconds,
                run["default_run"]["least_ess"] / run["default_run"]["cpu_s"],
            )
        )
    report("effective draws a CPU second", *zip(*rates, strict=True), 50)


def _measured(folder, path, stock=""):
    """CPU seconds, and peak MB on Linux. Python imports fishfit from the folder that it runs in."""
    arguments = [sys.executable, "-c", _ASSESS, path, stock]
    printed = subprocess.run(arguments, cwd=folder, capture_output=True, check=True, text=True).stdout
    seconds, memory, fault = printed.split(" ", 2)
    if fault.strip():
        sys.exit(f"{path} {stock}, in {folder}: {fault}")
    return float(seconds), int(memory)


def _side_by_side(jobs):
    """Our CPU seconds and the release's, for each of these arguments of `_measured`."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(
            ["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True
        ).stdout
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        done = dict(as_finished([(_measured, side, *job) for job in jobs for side in (ROOT, folder)]))
    times = np.reshape([done[place][0] for place in range(len(done))], (-1, 2))
    for job, (new, old) in zip(jobs, times, strict=True):
        print(f"  {Path(job[-1]).name}: {new:.1f} s, against {old:.1f}")
    return times.T


def release():
    """The default assessment of 20 real stocks, beside release 0.2.0. It takes 8 minutes."""
    every = sorted(assessed.table("stocks")["stock"])
    names = [every[3 + place * len(every) // 20] for place in range(20)]
    ours, theirs = _side_by_side([(assessed.FOLDER / "inputs.csv", name) for name in names])
    report("CPU seconds in all", [ours.sum()], [theirs.sum()], 1, more_is_better=False)
    print(
        f"  median {np.median(ours):.0f} s; the slowest takes {ours.max() / np.median(ours):.1f} times that "
        "(target 5)"
    )


def seasonal():
    """The default assessment of six real seasonal series, beside release 0.2.0. It takes 7 minutes."""
    ours, theirs = _side_by_side([(SHARED / "data" / name,) for name in SEASONAL])
    report("CPU seconds", ours, theirs, 3, more_is_better=False)
    seconds, memory = _measured(ROOT, SHARED / "data" / WEEKLY)  # the release does not finish it
    print(f"  {Path(WEEKLY).name}: {seconds:.1f} s, in {memory} MB (target 1,000)")
