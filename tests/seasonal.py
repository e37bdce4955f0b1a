"""Seasonal stocks written out a second time, with SciPy and none of fishfit's numerics."""

from functools import cache
from itertools import pairwise

import numpy as np
import truth
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq, minimize_scalar

from fishfit.stock import Index, Stock

# The share of the catch in each month. The fishery is closed for a third of the year.
PATTERN = np.array([0, 0, 3, 4, 3, 2, 2, 1, 1, 2, 0, 0]) / 18
EVEN = np.full(12, 1 / 12)


def coefficients(on, *numbers):
    """By name, from sin1, cos1, sin2 and so on."""
    return {f"{on}_{('sin', 'cos')[i % 2]}{i // 2 + 1}": float(each) for i, each in enumerate(numbers)}


def factor(on, v, period=1.0):
    """t → the factor of a cycle: one sine, several harmonics, or none."""
    if f"{on}_amp" in v:
        return lambda t: 1 + v[f"{on}_amp"] * np.sin(2 * np.pi * (t - v[f"{on}_phase"]) / period)
    pairs = tuple((v[f"{on}_sin{h}"], v[f"{on}_cos{h}"]) for h in range(1, 27) if f"{on}_sin{h}" in v)
    mean = _mean(pairs)
    return lambda t: _unscaled(t / period, pairs) / mean


def _unscaled(turns, pairs):
    u = 2 * np.pi * turns
    return np.exp(sum((a * np.sin(h * u) + b * np.cos(h * u) for h, (a, b) in enumerate(pairs, 1)), 0 * u))


@cache
def _mean(pairs):
    return quad(_unscaled, 0, 1, args=(pairs,), limit=200)[0]


def run(growth, v, start, edges, catches=None, mortality=None, period=1.0):
    """B at each edge, and its integral over each row. Each row has a catch, or an F. NaN once it is gone."""
    of_r, of_k, g = factor("r", v, period), factor("K", v, period), truth.GROWTH[growth]
    biomass, areas = np.full(len(edges), np.nan), np.full(len(edges) - 1, np.nan)
    biomass[0] = start

    def slope(t, y, taken, share):
        grown = v["r"] * of_r(t) * y[0] * g(y[0] / (v["K"] * of_k(t)), v) if y[0] > 0 else 0.0
        return grown - taken - share * y[0], y[0]

    for row, span in enumerate(pairwise(edges)):
        taken = 0.0 if catches is None else catches[row] / (span[1] - span[0])
        share = 0.0 if mortality is None else mortality[row]
        path = solve_ivp(slope, span, [biomass[row], 0], args=(taken, share), rtol=1e-8, atol=1e-10 * start)
        if path.y[0, -1] <= 0:
            break
        biomass[row + 1], areas[row] = path.y[:, -1]
    return biomass, areas


def unfished(growth, v, period=1.0):
    """The first and the mean biomass of the orbit, by shooting."""

    def once(log_start):
        return run(growth, v, np.exp(log_start), [0, period], period=period)

    levels = np.log(v["K"] * factor("K", v)(np.linspace(0, 1, 200)))
    start = brentq(lambda u: np.log(once(u)[0][-1]) - u, levels.min() - 0.01, levels.max() + 0.01, xtol=1e-8)
    return np.exp(start), once(start)[1][0] / period


def at_msy(growth, v, pattern):
    """MSY and Bmsy: over every first biomass, the greatest catch after which the stock returns to it."""
    (first, mean), edges = unfished(growth, v), np.linspace(0, 1, len(pattern) + 1)

    def sustained(start):
        def gain(catch):
            return np.nan_to_num(run(growth, v, start, edges, catch * pattern)[0][-1]) - start

        return brentq(gain, 0, 5 * v["r"] * mean * (1 + v.get("theta", 0)), rtol=1e-7)

    best = minimize_scalar(
        lambda share: -sustained(share * first), bounds=(0.1, 0.9), options={"xatol": 5e-4}
    )
    return -best.fun, run(growth, v, best.x * first, edges, -best.fun * pattern)[1].sum()


def history(v, years=8, rows=12, pattern=PATTERN, growth="fox", sigma=0.05, seed=0, heaviest=1.3):
    """A stock that is fished down and partly recovers. Its index has q = 0.01, and any season in q of `v`.

    Gives the data, and the true mean biomass of each row.
    """
    edges, (start, mean) = np.arange(years * rows + 1) / rows, unfished(growth, v)
    total = np.append(0, np.cumsum(pattern))
    shares = np.diff(np.interp(np.linspace(0, 1, rows + 1), np.linspace(0, 1, len(total)), total))
    usual = v["r"] * mean * (0.25 if growth == "schaefer" else 1 / np.e)
    catch = np.outer(
        np.interp(np.linspace(0, 1, years), [0, 0.45, 0.6, 1], [0.2, heaviest, 0.4, 0.6]), shares
    )
    catch, halves = usual * catch.ravel(), np.arange(2 * years * rows + 1) / (2 * rows)
    biomass, areas = run(growth, v, start, halves, np.repeat(catch / 2, 2))
    errors = np.random.default_rng(seed).lognormal(0, sigma, len(catch))
    index = Index("cpue", np.arange(len(catch)), 0.01 * factor("q", v)(halves[1::2]) * biomass[1::2] * errors)
    return Stock(2000 + edges[:-1], 2000 + years, catch, (index,)), areas.reshape(-1, 2).sum(axis=1) * rows
