"""What the checks are shown. Every check takes one of these cases, and returns a `Finding`."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from fishfit.inference.adapter.integrator import Paths, Values
from fishfit.inference.adapter.problem import Problem
from fishfit.inference.checks.verdict import Status
from fishfit.inference.optimiser.period_test import PeriodTest
from fishfit.inference.optimiser.search import Optimum

# A status and its message, or None where the check does not apply.
Finding = tuple[Status, str] | None


@dataclass(frozen=True)
class ResultCase:
    """`values` and `paths` are the fit's, or a sample of the posterior's."""

    problem: Problem
    estimates: pd.DataFrame
    values: Values
    paths: Paths


@dataclass(frozen=True)
class FitCase(ResultCase):
    """`shortfall` is how much higher the likelihood went while the intervals were traced."""

    optimum: Optimum
    shortfall: float
    period_test: PeriodTest | None


@dataclass(frozen=True)
class PosteriorCase(ResultCase):
    sampler: Mapping[str, float]
    wanted_ess: int


@dataclass(frozen=True)
class Candidate:
    """One model of an assessment.

    Attributes:
        support: Its weight among all the models that were fitted.
        weight: Its weight in the model average; None if it was left out.
        probabilities: Those of "B < Bmsy" and "F > Fmsy", if it is in the model average.
    """

    process_error: bool
    support: float
    weight: float | None
    probabilities: Mapping[str, float]


@dataclass(frozen=True)
class AssessmentCase:
    """`estimates` and `fitted` are those of the model with the most weight, which the diagnostics test."""

    tables: Mapping[str, pd.DataFrame]
    candidates: Mapping[str, Candidate]
    estimates: pd.DataFrame
    fitted: pd.DataFrame
