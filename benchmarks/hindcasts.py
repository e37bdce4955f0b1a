"""Whether `process_ar1` helps the default models to forecast the indices of real stocks.

    python -m benchmarks.hindcasts

Each stock is cut 2 and 6 years before its end. The posterior then forecasts the next two years of each index,
given their catches. The errors are in logs, and are compared stock by stock.
"""

import numpy as np
import pandas as pd

import fishfit as ff
from benchmarks import assessed
from fishfit.parallel.local import as_finished

MODEL = "theta_logistic + F_walk + free_b0 + catch_error + "
KINDS = ("process_error", "process_ar1")


def errors(name, kind, back):
    stock = assessed.load(name)
    known = stock.until(stock.end - back)
    catches = stock.catch[len(known) :][:2]
    try:
        posterior = ff.sample(MODEL + kind, known, defaults="learned", ess=300)
    except ff.FishfitError:
        return []
    ahead = ff.advice.project(posterior, "catch({}, {})".format(*catches), years=2, interim=0)["biomass"]
    ends = np.maximum([posterior.trajectory()["biomass"].iloc[-1], *ahead], 1e-3 * posterior.values["K"])
    return [
        (
            name,
            back,
            index.name,
            year + 1,
            kind,
            abs(np.log(value / q / np.sqrt(ends[year] * ends[year + 1]))),
        )
        for index in stock.indices
        if (q := posterior.values.get(f"q_{index.name}"))
        for year, value in zip(index.row - len(known), index.value, strict=True)
        if 0 <= year < 2
    ]


def main():
    names = [
        name for name in assessed.table("stocks")["stock"] if np.isfinite(assessed.load(name).catch).all()
    ]
    calls = [(errors, name, kind, back) for name in names for back in (2, 6) for kind in KINDS]
    keys = ["stock", "back", "index", "years ahead"]
    rows = [row for _, found in as_finished(calls) for row in found]
    table = pd.DataFrame(rows, columns=[*keys, "kind", "error"]).pivot_table("error", keys, "kind").dropna()
    for ahead, own in table.groupby("years ahead"):
        means = own.groupby("stock").mean()
        gain = means[KINDS[0]] - means[KINDS[1]]
        print(
            f"{ahead} ahead: {len(own)} forecasts of {len(means)} stocks. Mean errors:",
            means.mean().to_dict(),
        )
        print(f"  a gain of {gain.mean():.4f}, with a standard error of {gain.sem():.4f}")


if __name__ == "__main__":
    from benchmarks.hindcasts import main  # so that worker processes can import what they are to run

    main()
