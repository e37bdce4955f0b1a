"""Tables, figures and the HTML page. Draws results, computes nothing."""

from fishfit.report.page import Page
from fishfit.report.rendering import figure, render

__all__ = ["Page", "figure", "render"]
