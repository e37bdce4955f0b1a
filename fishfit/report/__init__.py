"""Tables, figures and the HTML page. Draws results, computes nothing."""

from fishfit.report.page import Page, render

__all__ = ["Page", "render"]
