"""The default model and priors of JABBA 2.3.5."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from fishfit.inference.adapter.recipe import Assessing, Numerics
from fishfit.inference.adapter.setup import STANDS_FOR, Setup
from fishfit.inference.recipes.peer import Peer, Row, index_errors
from fishfit.models import Model
from fishfit.models.conventions import Conventions
from fishfit.stock import Settings

# JABBA's bounds are soft, at a cost of 500 (ln excess)². A hard bound this much further out holds as much.
_SOFT = math.exp(math.sqrt(math.pi / 500) / 2)
_WORDS = {
    "r": "r.prior", "K": "K.prior", "b0": "psi.prior", "n": "m", "bmsy_k": "BmsyK", "sigma_process": "igamma",
    "sigma_catch": "catch.cv", "depletion": "P_bound", "@": "b.prior", "q_": "q_bounds", "sigma_": "tau2",
}  # fmt: skip


class Jabba(Peer):
    name, peer, growth, words = "jabba", "JABBA", "fox", _WORDS
    conventions = Conventions(status_priors_on_logs=True, status_a_row_earlier=True)
    numerics = Numerics(fit_with_priors=True, compare_with_priors=True)
    assessing = Assessing("evidence")

    def terms(self, model: Model) -> list[str]:
        steps = ["discrete"] * (not model.euler)
        return [*steps, "error_floor(0.001)", *["catch_error"] * (model.harvest == "catch")]

    def settings(self, bare: Setup, given: Iterable[Settings] = ()) -> Settings:
        stock = bare.stock
        if stock.removals is None:
            return Settings()
        capacity = 8 * float(np.nanmax(stock.removals / stock.durations))
        priors = {
            "r": "lognormal(0.2, 0.5)",
            "K": f"lognormal({capacity:.12g}, {math.sqrt(math.log(2)):.4f})",
            "b0": f"lognormal(0.9, {math.sqrt(math.log(1 + 0.25**2)):.4f})",
            "sigma_process": "invgamma_var(4, 0.01)",
            **dict.fromkeys(index_errors(bare), "invgamma_var(0.001, 0.001)"),
        }
        for index in stock.indices:
            # JABBA's upper limit is 1000, which an index in small units would pass.
            most = max(1000, 10.0 ** math.ceil(math.log10(1000 * index.value.max() / capacity)))
            priors[bare.q_of[index.name]] = f"uniform(0, {most:g})"
        bounds = {"depletion": (0.02, 1.3), "sigma_process": (0.0, round(0.2 * _SOFT, 3))}
        bounds |= dict.fromkeys(index_errors(bare), (0.0, round(_SOFT, 3)))
        return Settings(fix={"bmsy_k": 0.4} if "n" in bare.parameters else {}, bounds=bounds, priors=priors)

    def giving_way(self, bare: Setup, under: Settings, over: Settings) -> list[str]:
        return [STANDS_FOR.get(name, name) for name in over.priors]

    def rows(self, setup: Setup) -> Iterator[Row]:
        model, since = setup.model, setup.model.process_since
        shape = "Pella_m" if "n" in setup.free else model.growth.name.capitalize()
        yield f'model.type = "{shape}"', model.growth.name
        if model.plim:
            yield f"Plim = {model.plim:g}", f"plim({model.plim:g})"
        for each in model.error_floor:
            yield f"fixed.obsE = {each.number:g}", f"error_floor({each.number:g})"
        catches = "catch_error" if model.catch_error else "exact catches"
        yield f"add.catch.CV = {str(model.catch_error).upper()}", catches
        yield f"proc.dev.all = {str(not since).upper()}", f"process_error{f'({since:g})' if since else ''}"
        for name, text in setup.priors.items():
            word, (middle, spread) = self.word(name), setup.prior(name).outline
            if word in ("r.prior", "K.prior", "psi.prior") and text.startswith("lognormal"):
                second = spread if name == "r" else math.sqrt(math.expm1(spread**2))  # a CV, but for r
                word += f" = c({math.exp(middle):.6g}, {second:.3g})"
            yield word, f"{name} ~ {text}"
        for name, value in setup.fixed.items():
            if word := "sigma.proc" if name == "sigma_process" else self.word(name):
                yield f"{word} = {value:.4g}", f"{name} = {value:.4g}"
        for name, (low, high) in setup.bounds.items():
            word = self.word(name).replace("tau2", "sigmaobs_bound").replace("igamma", "sigmaproc_bound")
            yield word, f"{name} from {low:g} to {high:g}"


RECIPE = Jabba
