"""How time and memory grow with the size of the job."""

import sys
import time
import tracemalloc

import numpy as np

import fishfit as ff
from benchmarks import seasons
from benchmarks.measure import cpu


def stock(rows, indices):
    """Simulated, on weekly rows if there are many."""
    step = 1 / 52 if rows > 100 else 1
    mortality = 0.1 + 0.3 * np.sin(np.linspace(0, 3 * np.pi, rows)) ** 2
    values = {"r": 1.0, "K": 1000, "K_amp": 0.4, "K_phase": 0.2, "catch": 500 * mortality * step}
    run = ff.dynamics.simulate(f"schaefer + K_cycle({1 if rows > 100 else 5})", values, step=step)
    return run.observe(sigma={f"index{i}": 0.2 for i in range(indices)})


def measured(work):
    """CPU seconds, and then in a second run the peak of the memory that it allocates, in MB."""
    start = time.process_time()
    work()
    seconds = time.process_time() - start
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    return seconds, peak


def tenfold():
    """Ten times the rows, the indices and the draws."""
    jobs = {
        "weekly rows, a fit with a cycle and its verdict": (
            1148,
            lambda n: (stock(n, 1), "schaefer + K_cycle(1) + free_b0"),
        ),
        "indices, a fit and its verdict": (2, lambda n: (stock(50, n), "schaefer + K_cycle(5)")),
        "effective draws, Fox on albacore": (4000, None),
    }
    for name, (size, make) in jobs.items():
        figures = []
        for n in (size, 10 * size):
            if make:
                data, model = make(n)
                figures.append(measured(lambda data=data, model=model: ff.fit(model, data).verdict))
            else:
                figures.append(measured(lambda n=n: ff.sample("fox", "albacore", ess=n, progress=False)))
        (seconds, memory), (more_seconds, more_memory) = figures
        print(
            f"  {size:,} to {10 * size:,} {name}: {seconds:.2f} to {more_seconds:.2f} CPU s, "
            f"{memory:.0f} to {more_memory:.0f} MB"
        )
        sys.stdout.flush()


def seasonal_rows():
    """The default assessment of one simulated stock with a season in q, on twelve times the rows."""
    seconds = []
    for rows in (4, 48):
        stock = ff.load(seasons.simulated(3, rows)[0])
        seconds.append(cpu(lambda stock=stock: ff.assess(stock, jobs=1, progress=False))[1])
        print(f"  {len(stock):,} rows: {seconds[-1]:.1f} CPU s")
    print(f"  {seconds[1] / seconds[0]:.1f} times as long (target 14.4, which is 12 for ten times the rows)")
