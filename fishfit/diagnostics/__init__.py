"""The questions that a review panel asks. Each function takes a result and returns a DataFrame."""

from fishfit.diagnostics.comparison import Comparison, compare
from fishfit.diagnostics.evidence import process_error
from fishfit.diagnostics.influence import prior_influence
from fishfit.diagnostics.likelihood import bootstrap, fished_start, period_test, profile
from fishfit.diagnostics.peels import hindcast, leave_one_out, mase, mohns_rho, retrospective
from fishfit.diagnostics.predictive import predictive_checks
from fishfit.diagnostics.residuals import residual_tests

__all__ = [
    "Comparison",
    "bootstrap",
    "compare",
    "fished_start",
    "hindcast",
    "leave_one_out",
    "mase",
    "mohns_rho",
    "period_test",
    "predictive_checks",
    "prior_influence",
    "process_error",
    "profile",
    "residual_tests",
    "retrospective",
]
