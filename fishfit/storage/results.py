"""Fits and posteriors in the stored format, whose names are those of docs/saved-results.md.

What a result works out on demand is stored too, and put back in its cache. So a later release shows the
numbers that were reported at the time.
"""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np

from fishfit.diagnostics import Comparison
from fishfit.inference import Check, Fit, Posterior, Verdict
from fishfit.inference.checks.finding import Finding
from fishfit.inference.optimiser.period_test import PeriodTest
from fishfit.inference.optimiser.search import Optimum
from fishfit.inference.result import inner
from fishfit.inference.sampler.chains import Chains
from fishfit.inference.solution import Optimised, Sampled
from fishfit.models.latent import Latent
from fishfit.stock import Array, Stock
from fishfit.storage.documents import Document, sealed, table_from, table_record
from fishfit.storage.inputs import Curves, curves_record, setup_from, setup_record, stock_record
from fishfit.storage.netcdf import to_netcdf
from fishfit.version import versions
from fishfit.wording import sentences

T = TypeVar("T")
_STATES = [kind.variable for kind in Latent.__subclasses__()]
_DRAW = ("chain", "draw")
_PERIOD_TEST = ("gain", "simulations", "as_large", "p_value")


def cached(result: T, **values: Any) -> T:
    vars(result).update(values)
    return result


def context(result: Fit | Posterior) -> Document:
    """What a result needs around it to stand alone. One that was loaded keeps the versions that made it."""
    return {
        "versions": vars(result).get("_versions") or versions(),
        "own_growth": curves_record([result.model]),
        "data": stock_record(result.stock),
    }


def verdict_record(verdict: Verdict) -> Document:
    return verdict.to_dict() | {"checks": [vars(check) for check in verdict.checks]}


def verdict_from(record: Document) -> Verdict:
    return Verdict(tuple(map(_check_from, record["checks"])))


def _check_from(record: Document) -> Check:
    """It says what it said when it was saved. If this release says the same, it also gets the templates."""
    found = Finding(
        record["status"], record.get("code", ""), record.get("values", {}), record.get("questions", {})
    )
    # Another release may have other codes, or other values for a code.
    with suppress(LookupError, TypeError, ValueError, ArithmeticError):
        if (check := Check.of(record["name"], found)).message == record["message"]:
            return check
    fact, remedy = (sentences(record.get(part, "")) for part in ("fact", "remedy"))
    return Check(
        record["name"],
        found.status,
        record["message"],
        found.questions,
        code=found.code,
        values=found.values,
        fact=fact,
        remedy=remedy,
    )


def _shared_record(result: Fit | Posterior) -> Document:
    return setup_record(inner(result).setup) | {
        "verdict": verdict_record(result.verdict),
        "estimates": table_record(result.estimates),
        "relative": result.relative,
        "notes": result.notes,
        "step_division": inner(result).refine,
    }


def _restored(result: T, record: Document, made_with: Mapping[str, str], **more: Any) -> T:
    shown = {"verdict": verdict_from(record["verdict"]), "estimates": table_from(record["estimates"])}
    return cached(result, **shown, **more, _versions=dict(made_with))


def fit_record(fit: Fit) -> Document:
    optimum, test = inner(fit).optimum, inner(fit).period_test
    return _shared_record(fit) | {
        **{name: getattr(fit, name) for name in ("loglik", "n", "k", "aic", "aicc", "bic")},
        "values": optimum.values,
        "search": {
            "converged": optimum.converged,
            "step_error": optimum.step_error,
            "held_at_bounds": optimum.pinned,
            "log_prior": optimum.penalty,
            "start_logliks": optimum.heights,
            "start_values": optimum.others,
        },
        "period_test": test and {name: getattr(test, name) for name in ("periods", *_PERIOD_TEST)},
    }


def fit_from(record: Document, stock: Stock, curves: Curves, made_with: Mapping[str, str]) -> Fit:
    search, test = record["search"], record["period_test"]
    optimum = Optimum(
        values=record["values"],
        loglik=record["loglik"],
        converged=search["converged"],
        refine=record["step_division"],
        step_error=search["step_error"],
        heights=tuple(search["start_logliks"]),
        others={name: tuple(values) for name, values in search["start_values"].items()},
        pinned=tuple(search["held_at_bounds"]),
        penalty=search.get("log_prior", 0.0),
    )
    test = test and PeriodTest(tuple(test["periods"]), **{name: test[name] for name in _PERIOD_TEST})
    solution = Optimised(setup_from(record, stock, curves), optimum.refine, optimum)
    return _restored(Fit(cached(solution, period_test=test)), record, made_with)


