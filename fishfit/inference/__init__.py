"""Fitting and sampling: the adapter, lmfit, emcee, and their results."""

from fishfit.inference.fitting import Fit, fit
from fishfit.inference.posterior import Posterior, sample
from fishfit.inference.verdict import Check, Verdict

__all__ = ["Check", "Fit", "Posterior", "Verdict", "fit", "sample"]
