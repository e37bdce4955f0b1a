"""Pollack in ICES 8 and 9a: run 5 of a working document of 2020, made with SPiCT 1.2.8.

    python examples/published/pollack.py FOLDER

FOLDER holds pollack_89a.csv, with the columns year, catch and lpue. docs/validation.md gives its source.
"""

import sys
from pathlib import Path

import fishfit as ff

# phases$logn = -1, and priors$logbkfrac = c(log(0.5), 0.2, 1)
fit = ff.fit(
    None,
    Path(sys.argv[1]) / "pollack_89a.csv",
    like="spict",
    fix={"n": 2},
    priors={"b0": "lognormal(0.5, 0.2)"},
)
print(fit)
advice = ff.advice.project(fit, "current_F", years=1, interim=0)
print(advice[["year", "catch", "catch_lower", "catch_upper"]])
