"""Gulf of Alaska Pacific Ocean perch: why the best fit can be the wrong answer.

    python examples/perch.py [OUT]

NOAA's two data files are downloaded on first use. The report goes to out/perch.
"""

import sys

import fishfit as ff

stock = ff.load("goa_pop")
print(stock, end="\n\n")

# Left to itself, the likelihood prefers a small stock, with a survey catchability of 7.
fit = ff.fit("schaefer", stock)
print(fit, end="\n\n")

# The survey is a swept-area estimate, so q should be near 1. The data set carries that prior.
assessment = ff.assess(stock, models=["schaefer", "fox"])
print(assessment, end="\n\n")

depletion = assessment.comparison.posteriors["schaefer"].estimates.loc["depletion"]
print(f"B/K by maximum likelihood: {fit.estimates.at['depletion', 'value']:.2f}")
print(
    f"B/K with the prior on q: {depletion['value']:.2f} ({depletion['lower']:.2f} to "
    f"{depletion['upper']:.2f})"
)
print("B/K in NOAA's age-structured assessment of 2023: 0.63")
print("Report:", assessment.report(sys.argv[1] if len(sys.argv) > 1 else "out/perch"))
