"""The commented script that `fishfit init` writes."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fishfit.assessment.options import Options
from fishfit.diagnostics.comparison import setups
from fishfit.files import write_file
from fishfit.models import Model
from fishfit.options.assessing import SCRIPT_VERSION
from fishfit.stock import Stock
from fishfit.storage.documents import Document
from fishfit.workflow.script_text import comment, data_table, toml


def _off(**keys: Any) -> str:
    """Lines for the user to switch on."""
    return comment(toml(keys))


def starter_script(stock: Stock, data: Document, models: Sequence[str], name: str) -> str:
    defaults = Options(models=tuple(map(Model, models)), catch_only=not stock.indices).settled(stock)
    setup = setups(models or ["fox"], stock, recipe=defaults.recipe(stock))[0]
    catchability = next(iter(setup.q_of.values()), "K")
    named = toml({"models": list(models)}) if models else '# models = ["schaefer", "fox + process_error"]\n'
    suggested = "".join(
        comment(f"The data set suggests {key} = {text}, which applies unless you give another.")
        for key, text in stock.settings.priors.items()
    )
    return f"""\
{comment(f"An assessment of {stock.name}. Run it with: fishfit run {name}")}\
# Paths start from this file's folder. Remove the # before a setting to use it.

version = {SCRIPT_VERSION}
{toml({"out": f"{Path(name).stem}-out"})}\
seed = {defaults.seed}

# With no models named, the five growth forms are compared and averaged, with priors that were learned
# from assessed stocks. Named models have weak priors, unless defaults = "learned".
{named}
# Also: taxon, for the learned priors; like, for the defaults of spict or jabba; and quick, for fits alone.
{toml({"catch_only": defaults.catch_only or None})}
# The effective sample size, and the weights of the model average (evidence, akaike, stacking or equal):
{_off(ess=defaults.ess, weights=defaults.weights)}
{comment(f"Read as {stock.reading}")}\
{toml({"data": data})}\
# Any reading flag of `fishfit check` can be a key here:
{_off(last_year=int(stock.time[-1]), timing="middle")}
[priors]
{comment(f"The parameters of {setup.model}: {', '.join(setup.parameters)}.")}\
# A prior may be on msy, fmsy or depletion too.
{suggested}{_off(r="lognormal(0.2, 0.5)")}
[fix]
# For a survey that estimates the absolute biomass:
{_off(**{catchability: 1.0})}
[bounds]
# r = [0.02, 1.0]

[diagnostics]
{_off(peels=defaults.peels, bootstrap=defaults.settled(stock).bootstrap)}
[projections]
# scenarios = {json.dumps(defaults.scenarios)}
{_off(years=defaults.years, interim=defaults.interim, collapse=defaults.collapse, risk=defaults.risk)}
# To test harvest rules in closed loop:
# [evaluation]
# rules = ["ices", "index_trend"]

# A sensitivity run changes the base case's data, models, priors, fix, bounds or weights.
# [sensitivity."slower growth"]
# priors.r = "lognormal(0.1, 0.3)"

# [sensitivity."a year less"]
# data.last_year = {int(stock.time[-1]) - 1}
"""


def write_starter(
    path: Path,
    stock: Stock,
    data: Sequence[str],
    reading: Mapping[str, Any],
    models: Sequence[str],
    overwrite: bool,
) -> None:
    script = starter_script(stock, data_table(data, reading, path.parent), models, path.name)
    write_file(path, script, overwrite=overwrite)
