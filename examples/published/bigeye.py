"""Atlantic bigeye tuna, on ICCAT's data of 2018: a run that JABBA's authors saved with version 2.0.

    python examples/published/bigeye.py FOLDER

FOLDER holds bet_atlantic.csv: year, catch, and each index with its log_se. docs/validation.md gives its
source.
"""

import sys
from pathlib import Path

import fishfit as ff

posterior = ff.sample(
    "fox + error_floor(0.01)",  # fixed.obsE
    Path(sys.argv[1]) / "bet_atlantic.csv",
    like="jabba",
    fix={"sigma_catch": 0.15},  # catch.cv
    priors={"K": "lognormal(539742.6, 0.8326)", "sigma_process": "invgamma_var(0.3, 0.01)"},
    ess=1000,
)
print(posterior)
