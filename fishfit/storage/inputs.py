"""Data, models and settings in the stored format, whose names are those of docs/saved-results.md."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fishfit.assessment.options import Options
from fishfit.errors import ModelError
from fishfit.inference.adapter.setup import Setup
from fishfit.inference.recipes import WEAK, recipes
from fishfit.inference.settings import users_settings
from fishfit.models import Growth, Model
from fishfit.models.growth import BUILT_IN
from fishfit.options.assessing import CHOICES
from fishfit.options.declaring import Kind
from fishfit.stock import Column, Index, Piece, Settings, Stock, TimeSeries
from fishfit.storage.documents import Document, series

Curves = Mapping[str, Growth]
_ERRORS = ("catch_log_se", "catch_sd_factor", "effort_sd_factor")
_PROBES = (0.05, 0.25, 0.5, 0.75, 0.95, 1.2)


def stock_record(stock: Stock) -> Document:
    settings, own_times = stock.settings, {name: vars(each) for name, each in stock.covariate_series.items()}
    return {
        "name": stock.name,
        "time": stock.time,
        "end": stock.end,
        "catch": series(stock.catch),
        "catch_unit": stock.catch_unit,
        "catch_is_sample": stock.catch_is_sample,
        "effort": series(stock.effort),
        "covariates": {name: series(values) for name, values in stock.covariates.items()},
        "indices": [
            {
                "name": index.name,
                "row": index.row,
                "value": index.value,
                "log_se": index.log_se,
                "timing": index.timing,
                "sd_factor": index.sd_factor,
                "absolute": index.absolute,
                "unit": index.unit,
            }
            for index in stock.indices
        ],
        "suggested": {
            "models": settings.models,
            "fix": settings.fix,
            "bounds": settings.bounds,
            "priors": settings.priors,
            "like": settings.like,
        },
        "reading": {
            "source": stock.source,
            "columns": [{"name": c.name, "role": c.role, "detail": c.detail} for c in stock.columns],
            "notes": stock.notes,
            "trimmed": stock.trimmed,
            "doubts": stock.doubts,
            "account": [vars(piece) for piece in stock.account],
        },
        **{name: series(getattr(stock, name)) for name in _ERRORS},
        "later": stock.later and stock_record(stock.later),
        "interim_rows": stock.interim_rows,
        "interim_catch": stock.interim_catch,
    } | ({"covariate_series": own_times} if own_times else {})


def _pairs(bounds: Mapping[str, Any]) -> dict[str, Any]:
    return {name: (low, high) for name, (low, high) in bounds.items()}


def stock_from(record: Document) -> Stock:
    suggested, reading = record["suggested"], record["reading"]
    parts = ("name", "row", "value", "log_se", "timing", "sd_factor", "absolute", "unit")
    same = ("name", "time", "end", "catch", "catch_unit", "catch_is_sample", "effort", "covariates")
    return Stock(
        **{name: record[name] for name in same},
        indices=tuple(Index(**{name: index[name] for name in parts}) for index in record["indices"]),
        settings=Settings(
            tuple(suggested["models"]),
            suggested["fix"],
            _pairs(suggested["bounds"]),
            suggested["priors"],
            suggested.get("like", ""),
        ),
        source=reading["source"],
        columns=tuple(Column(c["name"], c["role"], c["detail"]) for c in reading["columns"]),
        notes=tuple(reading["notes"]),
        trimmed=tuple(reading["trimmed"]),
        doubts=tuple(reading.get("doubts", ())),
        account=tuple(
            Piece(**each | {"numbers": tuple(map(tuple, each["numbers"]))})
            for each in reading.get("account", ())
        ),
        covariate_series={k: TimeSeries(**each) for k, each in record.get("covariate_series", {}).items()},
        later=record.get("later") and stock_from(record["later"]),
        **{name: record[name] for name in (*_ERRORS, "interim_rows", "interim_catch") if name in record},
    )


def model_text(model: Model) -> str:
    """The model's text, with every digit of its numbers."""
    text = str(model)
    season = (model.season.period, model.season.start) if model.season else ()
    for value in (
        *(cycle.period for cycle in model.all_cycles.values()),
        *season,
        model.student_t,
        *(each.number for each in (*model.q_creep, *model.error_floor)),
    ):
        if value and float(shown := f"{value:.12g}") != value:
            text = re.sub(rf"(?<=[( ]){re.escape(shown)}(?=[,)])", repr(value), text, count=1)
    return text


def model_from(text: str, curves: Curves) -> Model:
    growth, _, terms = (part.strip() for part in text.partition("+"))
    return Model(curves[growth], *filter(None, [terms])) if growth in curves else Model(text)


def curves_record(models: Iterable[Model]) -> Document:
    """The user's own curves. Their functions cannot be stored, so each leaves values to be known by."""
    record = {}
    for growth in (model.growth for model in models if model.growth not in BUILT_IN.values()):
        shapes: dict[str, Any] = {shape.name: shape.search for shape in growth.shapes}
        at = {name: low**0.37 * high**0.63 for name, (low, high) in shapes.items()}
        values = _curve_values(growth, _PROBES, at.values())
        record[growth.name] = {"shapes": shapes, "at": at, "x": _PROBES, "g": values}
    return record


def _curve_values(growth: Growth, points: Iterable[float], shapes: Iterable[float]) -> list[float]:
    function, values = getattr(growth.function, "py_func", growth.function), []
    for x in points:
        try:
            with np.errstate(all="ignore"):
                values.append(float(function(x, *shapes)))
        except (ArithmeticError, TypeError, ValueError):  # a curve need not exist above K
            values.append(math.nan)
    return values


