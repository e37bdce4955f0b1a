"""The points on which programs differ in how they read the same model."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Conventions:
    """How the data are read, and what the answers mean.

    Attributes:
        known_errors: The CVs in the data are used.
        missing_catches: Its models can do without a year's catch, so a file may have gaps.
        zero_is_closure: Under `F_walk`, a catch of 0 means no fishing. Otherwise it counts as missing.
        stochastic_points: The reference points allow for process error.
        status_priors_on_logs: A prior on status is a density of its logarithm.
        status_a_row_earlier: Results also give B/Bmsy at the start of the last row.
        interim_F: The multiple of the current F in the interim years. None takes the last catch.
    """

    known_errors: bool = True
    missing_catches: bool = False
    zero_is_closure: bool = True
    stochastic_points: bool = False
    status_priors_on_logs: bool = False
    status_a_row_earlier: bool = False
    interim_F: float | None = None
