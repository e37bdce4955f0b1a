"""The Deep 7 bottomfish of Hawaii: a base case of NOAA's benchmark of 2024, made with its fork of JABBA.

    python examples/published/deep7.py FOLDER

FOLDER holds deep7_hawaii.csv: year, catch, and each index with its log_se. docs/validation.md gives its
source.
"""

import sys
from pathlib import Path

import fishfit as ff

posterior = ff.sample(
    "pella",
    Path(sys.argv[1]) / "deep7_hawaii.csv",
    like="jabba",
    fix={"bmsy_k": 0.329, "sigma_catch": 0.13, "sigma_BFISH": 0},
    priors={
        "r": "lognormal(0.096, 0.325)",
        "K": "lognormal(9.138548, 0.8326)",
        "b0": "lognormal(0.75, 0.2462)",
        "sigma_process": "invgamma_var(0.001, 0.001)",
        "sigma_FRS": "invgamma_var(0.2, 0.1)",
    },
    ess=1000,
)
print(posterior)
