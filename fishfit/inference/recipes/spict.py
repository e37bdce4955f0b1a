"""The default model and priors of SPiCT 1.3.9."""

import math
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from fishfit.inference.adapter.recipe import Assessing, Numerics
from fishfit.inference.adapter.setup import ANY_START, Setup
from fishfit.inference.recipes.peer import Peer, Row, index_errors
from fishfit.models import Model
from fishfit.models.conventions import Conventions
from fishfit.models.priors import Prior
from fishfit.stock import Settings

_WORDS = {
    "r": "logr", "K": "logK", "msy": "logm", "n": "logn", "b0": "logbkfrac", "bmsy_k": "BmsyB0",
    "sigma_process": "logsdb", "sigma_F": "logsdf", "sigma_catch": "logsdc", "sigma_effort": "logsde",
    "q_effort": "logqf", "sigma_catch/sigma_F": "logbeta", "b_bmsy@": "logBBmsy", "f_fmsy@": "logFFmsy",
    "/sigma_process": "logalpha", "q_": "logq", "sigma_": "logsdi",
}  # fmt: skip


class Spict(Peer):
    name, peer, growth, words = "spict", "SPiCT", "pella", _WORDS
    conventions = Conventions(
        known_errors=False,
        missing_catches=True,
        zero_is_closure=False,
        stochastic_points=True,
        status_priors_on_logs=True,
        interim_F=1.0,
    )
    # Laplace's approximation rises without end where two modes of the states meet. That is no optimum.
    numerics = Numerics(
        fit_with_priors=True, compare_with_priors=True, symmetric_intervals=True, converged_first=True
    )
    assessing = Assessing("evidence", ("ices", *Assessing.scenarios))

    def terms(self, model: Model) -> list[str]:
        if model.harvest not in ("catch", "F_walk"):
            return []
        return ["F_walk"] * (not model.fits_catches) + ["euler"] * (not model.discrete)

    def settings(self, bare: Setup, given: Iterable[Settings] = ()) -> Settings:
        ratios = [*(f"{name}/sigma_process" for name in index_errors(bare)), "sigma_catch/sigma_F"]
        priors = {"n": "lognormal(2, 2)", **dict.fromkeys(ratios, "lognormal(1, 2)")}
        return Settings(priors=priors | {"b0": ANY_START, "sigma_effort": "lognormal(0.4, 10)"})

    def switched_off(self, default: str) -> str:
        """SPiCT keeps a very wide prior, to stabilise a fit."""
        return f"{default.rpartition(',')[0]}, 10)"

    def rows(self, setup: Setup) -> Iterator[Row]:
        if steps := setup.model.euler:
            yield f"dteuler = 1/{steps}", f"euler({steps})"
        yield 'msytype = "s"', "reference points allow for process error"
        for name, text in setup.priors.items():
            word, (middle, spread) = self.word(name), setup.prior(name).outline
            if word and text.startswith("lognormal"):
                spread *= math.sqrt(2) if word == "logFFmsy" else 1  # SPiCT counts this prior twice
                word = f"priors${word} = c(log({math.exp(middle):.4g}), {spread:.4g}, 1)"
            yield word, f"{name} ~ {text}"
        for name, value in setup.fixed.items():
            if word := self.word(name):
                yield f"phases${word} = -1", f"{name} = {value:.4g}"
        for name, (low, high) in setup.bounds.items():
            yield "", f"{name} from {low:g} to {high:g}"

    def objective(self, setup: Setup, values: Mapping[str, float], height: float) -> float:
        """It counts the priors' constants, and the default priors of parameters that are fixed or absent."""
        total = height - sum(
            setup.prior(name).log_mass() for name in setup.priors if name != "b0" or not setup.b0_is_state
        )
        for name, text in setup.usual.priors.items():
            if name in ("n", "sigma_effort") and name not in setup.priors:
                curve = {"schaefer": 2.0, "fox": 1.0}.get(setup.model.growth.name, 2.0)
                prior, value = Prior(name, text), values.get(name, curve if name == "n" else 0.2)
                total += float(prior.log_penalty(np.array(value))) - prior.log_mass()
        return -total


RECIPE = Spict
