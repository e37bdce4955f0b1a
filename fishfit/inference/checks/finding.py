"""What a check returns: a code and its values. `sentences` puts them into words."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

Status = Literal["pass", "caution", "fail"]
RANK = {"pass": 0, "caution": 1, "fail": 2}


def worst(statuses: Iterable[Status]) -> Status:
    return max(statuses, key=RANK.__getitem__, default="pass")


def builtin(value: Any) -> Any:
    """A copy in Python's own types, so that it is the same after it is saved and opened."""
    if isinstance(value, Mapping):
        return {key: builtin(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    return [builtin(item) for item in value] if isinstance(value, list | tuple) else value


@dataclass(frozen=True)
class Finding:
    """A check returns one of these, or None if it does not apply.

    Attributes:
        code: The check's name and what it found, as in "scale.not_identified". Users' programs rely on it.
        values: Numbers, flags and names, and lists and dicts of those. The only sentences among them are
            those that come from elsewhere: the `reason` for an error, and the `doubts` of a loader.
        questions: The status for each question, where they differ.
    """

    status: Status
    code: str
    values: Mapping[str, Any] = field(default_factory=dict)
    questions: Mapping[str, Status] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", builtin(self.values))
