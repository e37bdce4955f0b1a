"""Meyer and Millar's (1999) state-space model of albacore, beside JAGS and NumPyro.

Both peers sample ln(qK) in place of q, which mixes several times faster than the model as published.
"""

import shutil

import numpy as np

import fishfit as ff
from benchmarks import jags
from benchmarks.measure import REPEATS, agree, cpu, report
from fishfit.inference.sampler.arviz_bridge import arviz_module

STOCK = ff.load("albacore")
CATCH, CPUE = np.array(STOCK.catch), np.array(STOCK.indices[0].value)
NAMES = ["r", "K", "q_cpue", "sigma_process", "sigma_cpue"]
PRIORS = {
    "K": "lognormal(154.92, 0.51569)",
    "r": "lognormal(0.25158, 0.50998)",
    "q_cpue": "loguniform(0.01, 2)",
    "sigma_process": "invgamma_var(3.785518, 0.010223)",
    "sigma_cpue": "invgamma_var(1.708603, 0.008613854)",
}
JAGS = """model {
  K ~ dlnorm(log(154.92), pow(0.51569, -2))
  r ~ dlnorm(log(0.25158), pow(0.50998, -2))
  level ~ dunif(log(0.01 * K), log(2 * K))
  process ~ dgamma(3.785518, 0.010223)
  observation ~ dgamma(1.708603, 0.008613854)
  s[1] ~ dnorm(0, process)
  for (t in 1:23) {
    x[t] <- exp(s[t])
    s[t + 1] ~ dnorm(log(max(x[t] + r * x[t] * (1 - x[t]) - C[t] / K, 1e-6)), process)
    y[t] ~ dnorm(level + s[t], observation)
  }
  q_cpue <- exp(level) / K
  sigma_process <- pow(process, -0.5)
  sigma_cpue <- pow(observation, -0.5)
}"""


# The same with ln q itself as the node, as the model is usually written.
USUAL = (
    JAGS.replace("log(0.01 * K), log(2 * K)", "log(0.01), log(2)")
    .replace("level + s[t]", "level + log(K) + s[t]")
    .replace("exp(level) / K", "exp(level)")
)


def ours(seed, ess=20_000):
    return ff.sample(
        "schaefer + discrete + process_error", STOCK, priors=PRIORS, seed=seed, ess=ess, progress=False
    )


def in_jags(seed, model=JAGS, level=4.15):
    start = {"r": 0.3, "level": level, "process": 400, "observation": 100, "s": np.linspace(0, -1.1, 24)}
    starts = {10 * seed + chain: start | {"K": 200 + 30 * chain} for chain in range(1, 5)}
    return jags.run(model, {"C": CATCH, "y": np.log(CPUE)}, starts, NAMES, burn=1000, updates=30_000, thin=5)


def compiled_nuts():
    import jax
    import jax.numpy as jnp
    import numpyro
    from numpyro import distributions as dist
    from numpyro.infer import MCMC, NUTS, init_to_value

    numpyro.enable_x64()

    def model():
        capacity = numpyro.sample("K", dist.LogNormal(np.log(154.92), 0.51569))
        r = numpyro.sample("r", dist.LogNormal(np.log(0.25158), 0.50998))
        process = numpyro.sample("process", dist.Gamma(3.785518, 0.010223)) ** -0.5
        observation = numpyro.sample("observation", dist.Gamma(1.708603, 0.008613854)) ** -0.5
        # The limits of q's prior lie far outside the posterior, so a flat prior on the level is the same.
        level = numpyro.sample("level", dist.ImproperUniform(dist.constraints.real, (), ()))
        s = numpyro.sample("s", dist.ImproperUniform(dist.constraints.real, (), (24,)))
        x = jnp.exp(s[:-1])
        mean = jnp.append(0.0, jnp.log(jnp.maximum(x + r * x * (1 - x) - CATCH / capacity, 1e-6)))
        numpyro.factor("states", dist.Normal(mean, process).log_prob(s).sum())
        numpyro.sample("y", dist.Normal(level + s[:-1], observation), obs=np.log(CPUE))

    start = {
        "K": 270.0,
        "r": 0.3,
        "process": 400.0,
        "observation": 100.0,
        "level": 4.15,
        "s": np.linspace(0, -1.1, 24),
    }

    @jax.jit
    def chain(key):
        kernel = NUTS(model, dense_mass=True, init_strategy=init_to_value(values=start))
        mcmc = MCMC(kernel, num_warmup=1000, num_samples=5000, progress_bar=False)
        mcmc.run(key)
        return mcmc.get_samples()

    def run(seed):
        chains = [chain(key) for key in jax.random.split(jax.random.PRNGKey(seed), 4)]
        v = {name: np.array([each[name] for each in chains]) for name in start}
        errors = {"sigma_process": v["process"] ** -0.5, "sigma_cpue": v["observation"] ** -0.5}
        return {"r": v["r"], "K": v["K"], "q_cpue": np.exp(v["level"]) / v["K"]} | errors

    run(0)
    return run


def beside(peer, target):
    arviz, rates = arviz_module(), []
    for seed in range(1, REPEATS + 1):
        (posterior, our_time), (theirs, their_time) = (
            cpu(lambda seed=seed: ours(seed)),
            cpu(lambda seed=seed: peer(seed)),
        )
        short, short_time = cpu(lambda seed=seed: ours(seed, 4000))
        agree(
            "medians",
            posterior.estimates.loc[NAMES, "value"],
            [np.median(theirs[name]) for name in NAMES],
            0.08,
        )
        their_ess = min(float(arviz.ess(theirs[name])) for name in NAMES)
        least = [each.estimates.loc[NAMES, "ess"].min() for each in (posterior, short)]
        rates.append((least[0] / our_time, least[1] / short_time, their_ess / their_time))
    long, short, theirs = zip(*rates, strict=True)
    report("effective draws a CPU second, for an ESS of 20,000", long, theirs, target)
    report("effective draws a CPU second, for an ESS of 4,000", short, theirs, target)


def against_jags():
    """The albacore state-space posterior, beside JAGS."""
    if not shutil.which("jags"):
        print("  skipped: jags is not on the PATH")
        return
    beside(in_jags, 200)
    print("  With q itself as the node, as the model is usually written:")
    beside(lambda seed: in_jags(seed, USUAL, -1.45), 200)


def against_numpyro():
    """The albacore state-space posterior, beside NumPyro's NUTS."""
    beside(compiled_nuts(), 30)


def ess_against_repeats():
    """The ESS that fishfit reports, against the spread of 60 runs."""
    runs = [ours(seed, 4000) for seed in range(60)]
    for name in [*NAMES, "msy", "b_bmsy"]:
        everything = np.sort(np.concatenate([run.draws[name] for run in runs]))
        # A run's mean rank has a variance of 1 / (12 ESS).
        ranks = [np.searchsorted(everything, run.draws[name]).mean() / len(everything) for run in runs]
        reported = np.median([run.estimates.at[name, "ess"] for run in runs])
        low = [np.mean(run.draws[name] < everything[len(everything) // 40]) for run in runs]
        spreads = 1 / (12 * np.var(ranks, ddof=1)), 0.025 * 0.975 / np.var(low, ddof=1)
        print(
            f"  {name}: reported {reported:,.0f}; from the spread {spreads[0]:,.0f}, "
            f"and in the tail {spreads[1]:,.0f}"
        )
