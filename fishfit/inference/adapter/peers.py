"""The default models and priors of SPiCT 1.3.9 and JABBA 2.3.5, and settings in their words."""

import math
from collections.abc import Mapping

import numpy as np

from fishfit.inference.adapter.setup import ANY_START, Setup
from fishfit.models import Model
from fishfit.models.priors import Prior
from fishfit.stock import Settings, Stock

PEERS = {"spict": "SPiCT", "jabba": "JABBA"}
GROWTH = {"spict": "pella", "jabba": "fox"}
OFF = "none"  # in place of a prior's text, this switches off the peer's own
# JABBA's bounds are soft, at a cost of 500 (ln excess)². A hard bound this much further out holds as much.
_SOFT = math.exp(math.sqrt(math.pi / 500) / 2)


def peer_model(like: str, model: Model, stock: Stock) -> Model:
    """The model with the peer's terms added, but for those that it replaces."""
    terms = ["free_b0", "process_error"]
    if like == "spict" and model.harvest in ("catch", "F_walk"):
        terms += ["F_walk"] * (not model.fits_catches) + ["euler"] * (not model.discrete)
    elif like == "jabba":
        terms += ["discrete"] * (not model.euler) + ["error_floor(0.001)"]
        terms += ["catch_error"] * (model.harvest == "catch")
    return Model(model, *(term for term in terms if not getattr(model, term.partition("(")[0], None)))


def peer_settings(setup: Setup) -> Settings:
    """The peer's defaults for this model and stock."""
    of_indices = dict.fromkeys(setup.sigma_of[name] for name in setup.q_of)
    if setup.like == "spict":
        ratios = [*(f"{name}/sigma_process" for name in of_indices), "sigma_catch/sigma_F"]
        priors = {"n": "lognormal(2, 2)", **dict.fromkeys(ratios, "lognormal(1, 2)")}
        return Settings(priors=priors | {"b0": ANY_START, "sigma_effort": "lognormal(0.4, 10)"})
    if setup.like != "jabba" or setup.stock.removals is None:
        return Settings()
    capacity = 8 * float(np.nanmax(setup.stock.removals / setup.stock.durations))
    priors = {
        "r": "lognormal(0.2, 0.5)",
        "K": f"lognormal({capacity:.12g}, {math.sqrt(math.log(2)):.4f})",
        "b0": f"lognormal(0.9, {math.sqrt(math.log(1 + 0.25**2)):.4f})",
        "sigma_process": "invgamma_var(4, 0.01)",
        **dict.fromkeys(of_indices, "invgamma_var(0.001, 0.001)"),
    }
    for index in setup.stock.indices:
        # JABBA's upper limit is 1000, which an index in small units would pass.
        most = max(1000, 10.0 ** math.ceil(math.log10(1000 * index.value.max() / capacity)))
        priors[setup.q_of[index.name]] = f"uniform(0, {most:g})"
    bounds = {"depletion": (0.02, 1.3), "sigma_process": (0.0, round(0.2 * _SOFT, 3))}
    bounds |= dict.fromkeys(of_indices, (0.0, round(_SOFT, 3)))
    return Settings(fix={"bmsy_k": 0.4} if "n" in setup.parameters else {}, bounds=bounds, priors=priors)


def switched_off(like: str, default: str) -> str | None:
    """What is left of a default prior that is switched off.

    SPiCT keeps a very wide one, to stabilise a fit.
    """
    return f"{default.rpartition(',')[0]}, 10)" if like == "spict" else None


