"""South Atlantic swordfish: scenario 3 of Winker, Carvalho and Kapur (2018), made with JABBA 1.1.

    python examples/published/swordfish.py FOLDER

FOLDER holds swo_south_atlantic.csv: year, catch, and each index with its log_se. docs/validation.md gives its
source.
"""

import sys
from pathlib import Path

import fishfit as ff

posterior = ff.sample(
    "pella + process_error(1989) + error_floor(0.2)",  # proc.dev.all = FALSE, and fixed.obsE
    Path(sys.argv[1]) / "swo_south_atlantic.csv",
    like="jabba",
    fix={"bmsy_k": 0.4, "sigma_catch": 0},  # this version has no catch error
    bounds={"depletion": (0.02, 1.0)},
    priors={"r": "lognormal(0.42, 0.37)", "K": "lognormal(200000, 0.8326)", "b0": "lognormal(1, 0.2462)"},
    ess=1000,
)
print(posterior)

# The quota starts in 2019. A year's biomass is at its end here, and at its start in JABBA's matrix.
kobe = ff.advice.kobe_matrix(posterior, range(10_000, 18_001, 1000), years=7, interim=3, interim_catch=10_058)
print(kobe.pivot(index="catch", columns="year", values="p_green"))
