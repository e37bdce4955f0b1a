"""Closed-loop evaluation: its time and memory, and whether its quick refits are the true optima."""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import fishfit as ff
from benchmarks.measure import command, cpu
from fishfit.advice.loop.evaluation import Bench, Request
from fishfit.advice.loop.running import Loop
from fishfit.advice.loop.truth import World
from fishfit.inference.fitting import fit_setup
from fishfit.inference.result import inner
from fishfit.kernel import layout as at

QUANTITIES = ("msy", "fmsy", "b_bmsy", "f_fmsy")


def refits_and_cold_fits(result, rule, years, runs, **options):
    """The last refit of each run, and a full search on that run's data: (runs, quantities)."""
    bench = Bench(result, Request(years=years, runs=runs, **options), {})
    loop = Loop(bench.plan, World(bench.blocks[0], bench.plan.schedule, bench.plan.conditions), perfect=False)
    loop.run(ff.advice.Rule(rule))
    setup, fitted, past = loop.assessor.setup, loop.assessor.fitted, len(bench.lead.stock)
    warm, cold = np.array([fitted.value(name) for name in QUANTITIES]).T, []
    alive = np.flatnonzero(loop.history["refitted"][-1] > loop.history["failed"][-1])
    for run in alive:
        indices = []
        for index in setup.stock.indices:
            new = loop.record.values(index.name, at.OF_BIOMASS, index.row[index.row >= past], years - 1)
            indices.append(replace(index, value=np.append(index.value[index.row < past], new[:, run])))
        catch = np.append(setup.stock.catch[:past], loop.record.catches(years - 1)[:, run])
        found = fit_setup(setup.changed(stock=replace(setup.stock, catch=catch, indices=tuple(indices))))
        cold.append([inner(found).optimum.values[name] for name in QUANTITIES])
    return warm[alive], np.array(cold)


def speed():
    """200 runs of 20 years under `ices`, from default assessments. Targets: 30 s on two cores, and 1 GB."""
    for name in ("albacore", "goa_pop"):
        # With no workers, whose CPU time would be counted when they end.
        assessment = ff.assess(name, peels=0, bootstrap=0, jobs=1)
        with tempfile.TemporaryDirectory() as folder:
            saved = ff.save(assessment, Path(folder) / name)
            seconds, memory, _ = command("-m", "fishfit", "evaluate", saved, "--rule", "ices", "--jobs", 2)
        print(f"  {name}: {seconds:.1f} s with start-up; the largest of two processes takes {memory:.0f} MB")
        ff.advice.evaluate(assessment, "ices", runs=2, years=2, jobs=1)
        for runs in (50, 100, 200):
            found, work = cpu(partial(ff.advice.evaluate, assessment, "ices", runs=runs, jobs=1))
            row = found.tables["rules"].iloc[0]
            print(
                f"    {runs} runs: {work:.1f} CPU s; {row.failed_fits} of {row.refits:,} refits failed",
                flush=True,
            )
        warm, cold = refits_and_cold_fits(assessment, "ices", 20, 12)
        gaps = (np.abs(warm - cold) / np.maximum(cold, 1e-9)).max(axis=0)  # F is 0 in a closure
        print(
            f"    {len(warm)} last refits against cold fits, the largest gaps:",
            *map("{} {:.1%}".format, QUANTITIES, gaps),
        )
