"""Whole jobs: assessments, scripts, saved results and batches."""

from fishfit.workflow.assessing import assess
from fishfit.workflow.assessment import Assessment
from fishfit.workflow.batching import batch
from fishfit.workflow.saving import load_result, save
from fishfit.workflow.scripts import run

__all__ = ["Assessment", "assess", "batch", "load_result", "run", "save"]
