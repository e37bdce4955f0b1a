"""Surplus-production stock assessment: fit, compare, sample, check and report."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fishfit.errors import DataError, FishfitError, FishfitWarning, FitError, ModelError, StorageError
from fishfit.version import __version__

if TYPE_CHECKING:
    from fishfit import advice, diagnostics, dynamics
    from fishfit.diagnostics import Comparison, compare
    from fishfit.inference import Fit, Posterior, Verdict, fit, sample
    from fishfit.inference.exposed import Adapter, adapter
    from fishfit.loaders import datasets, load
    from fishfit.models import Growth, Model
    from fishfit.stock import Stock
    from fishfit.workflow.api import Assessment, assess, load_result, save
    from fishfit.workflow.batch.run import batch
    from fishfit.workflow.scripts.run import run

# Names load on first use, so that `fishfit --help` waits for no numerical library.
_HOMES = {
    "stock": ["Stock"],
    "loaders": ["datasets", "load"],
    "models": ["Growth", "Model"],
    "inference": ["Fit", "Posterior", "Verdict", "fit", "sample"],
    "inference.exposed": ["Adapter", "adapter"],
    "diagnostics": ["Comparison", "compare"],
    "workflow.api": ["Assessment", "assess", "load_result", "save"],
    "workflow.batch.run": ["batch"],
    "workflow.scripts.run": ["run"],
}

__all__ = [
    "Adapter",
    "Assessment",
    "Comparison",
    "DataError",
    "FishfitError",
    "FishfitWarning",
    "Fit",
    "FitError",
    "Growth",
    "Model",
    "ModelError",
    "Posterior",
    "Stock",
    "StorageError",
    "Verdict",
    "__version__",
    "adapter",
    "advice",
    "assess",
    "batch",
    "compare",
    "datasets",
    "diagnostics",
    "dynamics",
    "fit",
    "load",
    "load_result",
    "run",
    "sample",
    "save",
]


def __getattr__(name: str) -> Any:
    for package, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"fishfit.{package}"), name)
    if name in __all__:
        return import_module(f"fishfit.{name}")
    raise AttributeError(f"module 'fishfit' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
