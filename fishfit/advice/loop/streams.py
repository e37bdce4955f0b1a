"""Random numbers that belong to a run, and fixed ones that stand in for them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import hadamard

from fishfit.stock import Array

# What a run's random numbers are for. Each has its own stream, so that one option leaves the rest unchanged.
STOCK, PROCESS, SURVEYS, CATCHES, STRESS, RECRUITS = range(6)


@dataclass(frozen=True)
class Stream:
    """A column for each run. It depends on the seed, the purpose and the run's number alone."""

    seed: int
    purpose: int
    runs: Sequence[int]
    _turns: Iterator[int] = field(default_factory=count)

    def draw(self, one: Callable[[np.random.Generator], ArrayLike]) -> Array:
        turn = next(self._turns)
        generators = (np.random.default_rng([self.seed, 3, self.purpose, turn, run]) for run in self.runs)
        return np.array([one(rng) for rng in generators]).T

    def standard_normal(self, size: tuple[int, int], /) -> Array:
        return self.draw(lambda rng: rng.standard_normal(size[0]))


class Design:
    """Signs in place of standard normal draws: a few for each run, with exact means and covariances.

    Args:
        sources: The most rows that will be asked for, in all.
    """

    def __init__(self, sources: int) -> None:
        self.draws = 1 << sources.bit_length()
        self._left = hadamard(self.draws, dtype=float)[1:]

    def standard_normal(self, size: tuple[int, int], /) -> Array:
        rows, self._left = self._left[: size[0]], self._left[size[0] :]
        return np.tile(rows, size[1] // self.draws)
