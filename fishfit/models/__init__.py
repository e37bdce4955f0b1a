"""Growth, forcing and harvest; the model text; parameters, priors and reference points."""

from fishfit.models.cycles import Cycle
from fishfit.models.growth import GROWTH_FORMS, Growth
from fishfit.models.model import Model, ModelLike
from fishfit.models.parameters import Parameter
from fishfit.models.terms import Season

__all__ = ["GROWTH_FORMS", "Cycle", "Growth", "Model", "ModelLike", "Parameter", "Season"]