def comparison_record(comparison: Comparison) -> Document:
    return {
        "fits": {name: fit_record(fit) for name, fit in comparison.fits.items()},
        "failures": comparison.failures,
        "comparison": table_record(comparison.table),
    }


def comparison_from(
    record: Document, stock: Stock, curves: Curves, posteriors: dict[str, Posterior]
) -> Comparison:
    fits = {name: fit_from(each, stock, curves, record["versions"]) for name, each in record["fits"].items()}
    return cached(Comparison(fits, posteriors, record["failures"]), table=table_from(record["comparison"]))


def _variable(name: str, taken: Any) -> str:
    """An index may lend its q a name that NetCDF forbids, such as q_kg/h."""
    safe = re.sub(r"[/\x00-\x1f\x7f]|\s$", "_", name)
    while safe in (*taken, *_DRAW, "time", *_STATES):
        safe += "_"
    return safe


def posterior_file(posterior: Posterior, made_with: Mapping[str, str] | None = None) -> tuple[bytes, str]:
    """The file, and the checksum of the document in it, by which an assessment knows its own posteriors."""
    solution = inner(posterior)
    chains = solution.chains
    shape = chains.draws["r"].shape
    quantities: dict[str, Document] = {}
    groups: dict[str, dict[str, tuple[tuple[str, ...], Array]]] = {"posterior": {}}
    for name, draws in chains.draws.items():
        quantities[name] = {"rhat": chains.rhat[name], "ess": chains.ess[name]}
        if name != "r" and (draws == draws.flat[0]).all():
            quantities[name]["constant"] = draws.flat[0]
        else:
            quantities[name]["variable"] = variable = _variable(name, groups["posterior"])
            groups["posterior"][variable] = _DRAW, draws
    for latent, states in zip(
        solution.setup.latents, () if chains.states is None else chains.states, strict=True
    ):
        groups["posterior"][latent.variable] = (*_DRAW, "time"), states.T.reshape(*shape, -1)
    if chains.log_weights is not None:
        groups["sample_stats"] = {"log_importance_weight": (_DRAW, chains.log_weights.reshape(shape))}
    seen, along = inner(posterior).observed(), ("observation",)
    groups["observed_data"] = {"log_index": (along, np.log(seen["observed"].to_numpy()))}
    groups["constant_data"] = {
        "index_name": (along, seen["index"].to_numpy(dtype=object)),
        "index_time": (along, seen["time"].to_numpy()),
    }
    record = _shared_record(posterior) | {
        "seed": posterior.seed,
        "ess_wanted": inner(posterior).wanted_ess,
        "priors": table_record(posterior.priors),
        "sampler": posterior.sampler,
        "loo": table_record(posterior.loo) if "loo" in vars(posterior) else None,
        "shape": shape,
        "quantities": quantities,
    }
    around = context(posterior) | ({"versions": made_with} if made_with else {})
    document = sealed("posterior", around | record)
    return to_netcdf(document, groups, {"time": solution.problem.timeline.step_edges}), json.loads(document)[
        "sha256"
    ]


def posterior_from(record: Document, arrays: Mapping[str, Array], stock: Stock, curves: Curves) -> Posterior:
    quantities, sampler = record["quantities"], record["sampler"]
    setup = setup_from(record, stock, curves)
    states = [arrays[f"posterior/{latent.variable}"] for latent in setup.latents]
    chains = Chains(
        draws={
            name: arrays[f"posterior/{each['variable']}"]
            if "variable" in each
            else np.full(record["shape"], each["constant"])
            for name, each in quantities.items()
        },
        rhat={name: each["rhat"] for name, each in quantities.items()},
        ess={name: each["ess"] for name, each in quantities.items()},
        states=np.array([each.reshape(-1, each.shape[-1]).T for each in states], order="C")
        if states
        else None,
        log_weights=arrays.get("sample_stats/log_importance_weight"),
        acceptance=sampler["acceptance"],
        steps=sampler["steps"],
        log_evidence=sampler["log_evidence"],
        evidence_error=sampler.get("log_evidence_error", np.nan),
    )
    tables = {name: table_from(record[name]) for name in ("priors", "loo") if record[name]}
    posterior = Posterior(
        Sampled(setup, record["step_division"], chains, record["seed"], record["ess_wanted"])
    )
    return _restored(posterior, record, record["versions"], sampler=sampler, **tables)
