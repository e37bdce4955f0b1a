"""The summary of about 20 lines that an assessment prints: the verdict, the status and one catch."""

from fishfit.display import Summary
from fishfit.inference import Verdict
from fishfit.inference.checks.verdict import causes_in_data
from fishfit.report.phrases import status_word
from fishfit.report.recommendation import Recommendation
from fishfit.wording import NOTHING, Text, sentences

_ROOM = 480  # characters, for the faults that are given in words


def _points(verdict: Verdict) -> list[str]:
    """The worst fault is always in words. So are others while there is room, and the rest are only named.

    Faults of the data come first, with their remedies, and a change in productivity comes before the rest.
    """
    causes, faults = causes_in_data(verdict), verdict.problems
    first = [*faults[:1], *causes, *(check for check in faults if check.name == "productivity")]
    said, named, room = dict[str, str](), list[str](), _ROOM
    for check in {check.name: check for check in (*first, *faults)}.values():
        words, status = check.message if check in causes else check.fact, status_word(check.status)
        if said and len(words) > room and check not in causes[:1]:
            named.append(Text("{name} ({status})", name=check.name, status=status))
        else:
            said[check.name] = Text(
                "[{status}] {name}: {message}", status=status, name=check.name, message=words
            )
            room -= len(said[check.name])
    order = dict.fromkeys(check.name for check in (*causes, *faults) if check.name in said)
    also = [Text("Also not passed: {checks:commas}.", checks=named)] if named else []
    return [*(said[name] for name in order), *also]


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
