"""A simulated stock of 20 years, and ways to write it as a table and to follow a message."""

import re
import shlex

import numpy as np

YEAR = np.arange(2001, 2021)
CATCH = np.array([40, 55, 70, 90, 110, 130, 150, 160, 160, 150, 130, 110, 90, 70, 60, 55, 55, 60, 65, 70])
MONTH = np.tile([5, 6, 6, 7, 5], 4)


def noisy(values, seed, sd=0.2):
    return (values * np.exp(np.random.default_rng(seed).normal(0, sd, len(YEAR)))).round(2)


SURVEY = noisy(np.linspace(500, 250, 20), 1, 0.1)
CPUE = noisy(SURVEY / 90, 2)
OTHER = noisy(30, 3, 0.4)
BASE = [("year", YEAR), ("catch", CATCH), ("survey", SURVEY)]


def table(*columns, above=(), below=()):
    """CSV from (heading, values), with further rows above and below the headings. Short columns end empty."""
    length = max(len(values) for _, values in columns)
    cells = [[name, *map(str, values), *[""] * (length - len(values))] for name, values in columns]
    heading, *rows = (",".join(f'"{c}"' if "," in c else c for c in row) for row in zip(*cells, strict=True))
    return "\n".join([*above, heading, *below, *rows]) + "\n"


def changed(values, row, cell):
    return [cell if n == row % len(values) else value for n, value in enumerate(values)]


def reading(stock):
    """All that a fit takes from a stock."""

    def listed(values):
        return None if values is None else np.nan_to_num(values, nan=-1).tolist()

    indices = [tuple(map(listed, (i.row, i.value, i.log_se, i.timing, i.sd_factor))) for i in stock.indices]
    return listed(stock.edges), listed(stock.catch), listed(stock.effort), indices


def names(stock):
    return [index.name for index in stock.indices]


def remedies(message):
    """Each run of flags with values in a message, as the arguments that a shell would make of it."""
    value = r"""(?:"[^"]*"|'[^']*'|[^\s,]*[^\s,.])"""
    flag = rf"--[a-z-]+ (?!(?:or|and|for|to)\b){value}"
    return [
        shlex.split(run) for run in re.findall(rf"(?:give|with|as in|or) ({flag}(?: {flag})*)", message, re.I)
    ]
