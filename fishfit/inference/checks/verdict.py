"""Whether a result can be trusted, in plain words."""

from dataclasses import asdict, dataclass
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


@dataclass(frozen=True)
class Check:
    """One question asked of a result. Unless it passed, the message ends with what to try."""

    name: str
    status: Status
    message: str


@dataclass(frozen=True, repr=False)
class Verdict(Printable):
    """Every check. Its status is that of the worst."""

    checks: tuple[Check, ...]

    @property
    def status(self) -> Status:
        return max((check.status for check in self.checks), key=RANK.__getitem__, default="pass")

    @property
    def problems(self) -> list[Check]:
        """The checks that did not pass, worst first."""
        return sorted((c for c in self.checks if c.status != "pass"), key=lambda check: -RANK[check.status])

    def __getitem__(self, name: str) -> Check:
        return {check.name: check for check in self.checks}[name]

    def to_dict(self) -> dict[str, Any]:
        return {"status": self.status, "checks": [asdict(check) for check in self.checks]}

    def summary(self) -> Summary:
        first = causes_in_data(self) if self.status == "fail" else []
        ordered = [*first, *(check for check in self.problems if check not in first)]
        points = [f"[{check.status}] {check.name}: {check.message}" for check in ordered]
        hint = " The cause may be in the data, so check those first." if first else ""
        return Summary(f"{self.status.upper()}: {MEANING[self.status]}.{hint}", points)


def causes_in_data(verdict: Verdict) -> list[Check]:
    """The faults of the data that should be ruled out before the model is blamed."""
    return [check for check in verdict.problems if check.name in _CAUSES]
