"""Trajectories, fits, the bootstrap and a posterior, beside what a skilled user would write with SciPy."""

import math

import emcee
import lmfit
import numpy as np
from scipy.integrate import solve_ivp

import fishfit as ff
from benchmarks.measure import REPEATS, agree, cpu, report
from benchmarks.study import simulate
from fishfit.inference.adapter.integrator import NO_SUMS
from fishfit.inference.adapter.problem import Problem
from fishfit.inference.settings import checked
from fishfit.kernel import layout
from fishfit.kernel.trajectory import integrate

ALBACORE = ff.load("albacore")
LOG_CPUE = np.log(ALBACORE.indices[0].value)


def by_solve_ivp(g, r, capacity, catches):
    """B/K at mid-year. It restarts each year, where the catch jumps, and tries the year in one step."""
    x, middles = 1.0, []
    for catch in catches / capacity:
        path = solve_ivp(
            lambda t, y, catch=catch: [r * y[0] * g(y[0]) - catch if y[0] > 0 else -catch],
            (0, 1),
            [x],
            t_eval=(0.5, 1),
            rtol=1e-7,
            atol=1e-9,
            first_step=1,
        )
        middles.append(path.y[0, 0])
        x = path.y[0, 1]
    return np.array(middles)


def fox(x):
    return -math.log(x)


def errors(middles, log_index):
    """With q profiled out, and a slope back from collapse."""
    gaps = log_index - np.log(np.maximum(middles, 1e-4))
    return gaps - gaps.mean() + 10 * np.maximum(-middles, 0)


def loglik(residuals):
    return -len(residuals) / 2 * (math.log(math.tau * np.mean(residuals**2)) + 1)


def least_squares(residuals, log_r, log_capacity):
    parameters = lmfit.create_params(
        r={"value": log_r, "min": -8, "max": 1}, K={"value": log_capacity, "min": 0, "max": 20}
    )
    return lmfit.minimize(
        lambda p: residuals(math.exp(p["r"].value), math.exp(p["K"].value)),
        parameters,
        method="least_squares",
        x_scale=1.0,
    )


def trajectories():
    """10,000 Fox trajectories on albacore's catches, at 1e-6, beside solve_ivp."""
    rng, problem = np.random.default_rng(0), Problem(checked("fox", ALBACORE), refine=2)
    values = {"r": rng.uniform(0.25, 0.5, 10_000), "K": rng.uniform(240, 400, 10_000), "b0": 1.0}
    times = []
    for _ in range(2 * REPEATS + 1):
        nodes, ours = cpu(lambda: problem.integrator.run(problem.lanes(values)).nodes)
        some, theirs = cpu(
            lambda: [by_solve_ivp(fox, values["r"][i], values["K"][i], ALBACORE.catch) for i in range(100)]
        )
        agree("biomass", nodes[problem.timeline.observed_nodes, :100].T, some, 1e-6)
        times.append((1e6 * ours / 10_000, 1e6 * theirs / 100))
    report("µs a trajectory", *zip(*times, strict=True), 2000, more_is_better=False)


def global_fit():
    """The Fox optimum of albacore and eight simulated stocks, beside lmfit over solve_ivp from 10 starts."""
    cases = [(case, seed) for case in ("good contrast", "one-way trip") for seed in range(4)]
    rng, times, heights = np.random.default_rng(0), [], []
    for stock in [ALBACORE, *(ff.load(simulate(*case)[0]) for case in cases)]:
        log_index, top = np.log(stock.indices[0].value), stock.catch.max()

        def residuals(r, capacity, stock=stock, log_index=log_index):
            return errors(by_solve_ivp(fox, r, capacity, stock.catch), log_index)

        starts = rng.uniform(np.log([0.05, 3 * top]), np.log([0.8, 50 * top]), (10, 2))
        theirs, their_time = cpu(
            lambda starts=starts, f=residuals: max(
                loglik(least_squares(f, *start).residual) for start in starts
            )
        )
        fit, our_time = cpu(lambda stock=stock: ff.fit("fox", stock))
        agree(
            "the likelihood",
            math.exp(fit.loglik),
            math.exp(loglik(residuals(fit.values["r"], fit.values["K"]))),
            0.01,
        )
        times.append((our_time, their_time))
        heights.append((fit.loglik, theirs))
    report("CPU seconds a stock", *zip(*times, strict=True), 100, more_is_better=False)
    missed = (np.array(heights) < np.max(heights, axis=1, keepdims=True) - 0.01).sum(axis=0)
    print(f"  optima missed, of {len(heights)}: fishfit {missed[0]}, peer {missed[1]}")