def given_curves(growth: Growth | Iterable[Growth] | None, needed: Iterable[str], call: str) -> Curves:
    """The curves that the user passed to `call`, by name. Those that are needed must be among them."""
    given = list(growth) if isinstance(growth, Iterable) else [] if growth is None else [growth]
    if not all(isinstance(each, Growth) for each in given):
        raise ModelError(f"growth must be a fishfit.Growth or a list of them, not {growth!r}.")
    curves = {each.name: each for each in given}
    for name in needed:
        if name not in curves:
            raise ModelError(
                f"It uses a growth curve of your own, '{name}', whose function no file can hold. Pass it "
                f"again in Python: fishfit.{call}(path, growth=fishfit.Growth('{name}', ...))."
            )
    return curves


def curves_from(record: Document, growth: Growth | Iterable[Growth] | None) -> Curves:
    curves = given_curves(growth, record, "load_result")
    for name, stored in record.items():
        shapes = {shape.name: list(shape.search or ()) for shape in curves[name].shapes}
        if shapes != stored["shapes"]:
            raise ModelError(f"Growth '{name}' was saved with the ranges {stored['shapes']}. Give the same.")
        values = _curve_values(curves[name], stored["x"], [stored["at"][shape] for shape in shapes])
        if not np.allclose(values, stored["g"], rtol=1e-8, atol=1e-12, equal_nan=True):
            raise ModelError(
                f"Growth '{name}' gives other values than when it was saved. Pass that function."
            )
    return curves


def _settings_record(settings: Setup | Settings) -> Document:
    bounds = {
        name: (-math.inf if low is None else float(low), math.inf if high is None else float(high))
        for name, (low, high) in settings.bounds.items()
    }
    fix = {name: float(value) for name, value in settings.fix.items()}
    return {"fix": fix, "bounds": bounds, "priors": settings.priors}


def _settings_from(record: Document) -> tuple[Any, Any, Any]:
    return record["fix"], _pairs(record["bounds"]), record["priors"]


def setup_record(setup: Setup) -> Document:
    recipe = setup.recipe
    settings = _settings_record(setup) | {
        "like": recipe.like,
        "penalised": setup.penalised,
        "defaults": WEAK if recipe.peer else recipe.name,
        "taxon": recipe.taxon,
        "common_r": recipe.common_r,
        "given": _settings_record(setup.given),
    }
    return {"model": model_text(setup.model), "settings": settings}


def setup_from(record: Document, stock: Stock, curves: Curves) -> Setup:
    settings, model = record["settings"], model_from(record["model"], curves)
    kind = recipes()[settings.get("like") or settings.get("defaults", WEAK)]
    recipe = kind(settings.get("taxon", ""), common_r=settings.get("common_r", False))
    setup = Setup(model, stock, recipe, *_settings_from(settings), settings.get("penalised", False))
    given = Settings((), *_settings_from(settings["given"])) if "given" in settings else users_settings(setup)
    return replace(setup, given=given)


def all_models(options: Options) -> list[Model]:
    """Those that the base case or any sensitivity run names."""
    runs = (options, *map(options.varied, options.sensitivity.values()))
    added = [Model(each) for run in runs for each in run.add if isinstance(each, Growth)]
    return [*(model for run in runs for model in run.models), *added]


def _stored(kind: Kind, value: Any) -> Any:
    try:
        if kind is Kind.NAMED_NUMBERS:
            return {name: float(each) for name, each in value.items()}
        if kind is Kind.NAMED_PAIRS:
            return {
                name: [-math.inf if low is None else float(low), math.inf if high is None else float(high)]
                for name, (low, high) in value.items()
            }
    except (TypeError, ValueError):
        raise ModelError("Each fixed value must be a number, and each bound a pair (low, high).") from None
    if kind is Kind.TEXTS and value is not None:
        return [each.name if isinstance(each, Growth) else each for each in value]
    return [model_text(model) for model in value] if kind is Kind.MODELS else value


def _laid_out(options: Options, names: Iterable[str]) -> Document:
    record: Document = {}
    for each in (CHOICES[name] for name in names if name in CHOICES and CHOICES[name].kind is not Kind.RUNS):
        table = record.setdefault(each.table, {}) if each.table else record
        table[each.name] = _stored(each.kind, getattr(options, each.name))
    return record


def options_record(options: Options) -> Document:
    """The settings, laid out as a script has them. A sensitivity run's `data` is its stock's record."""
    runs = {}
    for name, changes in options.sensitivity.items():
        runs[name] = _laid_out(Options.of({k: v for k, v in changes.items() if k != "stock"}), changes)
        if "stock" in changes:
            runs[name]["data"] = stock_record(changes["stock"])
    return _laid_out(options, sorted(CHOICES, key=lambda name: CHOICES[name].table)) | {"sensitivity": runs}


def keywords_from(record: Document, curves: Curves) -> dict[str, Any]:
    """The keywords of `assess` that a script or a sensitivity run sets, but for data and further runs."""
    keywords: dict[str, Any] = {}
    for name, each in CHOICES.items():
        table = record.get(each.table, {}) if each.table else record
        if name in table and each.kind is Kind.MODELS:
            keywords[name] = [model_from(text, curves) for text in table[name]]
        elif name in table and each.kind is not Kind.RUNS:
            keywords[name] = _pairs(table[name]) if each.kind is Kind.NAMED_PAIRS else table[name]
    if "add" in keywords:
        keywords["add"] = [curves.get(each, each) for each in keywords["add"]]
    return keywords


def options_from(record: Document, curves: Curves) -> Options:
    runs = {
        name: keywords_from(run, curves) | ({"stock": stock_from(run["data"])} if "data" in run else {})
        for name, run in record["sensitivity"].items()
    }
    earlier = {"defaults": WEAK, "version": 2}  # for the formats that did not record these
    return Options.of(earlier | keywords_from(record, curves) | {"sensitivity": runs})
