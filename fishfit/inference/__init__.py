"""Fitting and sampling: the adapter, lmfit, emcee, and their results."""

from fishfit.inference.checks.verdict import Check, Verdict
from fishfit.inference.fitting import Fit, fit
from fishfit.inference.posterior import Posterior, sample

__all__ = ["Check", "Fit", "Posterior", "Verdict", "fit", "sample"]