def compiled(problem, **values):
    """One trajectory at a time from fishfit's own kernel, with nothing else in the way."""
    lanes, segments = (
        problem.integrator.pack({"r": 0.3, "K": 250.0, "b0": 1.0} | values, 1),
        problem.timeline.segments,
    )
    ((spec, _),) = problem.integrator.blocks(lanes)
    nodes, no_starts = np.empty((len(segments), 1)), np.empty((0, 0, 0))

    def middles(r, capacity, shape=0.0):
        lanes.p[[layout.R, layout.PER_K, layout.SHAPE], 0] = r, 1 / capacity, shape
        integrate(spec, lanes.p, segments, no_starts, nodes, NO_SUMS, 1)
        return nodes[problem.timeline.observed_nodes, 0]

    return middles


def bootstrap():
    """1,000 bootstrap refits of Fox to albacore, beside 1,000 warm-started lmfit fits of the same kernel."""
    middles, times = compiled(Problem(checked("fox", ALBACORE))), []
    for seed in range(REPEATS):
        fit = ff.fit("fox", ALBACORE)
        start = np.log([fit.values["r"], fit.values["K"]])
        residuals = errors(middles(*np.exp(start)), LOG_CPUE)
        series = (
            LOG_CPUE
            - residuals
            + np.random.default_rng(seed).choice(residuals * math.sqrt(23 / 20), (1000, 23))
        )
        theirs, their_time = cpu(
            lambda series=series, start=start: [
                least_squares(lambda r, k, y=y: errors(middles(r, k), y), *start).params["K"].value
                for y in series
            ]
        )
        refits, our_time = cpu(lambda fit=fit, seed=seed: ff.diagnostics.bootstrap(fit, seed=seed))
        agree(
            "the quartiles of K",
            refits["K"].quantile([0.25, 0.75]),
            np.exp(np.quantile(theirs, [0.25, 0.75])),
            0.04,
        )
        times.append((our_time, their_time))
    report("CPU seconds", *zip(*times, strict=True), 10, more_is_better=False)


def posterior():
    """The θ-logistic posterior of albacore, beside default emcee over solve_ivp.

    A run of the peer long enough to measure its ESS would take an hour. So its ESS an evaluation comes from a
    run on the compiled kernel, and its evaluations a second from solve_ivp at that run's own points.
    """
    priors = {
        "r": (0.4, 1.0),
        "K": (375.0, 1.5),
        "theta": (1.0, 1.0),
        "q_cpue": (0.25, 2.0),
        "sigma_cpue": (0.2, 1.0),
    }
    centre, spread = (
        np.log([each[0] for each in priors.values()]),
        np.array([each[1] for each in priors.values()]),
    )

    def density(z, middles):
        r, capacity, theta, q, sigma = np.exp(z)
        x = middles(r, capacity, theta)
        if not x.min() > 0 or x[-1] < ALBACORE.catch[-1] / capacity / 3:
            return -np.inf
        gaps = (LOG_CPUE - np.log(q * capacity * x)) / sigma
        return -23 * z[4] - 0.5 * gaps @ gaps - 0.5 * (((z - centre) / spread) ** 2).sum()

    def slow(r, capacity, theta):
        return by_solve_ivp(lambda x: 1 - x**theta, r, capacity, ALBACORE.catch)

    fast, rates = compiled(Problem(checked("theta_logistic", ALBACORE), refine=2), theta=1.0), []
    for seed in range(REPEATS):
        rng = np.random.default_rng(seed)
        start = np.log([0.33, 240, 1, 0.28, 0.11]) + 0.002 * rng.standard_normal((32, 5))
        sampler = emcee.EnsembleSampler(32, 5, density, args=(fast,))
        sampler.run_mcmc(emcee.State(start, random_state=np.random.RandomState(seed).get_state()), 20_000)
        chain = sampler.get_chain(discard=2000)
        ess = chain[..., 0].size / emcee.autocorr.integrated_time(chain, tol=0).max()
        points = rng.choice(chain.reshape(-1, 5), 200)
        heights, seconds = cpu(lambda points=points: [density(z, slow) for z in points])
        agree("the density", np.exp(heights), np.exp([density(z, fast) for z in points]), 0.01)
        given = {name: f"lognormal{numbers}" for name, numbers in priors.items()}
        ours, our_time = cpu(
            lambda seed=seed, given=given: ff.sample(
                "theta_logistic", ALBACORE, priors=given, seed=seed, ess=20_000, progress=False
            )
        )
        agree(
            "medians", ours.estimates.loc[list(priors), "value"], np.exp(np.median(chain, axis=(0, 1))), 0.12
        )
        rates.append(
            (ours.estimates.loc[list(priors), "ess"].min() / our_time, ess / (32 * 20_000 * seconds / 200))
        )
    report("effective draws a CPU second, for an ESS of 20,000", *zip(*rates, strict=True), 10_000)