_SPICT: Mapping[str, str] = {
    "r": "logr", "K": "logK", "msy": "logm", "n": "logn", "b0": "logbkfrac", "bmsy_k": "BmsyB0",
    "sigma_process": "logsdb", "sigma_F": "logsdf", "sigma_catch": "logsdc", "sigma_effort": "logsde",
    "q_effort": "logqf", "sigma_catch/sigma_F": "logbeta", "b_bmsy@": "logBBmsy", "f_fmsy@": "logFFmsy",
    "/sigma_process": "logalpha", "q_": "logq", "sigma_": "logsdi",
}  # fmt: skip
_JABBA: Mapping[str, str] = {
    "r": "r.prior", "K": "K.prior", "b0": "psi.prior", "n": "m", "bmsy_k": "BmsyK", "sigma_process": "igamma",
    "sigma_catch": "catch.cv", "depletion": "P_bound", "@": "b.prior", "q_": "q_bounds", "sigma_": "tau2",
}  # fmt: skip


def in_peers_terms(setup: Setup) -> list[dict[str, str]]:
    """A row for each setting: the `peer`'s name and value for it, and `ours`."""
    model, spict, rows = setup.model, setup.like == "spict", []
    words = _SPICT if spict else _JABBA

    def theirs(name: str) -> str:
        parts = (
            word for part, word in words.items() if not part[-1:].isalnum() or part[0] == "/" if part in name
        )
        return words.get(name) or next(parts, "")

    if spict:
        rows += [(f"dteuler = 1/{model.euler}", f"euler({model.euler})")] if model.euler else []
        rows.append(('msytype = "s"', "reference points allow for process error"))
    else:
        shape = "Pella_m" if "n" in setup.free else model.growth.name.capitalize()
        rows.append((f'model.type = "{shape}"', model.growth.name))
        rows += [
            (f"fixed.obsE = {each.number:g}", f"error_floor({each.number:g})") for each in model.error_floor
        ]
        rows.append(
            (
                f"add.catch.CV = {str(model.catch_error).upper()}",
                "catch_error" if model.catch_error else "exact catches",
            )
        )
        since = model.process_since
        rows.append(
            (f"proc.dev.all = {str(not since).upper()}", f"process_error{f'({since:g})' if since else ''}")
        )
    for name, text in setup.priors.items():
        word, (middle, spread) = theirs(name), setup.prior(name).outline
        if spict and text.startswith("lognormal"):
            spread *= math.sqrt(2) if word == "logFFmsy" else 1  # SPiCT counts this prior twice
            word = word and f"priors${word} = c(log({math.exp(middle):.4g}), {spread:.4g}, 1)"
        elif word in ("r.prior", "K.prior", "psi.prior") and text.startswith("lognormal"):
            second = spread if name == "r" else math.sqrt(math.expm1(spread**2))  # a CV, but for r
            word += f" = c({math.exp(middle):.6g}, {second:.3g})"
        rows.append((word, f"{name} ~ {text}"))
    for name, value in setup.fixed.items():
        word = {"sigma_process": "sigma.proc"}.get(name, theirs(name)) if not spict else theirs(name)
        if word:
            rows.append(
                (f"phases${word} = -1" if spict else f"{word} = {value:.4g}", f"{name} = {value:.4g}")
            )
    for name, (low, high) in setup.bounds.items():
        word = (
            "sigmaproc_bound" if name == "sigma_process" else theirs(name).replace("tau2", "sigmaobs_bound")
        )
        rows.append(("" if spict else word, f"{name} from {low:g} to {high:g}"))
    return [{"peer": peer, "ours": ours} for peer, ours in rows]


def spict_objective(setup: Setup, values: Mapping[str, float], height: float) -> float:
    """What SPiCT reports as its objective, given the height of a penalised fit.

    It counts the priors' constants, and the default priors of parameters that are fixed or absent.
    """
    total = height - sum(
        setup.prior(name).log_mass() for name in setup.priors if name != "b0" or not setup.b0_is_state
    )
    for name, text in peer_settings(setup).priors.items():
        if name in ("n", "sigma_effort") and name not in setup.priors:
            curve = {"schaefer": 2.0, "fox": 1.0}.get(setup.model.growth.name, 2.0)
            prior, value = Prior(name, text), values.get(name, curve if name == "n" else 0.2)
            total += float(prior.log_penalty(np.array(value))) - prior.log_mass()
    return -total
