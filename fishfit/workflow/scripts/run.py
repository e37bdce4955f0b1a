"""Running an assessment from its script."""

import os
import warnings
from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fishfit.advice import Evaluation, evaluate
from fishfit.advice.horizon import Horizon
from fishfit.advice.loop.evaluation import Request, check_scale
from fishfit.advice.tables import check_risk
from fishfit.assessment.candidates import candidates
from fishfit.assessment.options import Options, check_quick, unused_when_quick
from fishfit.diagnostics.comparison import setups
from fishfit.errors import DataError, FishfitError, FishfitWarning, ModelError, unknown
from fishfit.inference.inputs import reading_for
from fishfit.inference.recipes import WEAK
from fishfit.loaders import ReadOptions, load
from fishfit.loaders.catalogue import catalogue
from fishfit.models import GROWTH_FORMS, Growth, Model
from fishfit.models.model import with_added
from fishfit.options.assessing import LOOP
from fishfit.parallel.local import cores
from fishfit.stock import Stock
from fishfit.storage.documents import Document, decoding, read_bytes, unsealed
from fishfit.storage.inputs import given_curves, keywords_from, stock_from
from fishfit.wording import listed
from fishfit.workflow.api import Assessment, assessed
from fishfit.workflow.evaluation import check_evaluation_folder, write_evaluation
from fishfit.workflow.output import check_folder, deliver
from fishfit.workflow.script_text import data_table, dotted

_SOURCES = ("files", "dataset", "saved")
_EVALUATION = "evaluation"  # its folder, within that of the assessment


def run(
    script: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    progress: bool | None = None,
    growth: Growth | Iterable[Growth] | None = None,
    overwrite: bool = False,
) -> Assessment:
    """Run the assessment that a TOML script describes, and write its folder. All is checked before any work.

    Args:
        out: The folder to write, in place of the script's own `out`.
        jobs, progress: As for `assess`.
        growth: The curves of your own that the script's models name.
        overwrite: Replace files of yours that are in the way, and keep no earlier assessment.
    """
    checked = plan(script, out, growth, overwrite)
    assessment = checked.carry_out(jobs, progress)[0]
    if checked.evaluation is not None:
        checked.evaluate(assessment, jobs, progress)
    return assessment


@dataclass(frozen=True)
class Plan:
    """A script that has been checked, with its data read."""

    script: Path
    stock: Stock
    keywords: dict[str, Any]
    out: Path
    origin: Document | None
    overwrite: bool
    evaluation: dict[str, Any] | None = None

    def carry_out(self, jobs: int | None, progress: bool | None) -> tuple[Assessment, Path]:
        """The assessment, and the path of its page."""
        cores(jobs)
        with _at(self.script):
            assessment = assessed(self.stock, Options.of(self.keywords), jobs, progress)
        return assessment, deliver(assessment, self.out, self.origin, jobs, self.script, self.overwrite)

    def evaluate(
        self, assessment: Assessment, jobs: int | None, progress: bool | None
    ) -> tuple[Evaluation, Path]:
        """The evaluation that the script asks for, and the path of its page."""
        with _at(f"{self.script}: [evaluation]"):
            found = evaluate(assessment, jobs=jobs, progress=progress, **self.evaluation or {})
        return found, write_evaluation(found, self.out / _EVALUATION, self.overwrite)


@contextmanager
def _at(place: object) -> Iterator[None]:
    try:
        yield
    except FishfitError as error:
        raise type(error)(f"{place}: {error}") from error


def plan(
    script: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    growth: Growth | Iterable[Growth] | None = None,
    overwrite: bool = False,
) -> Plan:
    from fishfit.workflow.scripts.schema import read_script  # pydantic is slow to import

    path = _beside(Path(), os.fspath(script))
    with _at(path):
        tables = read_script(path)
        curves = given_curves(growth, tables.get("own_growth", ()), "run")
        keywords: dict[str, Any] = {"version": 1} | keywords_from(tables, curves)
        if "future" in keywords:
            keywords["future"] = {
                name: each if "\n" in each else _beside(path.parent, each)
                for name, each in keywords["future"].items()
            }
        base, data = Options.of(keywords), tables.get("data", {})
        with _at("[data]"):
            needed = {} if "saved" in data else reading_for(base.models, base.like)
            stock = _stock(needed | data, path.parent)
        if base.version == 1 and not (base.recipe(stock).peer or base.taxon or base.catch_only):
            keywords.setdefault("defaults", WEAK)
            base = Options.of(keywords)
        _check_models(stock, base.settled(stock))
        runs = keywords["sensitivity"] = {}
        for name, changes in tables.get("sensitivity", {}).items():
            with _at(f"[{dotted(['sensitivity', name])}]"):
                if not changes:
                    raise ModelError("This run changes nothing. Give it data, models, priors, fix or bounds.")
                runs[name] = keywords_from(changes, curves)
                if "data" in changes:
                    own_source = any(key in changes["data"] for key in _SOURCES)
                    runs[name]["stock"] = _stock(({} if own_source else data) | changes["data"], path.parent)
                varied = base.settled(stock).varied(runs[name])
                _check_models(runs[name].get("stock", stock), varied, base.inherited_by(runs[name]))
        if base.quick:
            _check_quick(keywords, base, stock)
        if (evaluation := tables.get("evaluation")) is not None:
            with _at("[evaluation]"):
                _check_evaluation(evaluation, base, stock)
    folder = _beside(path.parent, tables.get("out", f"{path.stem}-out"))
    folder = folder if out is None else _beside(Path(), os.fspath(out))
    check_folder(folder, overwrite)
    if evaluation is not None:
        check_evaluation_folder(folder / _EVALUATION, overwrite)
    origin = None if "saved" in data else data
    if "files" in data:
        reading = {key: value for key, value in data.items() if key != "files"}
        origin = data_table([_beside(path.parent, name) for name in data["files"]], reading, folder)
    return Plan(path, stock, keywords, folder, origin, overwrite, evaluation)


