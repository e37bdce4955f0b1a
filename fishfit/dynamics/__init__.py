"""A model without data: simulation, equilibria, periodic solutions and harvest strategies.

Every function takes a model and its values, or a fit. With a fit, `values` overrides the estimates,
and `harvest` adds a harvest term or replaces the one that it has.
"""

from fishfit.dynamics.branches import bifurcation, yield_curve
from fishfit.dynamics.orbits import periodic
from fishfit.dynamics.simulation import simulate
from fishfit.dynamics.slow import multiscale
from fishfit.dynamics.steady import equilibria
from fishfit.dynamics.theorems import periodic_bounds
from fishfit.dynamics.windows import best_season, seasons
from fishfit.dynamics.yearly import good_and_bad_years, schaefer_map
from fishfit.dynamics.yields import sustainable_yield

__all__ = [
    "best_season",
    "bifurcation",
    "equilibria",
    "good_and_bad_years",
    "multiscale",
    "periodic",
    "periodic_bounds",
    "schaefer_map",
    "seasons",
    "simulate",
    "sustainable_yield",
    "yield_curve",
]
