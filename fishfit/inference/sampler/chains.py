"""What the sampler leaves behind."""

from dataclasses import dataclass

from fishfit.stock import Array

ENSEMBLES = 4
MOST_RHAT = 1.01


@dataclass(frozen=True)
class Chains:
    """The sampler's output.

    Attributes:
        draws: Each quantity, (ensembles, draws), equally weighted; each walker's draws stand together.
        states: (latent processes, edges of the steps, all draws), if the model has any.
        log_weights: The importance weights that `draws` were resampled by, with states.
        log_evidence: The log of the likelihood integrated over the priors.
        steps: How many steps each walker took, warm-up included.
    """

    draws: dict[str, Array]
    rhat: dict[str, float]
    ess: dict[str, float]
    states: Array | None
    log_weights: Array | None
    acceptance: float
    steps: int
    refine: int
    log_evidence: float
