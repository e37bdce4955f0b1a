"""JABBA's default Fox model of Icelandic saithe, in many chains of JAGS, to see their Monte Carlo error.

    python -m benchmarks.jabba_in_jags [CHAINS]

Each chain is as long as one of JABBA's reference run, and takes about a minute. The model is written from
JABBA's equations, and shares no code with JABBA or fishfit.
"""

import sys

import numpy as np

from benchmarks import assessed, jags

# The observed zeros stand for JABBA's soft bounds.
MODEL = """model {
  K ~ dlnorm(log(8 * max(C)), 1 / log(2))
  r ~ dlnorm(log(0.2), 4)
  psi ~ dlnorm(log(0.9), 1 / log(1.0625))
  q ~ dunif(1e-30, 1000)
  is2 ~ dgamma(4, 0.01)
  it2 ~ dgamma(0.001, 0.001)
  P[1] ~ dlnorm(log(psi), is2)
  for (t in 1:N) {
    c[t] ~ dlnorm(log(C[t]), 100)
    P[t + 1] ~ dlnorm(log(max(P[t] + r / 0.001 * P[t] * (1 - pow(P[t], 0.001)) - c[t] / K, 0.001)), is2)
    y[t] ~ dnorm(log(q * K * P[t]), 1 / (1 / it2 + 1e-6))
    z[t] ~ dnorm(max(log(P[t] / 1.3), 0) + min(log(P[t] / 0.02), 0), 1000)
  }
  zs ~ dnorm(max(log(pow(is2, -0.5) / 0.2), 0), 1000)
  zt ~ dnorm(max(log(pow(it2, -0.5)), 0), 1000)
  b_bmsy <- P[N] / 0.36806
  f_fmsy <- C[N] / (K * P[N]) / (r / 1.001)
  msy <- r / 1.001 * K * 0.36806
}"""


def main(chains=12):
    rows = assessed.table("inputs").query("stock == 'ices_pok.27.5a'")
    table = rows.pivot_table(index="year", columns="series", values="value")
    years = len(table)
    data = {
        "N": years,
        "C": table["catch"],
        "y": np.log(table["IS_SMB"]),
        "z": np.zeros(years),
        "zs": 0,
        "zt": 0,
    }
    start = {
        "K": 9e5,
        "r": 0.2,
        "q": 7e-5,
        "is2": 300,
        "it2": 4,
        "psi": 0.9,
        "P": np.linspace(0.9, 0.6, years + 1),
    }
    starts, names = dict.fromkeys(range(1, chains + 1), start), ("msy", "K", "b_bmsy", "f_fmsy")
    for name, draws in jags.run(MODEL, data, starts, names, burn=5000, updates=60_000, thin=10).items():
        (middle, lower, upper), each = np.quantile(draws, [0.5, 0.025, 0.975]), np.median(draws, axis=1)
        print(f"{name}: {middle:.4g} ({lower:.3g} to {upper:.3g})")
        print(f"  the medians of single chains run from {each.min():.4g} to {each.max():.4g}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
