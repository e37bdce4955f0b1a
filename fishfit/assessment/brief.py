"""The summary of about 20 lines that an assessment prints: the verdict, the status and one catch."""

from fishfit.display import Summary
from fishfit.inference import Verdict
from fishfit.inference.checks.verdict import causes_in_data
from fishfit.report.phrases import status_word
from fishfit.report.recommendation import Recommendation
from fishfit.wording import NOTHING, Text, sentences

_ROOM = 480  # characters, for the faults that are given in words


def _points(verdict: Verdict) -> list[str]:
    """Faults of the data come first, with their remedies, then any change in productivity."""
    causes, room = causes_in_data(verdict), _ROOM
    points: list[str] = []
    named = []
    for check in sorted(verdict.problems, key=lambda each: (each not in causes, each.name != "productivity")):
        words, status = check.message if check in causes else check.fact, status_word(check.status)
        if points and len(words) > room:
            named.append(Text("{name} ({status})", name=check.name, status=status))
        else:
            points.append(Text("[{status}] {name}: {message}", status=status, name=check.name, message=words))
            room -= len(points[-1])
    return points + [Text("Also not passed: {checks:commas}.", checks=named)] * bool(named)


def _unusable(verdict: Verdict) -> Text:
    if verdict.questions["status"] == "fail":
        return Text("Do not use this status: it failed its checks.")
    if verdict.questions["scale"] == "fail":
        return Text("Do not use F/Fmsy and MSY: they rest on the size of the stock.")
    return NOTHING


def in_brief(verdict: Verdict, status: Text, words: Recommendation) -> Summary:
    body = [sentences(status, _unusable(verdict)), words.paragraph]
    body += [sentences(words.trusted, words.rule)] if words.has_catch else []
    rest = Text("For the remedies, the models and other catch options, add --details, or call details().")
    return Summary(verdict.summary(words.meaning).heading, _points(verdict), [*body, rest])
