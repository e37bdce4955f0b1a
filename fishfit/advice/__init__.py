"""From posteriors to catch advice: model averaging, projections and harvest rules."""

from fishfit.advice.pooling import Pool, pool
from fishfit.advice.projection import project
from fishfit.advice.scenarios import Rule
from fishfit.advice.tables import kobe_matrix, largest_catch, scenario_table

__all__ = ["Pool", "Rule", "kobe_matrix", "largest_catch", "pool", "project", "scenario_table"]