def _check_evaluation(given: dict[str, Any], options: Options, stock: Stock) -> None:
    if options.quick:
        raise ModelError("A quick assessment has no posterior to draw stocks from. Leave out quick.")
    check_scale(stock)
    request = Request.of({key: value for key, value in given.items() if key in LOOP})
    ahead = {key: value for key, value in given.items() if key not in LOOP}
    check_risk(ahead.pop("risk", options.risk))
    Horizon.over(options.horizon, ahead | {"years": request.years})


def _check_quick(keywords: dict[str, Any], options: Options, stock: Stock) -> None:
    """An assessment's own script spells out every default, so those pass. Version 1 must go on running."""
    usual = Options(quick=True, like=options.like, defaults=options.defaults).settled(stock)
    own = {name: value for name, value in keywords.items() if getattr(options, name) != getattr(usual, name)}
    own |= {"quick": True, "like": options.like}
    own["sensitivity"] = keywords["sensitivity"]
    if options.version > 1:
        check_quick(own, stock)
    elif unused := unused_when_quick(own, stock):
        warnings.warn(f"With quick = true, {listed(unused)} will be ignored.", FishfitWarning, stacklevel=2)


def _beside(folder: Path, name: str) -> Path:
    return folder / os.path.expanduser(name)  # noqa: PTH111  (it never raises)


def _check_models(stock: Stock, options: Options, optional: Container[str] = ()) -> None:
    """Choosing the default models takes a few fits, so that is done only if the plain forms fail."""
    try:
        setups(
            with_added(list(map(Model, options.models or GROWTH_FORMS)), options.add),
            stock,
            options.fix,
            options.bounds,
            options.priors,
            optional,
            options.recipe(stock),
        )
    except FishfitError:
        candidates(stock, options, optional)


def _stock(table: Document, folder: Path) -> Stock:
    reading = {key: value for key, value in table.items() if key not in _SOURCES}
    if sum(key in table for key in _SOURCES) != 1:
        raise DataError('Name the data in one way: files = ["perch.csv"], or dataset = "albacore", or saved.')
    if "saved" in table:
        return _saved_stock(_beside(folder, table["saved"]), ReadOptions.of(reading))
    if "dataset" in table:
        if table["dataset"] not in catalogue():
            raise DataError(unknown("data set", table["dataset"], catalogue()))
        return load(table["dataset"], **reading)
    paths = [_beside(folder, name).absolute() for name in table["files"]]
    for name, path in zip(table["files"], paths, strict=True):
        if not os.path.exists(path):  # noqa: PTH110  (Path.exists raises on an impossible name)
            remedy = f'For the data set, write dataset = "{name}".' if name in catalogue() else ""
            raise DataError(
                f"There is no file {path}. {remedy or 'Paths start from the folder of the script.'}"
            )
    return load(paths, **reading)


def _saved_stock(path: Path, options: ReadOptions) -> Stock:
    """Saved data have been read already, so they can only lose an index or their last years."""
    if others := [name for name in options.given if name not in ("ignore", "last_year")]:
        raise DataError(
            f"{others[0]} cannot apply to saved data. Name the original files in place of `saved`."
        )
    document = unsealed(read_bytes(path), path)
    with decoding(path):
        stock = stock_from(document["data"])
    for name in options.ignore:
        stock = stock.without(name)
        columns = tuple(column for column in stock.columns if column.name != name)
        stock = replace(stock, columns=columns, notes=(*stock.notes, f"{name} was left out."))
    if options.last_year is not None:
        stock = stock.until(options.last_year + 1)
        stock = replace(stock, notes=(*stock.notes, f"Rows after {options.last_year} were left out."))
    return stock
