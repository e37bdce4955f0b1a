"""`like` a peer on the assessed stocks, as shares of what the peer itself gave.

    python -m benchmarks.like spict
    python -m benchmarks.like jabba

SPiCT ran in quarter-year steps, and JABBA in short chains. B/Bmsy is at the start of the last year.
The columns `jags` are shares of what four long chains of JABBA's model give in JAGS.
"""

import sys

import pandas as pd

import fishfit as ff
from benchmarks import assessed, jabba_in_jags


def shares(peer):
    for run in pd.read_csv(assessed.PEERS).query("method == @peer and answered").itertuples():
        stock = assessed.load(run.stock)
        if peer == "spict":
            result = ff.fit("pella + euler(4)", stock, like=peer)
        else:
            result = ff.sample(None, stock, like=peer, ess=2000)
        msy, status = result.estimates.loc["msy"], result.trajectory()["b_bmsy"].iloc[-2]
        row = {
            "stock": run.stock,
            "msy": msy["value"] / run.msy,
            "msy_lower": msy["lower"] / run.msy_lower,
            "msy_upper": msy["upper"] / run.msy_upper,
            "b_bmsy": status / run.b_bmsy,
            "verdict": result.verdict.status,
        }
        if peer == "jabba":
            long = jabba_in_jags.posterior(run.stock).median()
            row |= {"jags_msy": msy["value"] / long["msy"], "jags_b_bmsy": status / long["b_bmsy"]}
        yield row


if __name__ == "__main__":
    table = pd.DataFrame(shares(sys.argv[1]))
    near = ~((table[["msy", "b_bmsy"]] - 1).abs() > 0.05).any(axis=1)
    print(table.to_string(index=False, float_format="{:.3g}".format))
    print(f"MSY and B/Bmsy are within 5% for {near.sum()} of {len(table)} stocks.")
