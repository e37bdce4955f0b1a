"""How far the recommended catch of real stocks moves with the seed.

python -m benchmarks.seeds [--stocks N] [--jobs N]
"""

import argparse

import numpy as np

from benchmarks import assessed
from fishfit.advice.projection import Future
from fishfit.advice.recommendation import recommend
from fishfit.parallel.local import as_finished


def gap(name):
    stock = assessed.load(name)
    one, other = (
        recommend(Future(assessed.averaged(stock, judged=False, seed=seed)[0], seed=seed)) for seed in (1, 2)
    )
    found = abs(one.catch - other.catch) / max(one.catch, other.catch, 1e-300)
    print(f"  {name}: {found:.1%}, at {one.b_bmsy:.2f} Bmsy", flush=True)
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stocks", type=int, default=20, help="evenly spaced in the order of their names")
    parser.add_argument("--jobs", type=int)
    given, every = parser.parse_args(), sorted(assessed.table("stocks")["stock"])
    calls = [(gap, every[place * len(every) // given.stocks]) for place in range(given.stocks)]
    gaps = np.array([found for _, found in as_finished(calls, given.jobs)])
    print(f"Median {np.median(gaps):.1%}; most {gaps.max():.1%}; {(gaps >= 0.05).sum()} reach 5%.")


if __name__ == "__main__":
    from benchmarks.seeds import main  # so that worker processes can import what they are to run

    main()
