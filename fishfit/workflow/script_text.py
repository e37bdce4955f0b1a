"""Writing scripts: the one that repeats an assessment, and a starter."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import tomli_w

from fishfit.diagnostics.comparison import setups
from fishfit.errors import StorageError
from fishfit.files import write_atomically
from fishfit.loaders.catalogue import catalogue
from fishfit.stock import Stock
from fishfit.workflow.assessment import Assessment
from fishfit.workflow.documents import Document, digest, sealed
from fishfit.workflow.options import Options
from fishfit.workflow.stored_inputs import all_models, curves_record, options_record, stock_record

SCRIPT_VERSION = 1


def dotted(keys: Iterable[str]) -> str:
    """Keys as TOML writes them: sensitivity."low q".priors."""
    return ".".join(
        key if re.fullmatch(r"[\w-]+", key, re.ASCII) else json.dumps(key, ensure_ascii=False) for key in keys
    )


def _comment(text: str) -> str:
    """No name in the text can end the comment."""
    lines = ("".join(c if c.isprintable() else " " for c in line) for line in text.splitlines())
    return "".join(f"# {line}".rstrip() + "\n" for line in lines)


def _for_toml(value: Any) -> Any:
    """TOML has no null, so such keys are left out."""
    if isinstance(value, Mapping):
        return {str(key): _for_toml(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_for_toml(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _toml(tables: Mapping[str, Any]) -> str:
    return tomli_w.dumps(_for_toml(tables))


def data_table(data: Sequence[str | Path], reading: Mapping[str, Any], folder: Path) -> Document:
    """The `[data]` table of a script in `folder`, for data as they were named from the working directory."""
    if len(data) == 1 and data[0] in catalogue() and not Path(data[0]).is_file():
        return {"dataset": data[0], **reading}
    files = []
    for name in data:
        path = Path(name).expanduser().absolute()
        try:
            files.append(
                Path(os.path.relpath(path.parent.resolve() / path.name, folder.resolve())).as_posix()
            )
        except ValueError:  # it is on another drive
            files.append(path.as_posix())
    return {"files": files, **reading}


def repeating_script(
    assessment: Assessment, origin: Mapping[str, Any] | None
) -> tuple[str, dict[str, bytes]]:
    """The script, with every setting spelled out, and the data files that it reads.

    These are named by their contents, so an edited script can never meet other data under the same name.
    """
    files: dict[str, bytes] = {}

    def kept(record: Document) -> Document:
        content = sealed("data", {"data": record})
        name = f"saved/data-{digest(content)[:12]}.json"
        files[name] = content
        return {"saved": name}

    options, stock = assessment._options, assessment.stock
    settings = options_record(options)
    for run in settings["sensitivity"].values():
        if "data" in run:
            run["data"] = kept(run["data"])
    tables = {
        "version": SCRIPT_VERSION,
        "out": "rerun",
        "own_growth": list(curves_record(all_models(options))),
        "data": kept(stock_record(stock)),
        **settings,
    }
    heading = (
        f"`fishfit run` on this file repeats the assessment of {stock.name} (fishfit "
        f"{assessment.versions['fishfit']}).\nIt reads the copy of the data in this folder"
        + (f", which came from:\n{stock.source}" if stock.source else ".")
        + "\n\nTo assess newer data, put their files in place of `saved` under [data]"
        + (f". These were read by:\n\n{_toml(origin)}" if origin else ':\n\nfiles = ["new.csv"]')
    )
    filled = {key: value for key, value in _for_toml(tables).items() if value not in ([], {})}
    return f"{_comment(heading)}\n{_toml(filled)}", files


def _off(**keys: Any) -> str:
    """Lines for the user to switch on."""
    return _comment(_toml(keys))


def starter_script(stock: Stock, data: Document, models: Sequence[str], name: str) -> str:
    defaults = Options()
    setup = setups(models or ["fox"], stock)[0]
    catchability = next(iter(setup.q_of.values()))
    named = _toml({"models": list(models)}) if models else '# models = ["schaefer", "fox + process_error"]\n'
    suggested = "".join(
        _comment(f"The data set suggests {key} = {text}, which applies unless you give another.")
        for key, text in stock.settings.priors.items()
    )
    return f"""\
{_comment(f"An assessment of {stock.name}. Run it with: fishfit run {name}")}\
# Paths start from this file's folder. Remove the # before a setting to use it.

version = {SCRIPT_VERSION}
{_toml({"out": f"{Path(name).stem}-out"})}\
seed = {defaults.seed}

# With no models named, the five growth forms are tried, with and without process error.
{named}
# Fits and their comparison alone, with no sampling:
# quick = true

# The effective sample size, and how posteriors are pooled (akaike, stacking or equal):
{_off(ess=defaults.ess, weights=defaults.weights)}
{_comment(f"Read as {stock.reading}")}\
{_toml({"data": data})}\
# Any reading flag of `fishfit check` can be a key here:
{_off(last_year=int(stock.time[-1]), timing="middle")}
[priors]
{_comment(f"The parameters of {setup.model}: {', '.join(setup.parameters)}.")}\
# A prior may be on msy, fmsy or depletion too.
{suggested}{_off(r="lognormal(0.2, 0.5)")}
[fix]
# For a survey that sees the whole stock:
{_off(**{catchability: 1.0})}
[bounds]
# r = [0.02, 1.0]

[diagnostics]
{_off(peels=defaults.peels, bootstrap=defaults.bootstrap)}
[projections]
# scenarios = {json.dumps(defaults.scenarios)}
{_off(years=defaults.years, interim=defaults.interim, collapse=defaults.collapse, risk=defaults.risk)}
# A sensitivity run changes the base case's data, models, priors, fix, bounds or weights.
# [sensitivity."slower growth"]
# priors.r = "lognormal(0.1, 0.3)"

# [sensitivity."a year less"]
# data.last_year = {int(stock.time[-1]) - 1}
"""


def write_starter(
    path: Path, stock: Stock, data: Sequence[str], reading: Mapping[str, Any], models: Sequence[str]
) -> None:
    if os.path.lexists(path):
        raise StorageError(f"{path} exists already, and will not be replaced. Name another file with --out.")
    write_atomically(path, starter_script(stock, data_table(data, reading, path.parent), models, path.name))
