"""Stocks with random F, catch error and productivity, and their likelihood, written with none of fishfit."""

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import logsumexp


def through_a_row(b, r, capacity, n, length, fishing=0.0, catch=0.0):
    """Pella-Tomlinson growth by midpoint steps: B in the middle and at the end, and the catch under F."""

    def rate(b):
        b = np.maximum(b, 1e-9 * capacity)
        return r * b * (1 - (b / capacity) ** (n - 1)) / (n - 1) - fishing * b - catch / length

    h, caught, path = length / 8, 0.0, []
    for _ in range(8):
        halfway = b + h / 2 * rate(b)
        b, caught = np.maximum(b + h * rate(halfway), 1e-9 * capacity), caught + h * fishing * halfway
        path.append(b)
    return path[3], b, caught


def history(
    years=60,
    per_year=1,
    n=2.0,
    sigma_F=0.15,
    sigma_process=0.0,
    since=0,
    sigma_r=0.0,
    seasons=1,
    swing=0.8,
    seed=0,
):
    """A stock with Fmsy = 0.25 and K = 1000, fished down and rebuilt twice. F has random steps on top."""
    rng, rows, length = np.random.default_rng(seed), years * per_year, 1 / per_year
    time = np.arange(rows) * length
    walk = np.cumsum(sigma_F * np.sqrt(length) * rng.standard_normal(rows))
    walk -= np.polyval(np.polyfit(time, walk, 2), time)
    fishing = 0.17 * np.exp(walk - swing * np.cos(4 * np.pi * time / years)) * np.resize(seasons, rows)
    b, log_r, table = 1000.0, 0.0, []
    for t, f in zip(time, fishing, strict=True):
        r = 0.25 * n * np.exp(log_r)
        middle, b, caught = through_a_row(b, r, 1000.0, n, length, f)
        b *= np.exp(sigma_process * (t + length >= since) * np.sqrt(length) * rng.standard_normal())
        log_r = 0.9 * log_r + sigma_r * rng.standard_normal()
        table.append({"time": 1950 + t, "catch": caught, "middle": middle, "end": b, "F": f, "r": r})
    return pd.DataFrame(table)


def noisy(values, sigma, seed):
    return np.asarray(values) * np.exp(sigma * np.random.default_rng([seed, 9]).standard_normal(len(values)))


def particle_loglik(stock, v, df=None, particles=40_000):
    """ln p(ln index, and under a walk in F ln catch) on yearly rows. `v` has the σ of each process in use."""
    rng, (index,) = np.random.default_rng(0), stock.indices

    def noise(name):
        return v.get(name, 0.0) * rng.standard_normal(particles)

    b, total = v["K"] * np.exp(noise("sigma_process")), 0.0
    log_r = noise("sigma_r") / np.sqrt(1 - 0.9**2)
    # The first F is proposed near the first catch, as its own distribution is very wide.
    near = stats.norm(np.log(stock.catch[0] / v["K"]), 0.3)
    log_f = near.rvs(particles, rng)
    logs = (stats.norm.logpdf(log_f, np.log(0.8), 10) - near.logpdf(log_f)) * ("sigma_F" in v)
    for row, catch in enumerate(stock.catch):
        growth = b, v["r"] * np.exp(log_r), v["K"], 2.0, 1.0
        known = 0.0 if stock.catch_log_se is None else stock.catch_log_se[row]
        factor = 1.0 if stock.catch_sd_factor is None else stock.catch_sd_factor[row]
        spread = np.hypot(known, factor * v.get("sigma_catch", 0.0))
        if "sigma_F" not in v:
            middle, b, _ = through_a_row(*growth, catch=catch * rng.lognormal(0, spread, particles))
        else:
            middle, b, caught = through_a_row(*growth, np.exp(log_f))
            if not np.isnan(catch):
                law = stats.t(df) if df else stats.norm
                logs += law.logpdf(np.log(catch / caught) / spread) - np.log(spread)
        for value in index.value[index.row == row]:
            expected = v["q_cpue"] * (1 + v.get("q_creep", 0)) ** row * middle
            logs += stats.norm.logpdf(np.log(value / expected), 0, v["sigma_cpue"])
        total += logsumexp(logs) - np.log(particles)
        marks = (np.arange(particles) + rng.random()) / particles
        picks = np.searchsorted(np.cumsum(np.exp(logs - logsumexp(logs))), marks).clip(max=particles - 1)
        b, logs = b[picks] * np.exp(noise("sigma_process")), np.zeros(particles)
        log_f, log_r = log_f[picks] + noise("sigma_F"), 0.9 * log_r[picks] + noise("sigma_r")
    return total
