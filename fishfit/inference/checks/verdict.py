"""Whether a result can be trusted, in plain words."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from fishfit.display import Printable, Summary
from fishfit.inference.checks.finding import RANK, Finding, Status, builtin, worst
from fishfit.inference.checks.sentences.catalogue import of_the_fit, say
from fishfit.inference.checks.sentences.common import Said
from fishfit.wording import NOTHING, Text, sentences

MEANING = {
    "pass": Text("no check found a fault"),
    "caution": Text("use these numbers with the points below in mind"),
    "fail": Text("do not base advice on these numbers"),
}
_WORDS = {"pass": Text("pass"), "caution": Text("caution"), "fail": Text("fail")}
_HEADINGS = {"pass": Text("PASS"), "caution": Text("CAUTION"), "fail": Text("FAIL")}

# The checks of the data whose faults can make a sound model fail.
_CAUSES = ("reading", "catch outliers", "zero catches", "index copies", "index conflict", "recent data")


QUESTIONS = {
    "status": Text("Is the stock above or below Bmsy?"),
    "scale": Text("How large are the stock and its MSY?"),
    "advice": Text("What catch can be taken?"),
}
# The checks that do not bear on every question. Advice needs both status and scale, so all bear on it.
_BEARS_ON = {"scale": ("scale",), "contrast": ("scale",), "catchability": ("scale",), "hindcast": ()}


@dataclass(frozen=True)
class Check:
    """One test of a result. Unless it passed, the message ends with what to try.

    Attributes:
        questions: What it found for each question that it bears on.
        code: What it found, for programs. Empty in a result that was saved before checks had codes.
        values: The numbers and names that the message is made from.
        fact: The part of the message that says what was found. With no code, that is all of it.
        remedy: The rest of the message.
    """

    name: str
    status: Status
    message: str
    questions: Mapping[str, Status] = field(default_factory=dict, compare=False, repr=False)
    _: KW_ONLY
    code: str = field(default="", compare=False, repr=False)
    values: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    fact: Text = field(default=NOTHING, compare=False, repr=False)
    remedy: Text = field(default=NOTHING, compare=False, repr=False)

    def __post_init__(self) -> None:
        usual = dict.fromkeys(_BEARS_ON.get(self.name, QUESTIONS), self.status)
        object.__setattr__(self, "questions", {**(self.questions or usual), "advice": self.status})
        if sentences(self.fact, self.remedy) != self.message:
            object.__setattr__(self, "fact", sentences(self.message))
            object.__setattr__(self, "remedy", NOTHING)

    @classmethod
    def of(cls, name: str, found: Finding, said: Said | None = None) -> Check:
        """A finding in words: those of the catalogue, unless others are given."""
        fact, remedy = said or say(found.code, found.values)
        message = sentences(fact, remedy)
        return cls(
            name,
            found.status,
            message,
            found.questions,
            code=found.code,
            values=found.values,
            fact=fact,
            remedy=remedy,
        )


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
            "checks": [
                {
                    "name": c.name,
                    "status": c.status,
                    "message": c.message,
                    "code": c.code,
                    "values": builtin(c.values),
                }
                for c in self.checks
            ],
        }

    def summary(self, meaning: Text = NOTHING) -> Summary:
        """`meaning` takes the place of the usual one, in the heading."""
        first = causes_in_data(self) if self.status == "fail" else []
        ordered = [*first, *(check for check in self.problems if check not in first)]
        points: list[str] = [
            Text("[{status}] {name}: {message}", status=_WORDS[c.status], name=c.name, message=c.message)
            for c in ordered
        ]
        meaning = meaning or MEANING[self.status]
        heading = [Text("{status}: {meaning}.", status=_HEADINGS[self.status], meaning=meaning)]
        if first:
            heading.append(Text("The cause may be in the data, so check those first."))
        if len(set(self.questions.values())) > 1:
            answers = {name: _WORDS[status] for name, status in self.questions.items()}
            heading.append(Text("Status: {status}; scale: {scale}; advice: {advice}.", **answers))
        return Summary(sentences(*heading), points)


def causes_in_data(verdict: Verdict) -> list[Check]:
    """The faults of the data that should be ruled out before the model is blamed."""
    return [check for check in verdict.problems if check.name in _CAUSES]


def caution_of_fit(check: Check) -> Check:
    """A fault of the maximum-likelihood fit, as it counts where the numbers come from a posterior."""
    found = Finding("caution", check.code, {**check.values, "from_fit": True})
    return Check.of(check.name, found, of_the_fit(Said(check.fact, check.remedy)))
