"""How to read the figures and tables that an assessment and a model-selection report both have."""

from fishfit.wording import Text

PREDICTIONS = Text(
    "Simulated afresh: whole new histories from the parameters and the catches, which do not follow the "
    "data. One step ahead: each observation as foretold by those before it. About 19 in 20 observations "
    "should lie within each band, and one simulation should look like the data."
)
HELD_F = Text("F is held as it was estimated, in place of the catches.")
PATTERNS = Text(
    "The autocorrelation of ln(index) about its trend; and for an index with seasons, its mean in each, "
    "about the level of the surrounding year. A point far outside its bar is a pattern that the model does "
    "not make."
)
AFRESH = Text(
    "Season, correlogram and trend are of the index itself, against histories that are simulated afresh. The "
    "first two are distances from the simulations, so for them only a small value is a fault."
)
RESIDUAL_PATTERNS = Text(
    "The autocorrelation of the standardised residuals; and for an index with seasons, their mean in each. "
    "About 19 in 20 should lie within the grey bars."
)
CYCLES = Text(
    "The factor s(t) on the growth rate r, the carrying capacity K or the catchability q, for the best model "
    "of each kind. Its mean is 1. The biomass smooths and delays a cycle in r or K, so that is larger and "
    "earlier than the cycle in the index."
)
OPEN_END = Text("An end marked * is not set by the data: it is where the search stopped.")
P_VALUES = Text(
    "The probability that simulated data exceed the real data in each statistic. Spread, outlier and "
    "autocorrelation are the mean square, the largest size and the lag-1 correlation of the errors about the "
    "fit. Values within 0.01 of 0 or 1 are marked (!)."
)
RESIDUAL_TESTS = Text(
    "p-values of a t-test, a runs test, Ljung–Box and Shapiro–Wilk. A mark (!) means p below 0.02 after "
    "Holm's correction for the number of tests. A series needs five observations to be tested."
)
LOO = Text(
    "ELPD is the expected log predictive density of an observation that is left out, summed over them all. "
    "Higher is better, and a gap of less than two standard errors (SE), or of less than 4, is no evidence. "
    "Pareto k above 0.7 (!) makes a model's ELPD unreliable."
)
