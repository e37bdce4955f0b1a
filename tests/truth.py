"""The equations written a second time, with SciPy and none of fishfit, for tests to check against."""

import itertools

import numpy as np
import pandas as pd
from scipy import stats
from scipy.integrate import solve_ivp

GROWTH = {
    "schaefer": lambda x, v: 1 - x,
    "fox": lambda x, v: -np.log(x),
    "theta_logistic": lambda x, v: 1 - x ** v["theta"],
    "theta_fox": lambda x, v: np.sign(1 - x) * np.abs(np.log(x)) ** v["theta"],
    "food_limited": lambda x, v: (1 - x ** v["gamma"]) / (1 + v["beta"] * x ** v["gamma"]),
}
SHAPES = {
    "schaefer": {},
    "fox": {},
    "theta_logistic": {"theta": 2.2},
    "theta_fox": {"theta": 1.4},
    "food_limited": {"gamma": 1.6, "beta": 2.0},
}


def biomass(growth, v, edges, harvest, times=None, discrete=False):
    """B at `times` (by default the edges). `harvest(t, B, row)` is a rate; t counts from the first edge.

    `v` may hold r_amp, r_phase, r_period and r_factor (one for each row), and the same for K.
    """
    edges = np.asarray(edges, dtype=float)
    times = (edges if times is None else np.asarray(times)) - edges[0]
    edges = edges - edges[0]

    def level(name, t, row):
        wave = np.sin(2 * np.pi * (t - v.get(f"{name}_phase", 0)) / v.get(f"{name}_period", 1))
        return (
            v[name]
            * (1 + v.get(f"{name}_amp", 0) * wave)
            * (v[f"{name}_factor"][row] if f"{name}_factor" in v else 1)
        )

    def rate(t, b, row):
        return level("r", t, row) * b * GROWTH[growth](
            np.clip(b / level("K", t, row), 1e-12, 1e6), v
        ) - harvest(t, b, row)

    b, out = v.get("b0", 1) * v["K"], np.empty(len(times))
    for row, (start, end) in enumerate(itertools.pairwise(edges)):
        inside = (times > start - 1e-9) & (times < end + 1e-9)
        if discrete:
            slope = rate(start, b, row)
            out[inside], b = b + slope * (times[inside] - start), b + slope * (end - start)
            continue
        path = solve_ivp(
            rate,
            (start, end),
            [b],
            args=(row,),
            method="DOP853",
            rtol=1e-12,
            atol=1e-14 * v["K"],
            dense_output=True,
            max_step=0.25,
        )
        if inside.any():
            out[inside] = path.sol(times[inside])[0]
        b = path.y[0, -1]
    return out


def by_catch(catch, lengths=1.0):
    rates = np.asarray(catch) / lengths
    return lambda t, b, row: rates[row]


def loglik(growth, v, stock, discrete=False):
    """Of a catch-conditioned model with one q and σ for each index, read at the default time."""
    total = 0.0
    for index in stock.indices:
        times = stock.time[index.row] + (0 if discrete else 0.5) * stock.durations[index.row]
        b = biomass(growth, v, stock.edges, by_catch(stock.catch, stock.durations), times, discrete)
        known = 0 if index.log_se is None else index.log_se**2
        spread = np.sqrt(known + v[f"sigma_{index.name}"] ** 2)
        total += stats.norm.logpdf(np.log(index.value), np.log(v[f"q_{index.name}"] * b), spread).sum()
    return total


def contrast(seed=0, years=36, sigma=0.1, indices=("cpue",), growth="schaefer", **values):
    """A simulated stock that is fished down and recovers: r = 0.4, K = 1000, q = 0.01."""
    v = {"r": 0.4, "K": 1000.0, **SHAPES[growth], **values}
    edges, rng = np.arange(years + 1.0), np.random.default_rng(seed)
    mortality = np.interp(edges[:-1] / years, [0, 0.35, 0.5, 0.65, 1], [0.03, 0.32, 0.32, 0.06, 0.12])
    middle = biomass(growth, v, edges, lambda t, b, row: mortality[row] * b, edges[:-1] + 0.5)
    catch = mortality * middle
    middle = biomass(growth, v, edges, by_catch(catch), edges[:-1] + 0.5)
    columns = {name: 0.01 * middle * np.exp(sigma * rng.standard_normal(years)) for name in indices}
    return pd.DataFrame({"year": 1980 + np.arange(years), "catch": catch, **columns})


def weighted_quantiles(values, log_weights, levels=(0.025, 0.5, 0.975)):
    values, weights = np.ravel(values), np.exp(np.ravel(log_weights) - np.max(log_weights))
    unique, position = np.unique(values, return_inverse=True)
    weights = np.bincount(position, weights)
    return np.interp(levels, (np.cumsum(weights) - weights / 2) / weights.sum(), unique)


def particle_posterior(stock, draw_priors, particles, seed):
    """The exact posterior of schaefer + process_error on yearly rows, by sequential Monte Carlo.

    Each particle carries its own parameters and every state, and nothing is approximated but by their number.
    Gives the parameters and the last B/K, with log weights.
    """
    rng = np.random.default_rng(seed)
    v, (index,) = draw_priors(rng, particles), stock.indices
    v["depletion"] = np.exp(v["sigma_process"] * rng.standard_normal(particles))
    log_weights = np.zeros(particles)

    def half_year(catch):
        def rate(x):
            return v["r"] * np.maximum(x, 0) * (1 - x) - catch / v["K"]

        x = v["depletion"]
        a = rate(x)
        b = rate(x + a / 4)
        c = rate(x + b / 4)
        x = x + (a + 2 * b + 2 * c + rate(x + c / 2)) / 12
        log_weights[x <= 0] = -np.inf
        v["depletion"] = np.clip(x, 1e-9, 50)

    for row, catch in enumerate(stock.catch):
        half_year(catch)
        for k in np.flatnonzero(index.row == row):
            spread = np.sqrt(index.log_se[k] ** 2 + v["sigma"] ** 2)
            error = np.log(index.value[k] / (v["q"] * v["K"] * v["depletion"])) / spread
            log_weights += -0.5 * error**2 - np.log(spread)
        half_year(catch)
        v["depletion"] *= np.exp(v["sigma_process"] * rng.standard_normal(particles))
        weights = np.exp(log_weights - log_weights.max())
        if weights.sum() ** 2 < 0.3 * particles * (weights**2).sum():
            picks = np.searchsorted(
                np.cumsum(weights), (np.arange(particles) + rng.random()) / particles * weights.sum()
            )
            v, log_weights = (
                {name: x[np.minimum(picks, particles - 1)] for name, x in v.items()},
                np.zeros(particles),
            )
    return v, log_weights
