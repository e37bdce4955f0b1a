"""What the checks are shown. Every check takes one of these cases, and returns a `Finding` or None."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from fishfit.inference.adapter.integrator import Paths, Values
from fishfit.inference.adapter.problem import Problem
from fishfit.inference.adapter.setup import Setup
from fishfit.inference.optimiser.covariate_test import CovariateTest
from fishfit.inference.optimiser.period_test import PeriodTest
from fishfit.inference.optimiser.search import Optimum
from fishfit.inference.optimiser.year_test import YearTest
from fishfit.kernel import layout as at
from fishfit.models import Model
from fishfit.stock import Array, Stock

QUESTION_OF = {"b_bmsy": "status", "b_bmsy_year": "status", "msy": "scale", "f_fmsy": "advice"}


@dataclass(frozen=True)
class DataCase:
    """The data, as a model used them.

    Attributes:
        observed_rows: The last row of each series that tells of abundance.
        estimates_catches: Whether the model can do without a year's catch.
    """

    stock: Stock
    observed_rows: tuple[int, ...]
    estimates_catches: bool = False

    @classmethod
    def of(cls, stock: Stock, setup: Setup | None = None) -> "DataCase":
        """Without a setup, the indices are the observations."""
        if setup is None:
            return cls(stock, tuple(int(index.row[-1]) for index in stock.indices))
        rows = tuple(int(each.data.row[-1]) for each in setup.series if each.kind != at.OF_CATCH)
        return cls(stock, rows, setup.model.fits_catches)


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
    year_tests: Sequence[YearTest] = ()
    covariate_tests: Sequence[CovariateTest] = ()


@dataclass(frozen=True)
class PosteriorCase(ResultCase):
    """`draws` has all the draws of each quantity. `left_out` has the status without some indices, if any."""

    sampler: Mapping[str, float]
    wanted_ess: int
    draws: Mapping[str, Array]
    left_out: pd.DataFrame | None = None


@dataclass(frozen=True)
class Candidate:
    """One model of an assessment.

    Attributes:
        support: Its weight among all the models that were fitted.
        weight: Its weight in the model average; None if it was left out.
        evidence_error: The Monte Carlo error of the log of its weight; 0 if that rests on no draws.
        answers: Its medians of MSY, B/Bmsy and F/Fmsy, if it is in the model average.
        fmsy: Its median, likewise.
        probabilities: Those of "B < Bmsy" and "F > Fmsy", if it is in the model average.
    """

    model: Model
    support: float
    weight: float | None
    probabilities: Mapping[str, float]
    evidence_error: float = 0.0
    answers: Mapping[str, float] = field(default_factory=dict)
    fmsy: float = math.nan


@dataclass(frozen=True)
class AssessmentCase:
    """`estimates`, `fitted` and `setup` are those of the model with the most weight.

    The table `not_run`, if there is one, has the `message` of each `check` whose diagnostic gave an error.
    `unweighed` names the models that were meant for the average, but gave an error and so have no weight.
    """

    tables: Mapping[str, pd.DataFrame]
    candidates: Mapping[str, Candidate]
    estimates: pd.DataFrame
    fitted: pd.DataFrame
    setup: Setup
    unweighed: tuple[str, ...] = ()
