"""JABBA's default Fox model in JAGS: its posterior, and the Monte Carlo error of a run of JABBA.

    python -m benchmarks.jabba_in_jags STOCK...           the posterior of each assessed stock
    python -m benchmarks.jabba_in_jags --pairs STOCK      how much runs of two chains differ

The model is written from JABBA's equations, and shares no code with JABBA or fishfit. JABBA samples q and K,
which are so correlated that its chains move slowly. For the posterior, the chains sample q K in place of q.
"""

import sys
from itertools import combinations

import numpy as np
import pandas as pd

from benchmarks import assessed, jags
from fishfit.parallel.local import as_finished

NAMES = ("msy", "K", "b_bmsy", "f_fmsy", "sigma_process")
# The observed zeros stand for JABBA's soft bounds.
MODEL = """model {
  K ~ dlnorm(log(8 * max(C)), 1 / log(2))
  r ~ dlnorm(log(0.2), 4)
  psi ~ dlnorm(log(0.9), 1 / log(1.0625))
  is2 ~ dgamma(4, 0.01)
  zs ~ dnorm(max(log(sigma_process / 0.2), 0), 1000)
  for (i in 1:length(zt)) {
    %s
    it2[i] ~ dgamma(0.001, 0.001)
    zt[i] ~ dnorm(max(log(pow(it2[i], -0.5)), 0), 1000)
  }
  P[1] ~ dlnorm(log(psi), is2)
  for (t in 1:N) {
    c[t] ~ dlnorm(log(C[t]), 100)
    P[t + 1] ~ dlnorm(log(max(P[t] + r / 0.001 * P[t] * (1 - pow(P[t], 0.001)) - c[t] / K, 0.001)), is2)
    z[t] ~ dnorm(max(log(P[t] / 1.3), 0) + min(log(P[t] / 0.02), 0), 1000)
  }
  for (k in 1:length(y)) {
    y[k] ~ dnorm(log_qK[index[k]] + log(P[year[k]]), 1 / (1 / it2[index[k]] + known[k] + 1e-6))
  }
  sigma_process <- pow(is2, -0.5)
  b_bmsy <- P[N] / 0.36806
  f_fmsy <- c[N] / (K * P[N]) / (r / 1.001)
  msy <- r / 1.001 * K * 0.36806
}"""
AS_IN_JABBA = "q[i] ~ dunif(1e-30, 1000); log_qK[i] <- log(q[i] * K)"
# The observed zero has a probability in proportion to q, which makes the prior uniform on q.
UNCORRELATED = "log_qK[i] ~ dunif(-40, 40); zq[i] ~ dpois(100 - log_qK[i] + log(K))"


def series_of(name):
    """The catches, and each index's values and CVs, by year."""
    rows = assessed.table("inputs").query("stock == @name")
    values, cvs = (rows.pivot(index="year", columns="series", values=each) for each in ("value", "cv"))
    catch = values.pop("catch")
    return catch.to_numpy(), values.to_numpy(), cvs[values.columns].fillna(0).to_numpy()


def chain(seed, as_jabba, catch, indices, cvs):
    """As long as a chain of JABBA's reference runs, and from starting values like its own."""
    rng, (year, index), count = np.random.default_rng(seed), np.nonzero(indices > 0), indices.shape[1]
    data = {"N": len(catch), "C": catch.clip(1e-4), "year": year + 1, "index": index + 1}
    data |= {"y": np.log(indices[year, index]), "known": np.log1p(cvs[year, index] ** 2)}
    data |= {"z": 0 * catch, "zs": 0, "zt": np.zeros(count)}
    start = {"K": 8 * catch.max() * rng.lognormal(0, 0.3), "r": rng.lognormal(np.log(0.2), 0.5)}
    start |= {"is2": rng.uniform(20, 100), "it2": rng.uniform(80, 200, count)}
    if as_jabba:
        start["q"] = rng.uniform(np.nanmin(indices), np.nanmean(indices), count) / catch.max()
    else:
        start |= {"log_qK": np.log(np.nanmean(indices, axis=0) / 0.7), "P": np.full(len(catch) + 1, 0.7)}
        data["zq"] = np.zeros(count)
    model = MODEL % (AS_IN_JABBA if as_jabba else UNCORRELATED)
    draws = jags.run(model, data, {seed: start}, NAMES, burn=4000, updates=60_000, thin=10)
    return pd.DataFrame({name: each[0] for name, each in draws.items()}).assign(chain=seed)


def draws_of(series, chains, as_jabba=False):
    calls = [(chain, seed, as_jabba, *series) for seed in range(1, chains + 1)]
    return pd.concat(each for _, each in as_finished(calls)).set_index("chain").sort_index(kind="stable")


def posterior(name, chains=4):
    """B/Bmsy is at the start of the last year."""
    return draws_of(series_of(name), chains)


def pairs(name, chains=24):
    """The medians of each run that two of these chains would make."""
    draws = draws_of(series_of(name), chains, as_jabba=True)
    return pd.DataFrame(draws.loc[list(two)].median() for two in combinations(draws.index.unique(), 2))


def main(*arguments):
    for name in (each for each in arguments if each != "--pairs"):
        found = pairs(name) if "--pairs" in arguments else posterior(name)
        print(name, found.quantile([0.5, 0.025, 0.975]).T.to_string(float_format="{:.6g}".format), sep="\n")


if __name__ == "__main__":
    from benchmarks.jabba_in_jags import main  # so that worker processes can import what they are to run

    main(*sys.argv[1:])
