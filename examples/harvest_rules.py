"""Four harvest rules in closed loop, on albacore and perch, with and without a cycle in K.

    python examples/harvest_rules.py [OUT] [RUNS]

It takes about five minutes on two cores. The perch's two data files are downloaded from NOAA on first use.
Each evaluation's page goes to a folder in out/rules.
"""

import sys
from pathlib import Path

import fishfit as ff

out = Path(sys.argv[1] if len(sys.argv) > 1 else "out/rules")
runs = int(sys.argv[2]) if len(sys.argv) > 2 else 200

for name in ("albacore", "goa_pop"):
    assessment = ff.assess(name, peels=0, bootstrap=0)
    # The fixed catch is 80% of the estimated MSY, to two digits.
    fixed = float(f"{0.8 * assessment.estimates.at['msy', 'value']:.2g}")
    rules = ["ices", "hockey_stick", "index_trend", f"catch({fixed:g})"]
    for case, stress in (("base", None), ("cycle", "K_cycle(period=10, amplitude=0.3)")):
        found = ff.advice.evaluate(assessment, rules, runs=runs, stress=stress)
        print(found, end="\n\n")
        print("Page:", ff.save(found, out / f"{name}-{case}") / "evaluation.html", end="\n\n")
