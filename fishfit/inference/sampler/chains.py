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
        states: What a correction drew with them, if any: (latent processes, edges of the steps, all draws).
        log_weights: The importance weights that `draws` were resampled by, with states.
        log_evidence: The log of the likelihood integrated over the priors.
        evidence_error: Its Monte Carlo standard error.
        steps: How many steps each walker took, warm-up included.
    """

    draws: dict[str, Array]
    rhat: dict[str, float]
    ess: dict[str, float]
    states: Array | None
    log_weights: Array | None
    acceptance: float
    steps: int
    log_evidence: float
    evidence_error: float
