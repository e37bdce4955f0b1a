"""From posteriors to catch advice: model averaging, projections, harvest rules and their evaluation."""

from fishfit.advice.loop.evaluation import evaluate
from fishfit.advice.loop.result import Evaluation
from fishfit.advice.pooling import Pool, pool
from fishfit.advice.projection import project
from fishfit.advice.scenarios import Rule
from fishfit.advice.tables import kobe_matrix, largest_catch, scenario_table

__all__ = [
    "Evaluation",
    "Pool",
    "Rule",
    "evaluate",
    "kobe_matrix",
    "largest_catch",
    "pool",
    "project",
    "scenario_table",
]
