"""No knowledge from elsewhere. A posterior then has only the wide priors that lie under every recipe."""

from fishfit.inference.adapter.recipe import Recipe


class Weak(Recipe):
    name = "weak"


RECIPE = Weak
