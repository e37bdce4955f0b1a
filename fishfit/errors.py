"""The errors that fishfit raises on purpose. Each says where, what, and what to do."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class FishfitError(ValueError):
    """Bad input. The command line prints the message and exits with status 2."""


class DataError(FishfitError):
    """The data cannot be read, or cannot be used as they are."""


class ModelError(FishfitError):
    """A model, parameter, prior or setting is unknown or impossible."""


class FitError(FishfitError):
    """No parameter values let the model reproduce the data."""


class StorageError(FishfitError):
    """A result cannot be written, or a saved one cannot be opened."""


class FishfitWarning(UserWarning):
    """A result was computed, but needs care."""


def warn_idle(flags: Iterable[str], reason: str) -> None:
    """Of options that were accepted, and that change nothing."""
    for flag in flags:
        warnings.warn(f"{flag} has no effect here: {reason}.", FishfitWarning, stacklevel=3)


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """The message for a name that is not known, offering the nearest one."""
    names = list(known)
    by_lower = {known_name.lower(): known_name for known_name in names}
    nearest = get_close_matches(name.lower(), by_lower, n=1, cutoff=0.55)
    offer = f" Did you mean '{by_lower[nearest[0]]}'?" if nearest else ""
    shown = ", ".join(names[:30]) + (f" and {len(names) - 30} more" if len(names) > 30 else "")
    return f"Unknown {kind} '{name}'.{offer}" + (f" Choose from: {shown}." if names else "")
