"""Compare growth forms, and see whether the choice among them decides the stock's status.

python examples/model_selection.py [DATA]
"""

import sys

import fishfit as ff

stock = ff.load(sys.argv[1:] or "albacore")
comparison = ff.compare(["schaefer", "fox", "theta_logistic", "theta_fox", "food_limited"], stock, loo=True)
print(comparison, end="\n\n")

trusted = [posterior for posterior in comparison.posteriors.values() if posterior.verdict.status != "fail"]
if trusted:
    print(ff.advice.pool(trusted))
else:
    print("No posterior passed its checks, so there is nothing to average.")
