"""Whether a result can be trusted, in plain words."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from fishfit.display import Printable, Summary

Status = Literal["pass", "caution", "fail"]
RANK = {"pass": 0, "caution": 1, "fail": 2}
MEANING = {
    "pass": "no check found a fault",
    "caution": "use these numbers with the points below in mind",
    "fail": "do not base advice on these numbers",
}

# The checks of the data whose faults can make a sound model fail.
_CAUSES = ("reading", "catch outliers", "index conflict", "recent data")


QUESTIONS = {
    "status": "Is the stock above or below Bmsy?",
    "scale": "How large are the stock and its MSY?",
    "advice": "What catch can be taken?",
}
# The checks that do not bear on every question. Advice needs both status and scale, so all bear on it.
_BEARS_ON = {"scale": ("scale",), "contrast": ("scale",), "catchability": ("scale",), "hindcast": ()}


def worst(statuses: Iterable[Status]) -> Status:
    return max(statuses, key=RANK.__getitem__, default="pass")


@dataclass(frozen=True)
class Check:
    """One test of a result. Unless it passed, the message ends with what to try.

    Attributes:
        questions: What it found for each question that it bears on.
    """

    name: str
    status: Status
    message: str
    questions: Mapping[str, Status] = field(default_factory=dict, compare=False, repr=False)

    def __post_init__(self) -> None:
        usual = dict.fromkeys(_BEARS_ON.get(self.name, QUESTIONS), self.status)
        object.__setattr__(self, "questions", {**(self.questions or usual), "advice": self.status})


@dataclass(frozen=True, repr=False)
class Verdict(Printable):
    """Every check. Its status is that of the worst."""

    checks: tuple[Check, ...]

    @property
    def status(self) -> Status:
        return worst(check.status for check in self.checks)

    @property
    def questions(self) -> dict[str, Status]:
        """The verdict on `status`, on `scale` and on `advice`."""
        return {name: worst(check.questions.get(name, "pass") for check in self.checks) for name in QUESTIONS}

    @property
    def problems(self) -> list[Check]:
        """The checks that did not pass, worst first."""
        return sorted((c for c in self.checks if c.status != "pass"), key=lambda check: -RANK[check.status])

    def __getitem__(self, name: str) -> Check:
        return {check.name: check for check in self.checks}[name]

    def to_dict(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "questions": self.questions,
            "checks": [{"name": c.name, "status": c.status, "message": c.message} for c in self.checks],
        }

    def summary(self) -> Summary:
        first = causes_in_data(self) if self.status == "fail" else []
        ordered = [*first, *(check for check in self.problems if check not in first)]
        points = [f"[{check.status}] {check.name}: {check.message}" for check in ordered]
        hint = " The cause may be in the data, so check those first." if first else ""
        if len(set(self.questions.values())) > 1:
            hint += (
                " "
                + "; ".join(f"{name}: {status}" for name, status in self.questions.items()).capitalize()
                + "."
            )
        return Summary(f"{self.status.upper()}: {MEANING[self.status]}.{hint}", points)


def causes_in_data(verdict: Verdict) -> list[Check]:
    """The faults of the data that should be ruled out before the model is blamed."""
    return [check for check in verdict.problems if check.name in _CAUSES]
