"""What a heading means beside the others: `survey_low` and `survey_weight` only describe `survey`."""

import re
from collections.abc import Iterable

from fishfit.loaders.columns import vocabulary as v
from fishfit.loaders.columns.headings import Heading

_LIMIT_SUFFIX = re.compile(r"[_ .](?:[lu]|[lupq]?(?:025|975|05|95)|[pq](?:10|25|75|90))$", re.IGNORECASE)
_SERIES_ROLES = ("index", "unknown", "catch", "effort")


class Neighbours:
    """The headings of one table, or the names of the series in a long one."""

    def __init__(self, headings: Iterable[Heading]) -> None:
        self._headings = list(headings)
        self._by_words = {frozenset(h.words) - v.FILLERS: h for h in self._headings if h.words}
        self._names = {heading.name for heading in self._headings}
        self._ages = [_without_digits(h) for h in self._headings if h.has(v.AGES)]

    def stem(self, heading: Heading, words: frozenset[str] | set[str]) -> Heading | None:
        """The heading that is this one without some of `words`."""
        own = frozenset(heading.words) - v.FILLERS
        if not own & words:
            return None
        rests = [own - words, *(own - {word} for word in sorted(own & words))]
        return next(filter(None, map(self._by_words.get, rests)), None)

    def role(self, heading: Heading, role: str) -> str | None:
        """The role that the other headings show this one to have; None if they leave it as it is."""
        if role not in _SERIES_ROLES:
            return None
        if self._is_limit(heading):
            return "limit"
        if heading.has({"n", "nobs", "count"}) and self.stem(heading, v.COUNTS):
            return "count"
        # `catch_weight` may be the catch, and `cpue_effort` is the effort.
        words = {"catch": v.CIRCUMSTANCES - v.EFFORTS - v.TIME_WORDS, "effort": v.EFFORTS | v.EFFORT_UNITS}
        stem = self.stem(heading, words.get(role, v.FORMS | v.CIRCUMSTANCES))
        if stem and stem.role in _SERIES_ROLES and (role != "effort" or stem.has(v.SURVEYS)):
            return "about"
        if heading.has(v.AGES) and self._ages.count(_without_digits(heading)) > 3:
            return "age"
        counted = role == "unknown" and heading.words[:1] in (("n",), ("nb",), ("num",), ("number",))
        return "other" if counted else None

    def _is_limit(self, heading: Heading) -> bool:
        if (end := _LIMIT_SUFFIX.search(heading.name)) and heading.name[: end.start()] in self._names:
            return True
        rest = {word for word in heading.subject - v.ENDS - v.LIMIT_FILLERS if not word.isdigit()}
        if not (heading.has(v.ENDS) and rest):
            return False
        return any(rest <= set(other.words) and not other.has(v.ENDS) for other in self._headings)

    def compass_point(self, heading: Heading) -> Heading | None:
        """The `cpue_NW` that shows the SE of `cpue_SE` to be a place."""
        rest = frozenset(heading.words) - v.FILLERS - {"se"}
        return next(filter(None, (self._by_words.get(rest | {point}) for point in ("ne", "nw", "sw"))), None)


def _without_digits(heading: Heading) -> list[str]:
    return [word for word in heading.words if not word.isdigit() and word != "plus"]
