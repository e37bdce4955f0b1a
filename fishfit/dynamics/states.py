"""The random parts of a simulation, drawn by the same laws that a fit uses."""

from dataclasses import dataclass, replace

import numpy as np

from fishfit.dynamics.inputs import MOST_ROWS, Steps
from fishfit.dynamics.system import System
from fishfit.errors import ModelError
from fishfit.models.latent import Latent
from fishfit.stock import Array

_FURTHEST = 100.0  # in logs; a state beyond it would overflow
_MOST_F = 1000.0  # a long random walk passes any F, and this one already leaves nothing


@dataclass(frozen=True, eq=False)
class Drawn:
    """One draw of every latent process.

    Attributes:
        system: With each process but the biomass among its drivers.
        edges: Of the steps: the rows, or their parts under `euler`.
        shocks: The factor on the biomass at each edge, or None without process error.
    """

    system: System
    edges: Array
    shocks: Array | None


def drawn(system: System, rows: Array, rng: np.random.Generator) -> Drawn:
    model, edges = system.model, _step_edges(system, rows)
    # A fit's catch errors belong to its rows, and its seasons of F hold on any rows.
    stock = system.stock if model.fits_catches or system.has_own_rows(rows) else None
    # Under euler, b0 is the first state itself and has no process error added.
    latents = model.latents(stock, (0.0, 0.0) if model.euler and model.free_b0 else None)
    values, drivers, shocks = {**system.values, "b0": 1.0}, dict(system.drivers), None
    for latent in latents:
        noise = rng.standard_normal((len(edges), 1))
        if latent.acts_on == "F":
            drivers["F"] = _fishing(system, latent, edges, noise)
            continue
        factors = np.exp(latent.draw(values, system.start + edges, noise)[:, 0].clip(-_FURTHEST, _FURTHEST))
        if latent.acts_on != "biomass":
            drivers[f"{latent.acts_on}_factor"] = Steps(edges, factors[:-1])
        elif model.process_error:
            shocks = factors
    return Drawn(replace(system, drivers=drivers), edges, shocks)


def _step_edges(system: System, rows: Array) -> Array:
    if not system.model.euler:
        return rows
    counts = system.model.steps_in(np.diff(rows))
    if counts.sum() > MOST_ROWS:
        raise ModelError(f"That is more than {MOST_ROWS:,} steps of euler. Take fewer years or steps.")
    return np.interp(np.arange(counts.sum() + 1), np.append(0, np.cumsum(counts)), rows)


def _fishing(system: System, latent: Latent, edges: Array, noise: Array) -> Steps:
    """A fit's own F for as long as its data last, and a walk from there. Otherwise it starts at `F`."""
    known = np.array([system.values["F"]])
    if (fitted := system.fitted_F) is not None:
        if fitted.edges[0] > system.start + 1e-6:
            raise ModelError("The fit has no F before its first row. Start later, or give the first F.")
        within = system.start + edges[system.start + edges < fitted.edges[-1] + 1e-6]
        known = fitted.means(within) if len(within) > 1 else fitted.values[-1:]
    # A closed season says nothing of the level of F, so the walk goes on from the last step with fishing.
    last = int(np.flatnonzero(known)[-1]) if known.any() else len(known) - 1
    with np.errstate(divide="ignore"):
        first = np.log(known[last:][:1]).clip(-_FURTHEST)
    walk = latent.draw(system.values, system.start + edges[last:], noise[last:], first)[:-1, 0]
    later = np.exp(walk[len(known) - last :].clip(-_FURTHEST, np.log(_MOST_F)))
    return Steps(edges, np.append(known, later))
