"""Draws of the states, with the importance weights that undo Laplace's approximation."""

from itertools import islice

import numpy as np
from scipy.special import logsumexp

from fishfit.inference.adapter.states.laplace import Mode, StateSpace
from fishfit.inference.bayes.density import Density
from fishfit.inference.sampler.weights import efficiency
from fishfit.stock import Array

# Tries for each parameter set, and the offset of their guide. The first that a trial finds efficient is used.
_PLANS = ((1, 0.0), (4, 0.7), (16, 0.7))
_PLANS_SEVERAL_STATES = ((1, 0.0), (3, 0.0), (6, 0.7), (6, 0.0))


class StateDraws:
    """Gives each parameter set its states.

    Where weights vary much, it tries several and keeps one by weight.
    """

    def __init__(self, density: Density, rng: np.random.Generator) -> None:
        self.density, self.rng, self.tries, self.offset = density, rng, 0, 0.0

    def __call__(self, table: Array) -> tuple[Array, Array, Array]:
        """The quantities (..., names) with status filled in, the states, and log weights."""
        flat = table.reshape(-1, table.shape[-1]).copy()
        if not self.tries:
            choose = self._cheapest if self.density.problem.takes_shortcuts else self._first_efficient
            choose(flat)
        batch = min(self.density.problem.batch, 496)
        parts = [self._draw(flat[first : first + batch]) for first in range(0, len(flat), batch)]
        states, weights = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
        shape, processes = table.shape[:-1], len(self.density.problem.setup.latents)
        named = flat[:, : len(self.density.names)].copy()
        return (named.reshape(*shape, -1), states.reshape(*shape, processes, -1), weights.reshape(shape))

    def _first_efficient(self, table: Array) -> None:
        trial = table[:: max(len(table) // 1000, 1)]
        for self.tries, self.offset in _PLANS:
            if self.tries == _PLANS[-1][0] or efficiency(self._draw(trial.copy())[1]) > 0.92:
                break

    def _cheapest(self, table: Array) -> None:
        """Where a draw is dear, more tries gain less, so a lower efficiency must do."""
        shares = {}
        with np.errstate(all="ignore"):
            _, model, mode = self._modes(table[:: -(-len(table) // 248)])
            for tries, offset in _PLANS_SEVERAL_STATES:
                weights = [weight for _, weight in islice(model.draws(mode, self.rng, offset), tries)]
                shares[tries, offset] = efficiency(logsumexp(weights, axis=0))
                if shares[tries, offset] > 0.85 - 0.05 * tries:
                    break
        self.tries, self.offset = max(shares, key=shares.__getitem__)

    def _modes(self, table: Array) -> tuple[dict[str, Array], StateSpace, Mode]:
        density, problem, n = self.density, self.density.problem, len(table)
        values = {name: table[:, column].copy() for column, name in enumerate(density.names)}
        if not density.carried:
            model = problem.state_space(values, n)
            return values, model, model.mode(problem.tolerance)
        states = table[:, -density.carried :].T.copy().reshape(len(problem.setup.latents), -1, n)
        model = problem.state_space(values, n, guess=states)
        return values, model, model.mode_at(states)

    def _draw(self, table: Array) -> tuple[Array, Array]:
        """Fills in the table's status as it goes."""
        density, problem, n = self.density, self.density.problem, len(table)
        with np.errstate(all="ignore"):
            values, model, mode = self._modes(table)
            chosen, total = mode.states, np.full(n, -np.inf)
            for paths, weight in islice(model.draws(mode, self.rng, self.offset), self.tries):
                if problem.measurements.priors:
                    weight = np.fmax(
                        weight + density.log_status_prior(problem.status(values, paths)), -np.inf
                    )
                total = np.logaddexp(total, weight)
                chosen = np.where(
                    np.log(self.rng.random(n)) < weight - total, np.asarray(paths.states), chosen
                )
            chosen = chosen.astype(np.float32)  # half the memory, and far finer than the posterior's spread
            status = problem.status(values, problem.integrator.run(model.lanes, chosen, summed=True))
            # The weights must undo the very approximation that the sampler used. Worked out again from other
            # states or with another step, it can differ.
            total = np.fmax(total + mode.loglik - table[:, len(density.names)], -np.inf)
        for name in status.keys() & density.names:
            table[:, density.names.index(name)] = status[name]
        return chosen.reshape(-1, n).T, total - np.log(self.tries)
