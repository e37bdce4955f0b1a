"""Whole jobs: assessments, scripts, saved results and batches."""

from fishfit.workflow.assessing import assess
from fishfit.workflow.assessment import Assessment

__all__ = ["Assessment", "assess"]
