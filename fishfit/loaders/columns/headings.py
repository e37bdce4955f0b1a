"""What a column's heading says that it holds."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from fishfit.loaders.cells.marks import unmarked_name
from fishfit.loaders.columns import vocabulary as v

TIME_ROLES = frozenset(v.TIMES)
UNCERTAINTY_ROLES = ("log_se", "cv", "se", "variance")
# Columns that describe the observations of an index.
COMPANION_ROLES = (*UNCERTAINTY_ROLES, "sd_factor", "timing")
# Series that are neither a catch, an effort nor an index.
UNUSABLE_ROLES = ("rate", "quota", "recruits", "fit", "environment")

_MARKERS = v.CVS | v.ERRORS | v.SIGMAS | v.VARIANCES | v.LOGS | v.UNCERTAINTY_FILLERS
_STEMS = v.REMOVALS | v.INDICES | v.EFFORTS | v.TIMES["year"] | v.SAMPLES | v.STOCKS | {"fishing", "count"}
_STEMS = (_STEMS | v.RECRUITS | v.QUOTAS) - {"ct", "surv"}
_AFFIXES = _STEMS | v.TOTALS | v.CVS | v.ENDS | v.LIMITS | {"se", "sd", "log", "n", "id", "name"}
_AFFIXES |= v.FITS | v.TIMES["month"] - {"mo", "mm"} | {"rate", "time", "date", "weight"}
_YOUNG = re.compile(r"\b(?:age|edad|idade|alter) [01]\b(?! (?:\d|plus|to))|\b[0o1] (?:group|gp|gr|gruppe)\b")
_AGE_GROUP = re.compile(r"\d ?(?:\+|plus)|\d ?(?:-|–|_|to) ?\d")
_AT_WORK = {"fishing", "fished", "angler", "1000", "000", "thousand"}
_MEASURES = v.OTHER_UNITS | {"m", "c", "km", "nm", "nmi", "ha", "000"}
_QUANTITIES = (
    v.REMOVALS
    | (v.UNITS - v.EFFORT_UNITS)
    | v.COUNTS
    | v.INDICES
    | v.FORMS
    | {"fish", "ind", "individuals", "nos"}
)
_TAG = re.compile(r"\s*\[(index|absolute index|covariate|sample)\]$")
_BRACKET = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]$")
_SPICT = re.compile(r"(obs|time|stdevfac)[._ ]?([cie])[._ ]?(\d*)")
_SPICT_ROLES = {"c": "catch", "i": "index", "e": "effort"}
_LETTERS = {"c": "catch", "i": "index", "it": "index", "u": "index", "e": "effort", "t": "time"}


@dataclass(frozen=True)
class Heading:
    """A heading, taken apart.

    Attributes:
        name: The text without its unit.
        words: The words of the name.
        role: What the words suggest; "unknown" if nothing, and "" if there is no heading.
        tag: A role that is stated in square brackets, as a clean table may have it.
        aliases: The cells that the heading was made of, where it fills several rows.
        stock: The stock that a row of the headings gives to the column.
        number: The column's place in its table, from 1; 0 if it is not in one.
        handle: What an option should say to name this column and no other, if not `name`.
        called: The options' values that mean this column, once they are settled for all the tables.
    """

    text: str
    name: str
    unit: str
    words: tuple[str, ...]
    role: str
    tag: str = ""
    aliases: tuple[str, ...] = ()
    stock: str = ""
    number: int = 0
    handle: str = ""
    called: frozenset[str] | None = None

    @property
    def subject(self) -> frozenset[str]:
        """The words that say which series this is, or is about."""
        return frozenset(self.words) - _MARKERS - v.FILLERS - v.MASSES

    @property
    def qualifiers(self) -> frozenset[str]:
        """The words that tell this catch, effort or index from another, such as a fleet's name."""
        generic = v.REMOVALS | v.EFFORTS | v.INDICES | v.UNITS | v.FILLERS | v.TOTALS | {"000", "1000"}
        generic -= v.GEARS if self.role == "catch" else frozenset()
        return frozenset() if self.spict and not self.spict[2] else frozenset(self.words) - generic

    @property
    def spict(self) -> tuple[str, ...] | None:
        """For SPiCT's names, such as timeI2: ("time", "i", "2")."""
        match = _SPICT.fullmatch(self.name.lower())
        return match.groups() if match else None

    def has(self, words: frozenset[str] | set[str]) -> bool:
        return not words.isdisjoint(self.words)

    def answers_to(self, name: str) -> bool:
        """Whether an option's value names this column, in any case and with or without its unit."""
        if self.called is not None:
            return name in self.called
        return bool(self.text) and fold(name) in (fold(self.text), fold(self.name))


def printable(text: str) -> str:
    """The text on one line, with no control character, and without a spreadsheet's guard on a formula."""
    text = unicodedata.normalize("NFC", text)  # one system writes é as one character, and another as two
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return text[1:] if re.match(r"'[-=+@]", text) else text


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """The text in lower case and without accents."""
    return _unaccented(text).casefold().strip()


def _unaccented(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def words_of(text: str) -> tuple[str, ...]:
    """The words of a name, however they were joined: `CPUEse`, `total_catch`, `nTows`, `surveycv`."""
    text = re.sub(r"(?i)([cl]pue)", r" \1 ", _unaccented(text[:300]))
    text = re.sub(r"(?i)\b(c)\.(v)\b|\b(s)\.([ed])\b", r"\1\2\3\4", text).replace("%", " percent ")
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text)
    return tuple(part for word in re.findall(r"[^\W\d_]+|\d+", text.casefold()) for part in _parts(word))


def _parts(word: str) -> tuple[str, ...]:
    if word not in _AFFIXES and word not in v.INDICES:
        for cut in range(1, min(len(word), 14)):
            head, tail = word[:cut], word[cut:]
            long_stem = any(part in _STEMS and len(part) > 3 for part in (head, tail))
            if head in _AFFIXES and tail in _AFFIXES and long_stem:
                return head, tail
    return (word,)


@lru_cache(maxsize=4096)
def read_heading(text: str) -> Heading:
    name = text = printable(text)
    tag, unit = "", ""
    if match := _TAG.search(name):
        name, tag = name[: match.start()], match[1]
    if (match := _BRACKET.search(unmarked_name(name))) and match.start() and _is_unit(match[1]):
        name, unit = name[: match.start()], match[1].strip()
        first, _, rest = unit.partition(", ")
        if v.REMOVALS.intersection(words_of(name)) and _is_name(
            rest or first, bool(rest)
        ):  # `Catch (t, Spain)`
            name, unit = f"{name} ({rest or first})", first * bool(rest)
    words = words_of(unmarked_name(name))
    if len(words) > 1 and len(short := set(words) - v.MASSES - v.TOTALS) == 1:
        words = tuple(v.ABBREVIATIONS.get(word, word) if word in short else word for word in words)
    role = _role(unmarked_name(name), words, unit) if text else ""
    if not unit and role in ("catch", "total"):
        unit = " ".join(word for word in words if word in v.MASSES or word in ("000", "1000", "thousand"))
    return Heading(text, name, unit, words, role, tag)


def _is_unit(text: str) -> bool:
    words = set(words_of(text))
    if words & (v.CVS | v.ERRORS | v.LOGS | v.ENDS - {"min"} | v.LIMITS | v.REMOVALS | v.INDICES | v.EFFORTS):
        return False
    if "/" in text and not divisor(text) and not words & (v.MASSES | v.TIME_WORDS):  # `UK/Ireland`
        return False
    return "/" in text or not words or bool(words & (v.UNITS | v.PER | v.COUNTS | v.TIME_WORDS | _MEASURES))


def _is_name(text: str, after_unit: bool) -> bool:
    """Whether some words in a catch's brackets name a fleet or a place, and not how it was measured."""
    words = set(words_of(text))
    if words & (v.FORMS | v.WEIGHED | v.MASSES | v.PER) or divisor(text):
        return False
    return (
        not _is_unit(text)
        or bool(words & (v.GEARS | v.SAMPLES | v.FLEETS))
        or (after_unit and text.isupper())
    )


def divisor(text: str) -> frozenset[str]:
    """The words that a quantity is divided by. A stroke after anything else only parts two names."""
    *above, below = re.split(r"(/|\b(?:per|par|por)\b)", text.lower().replace("_", " "))
    if not above:
        return frozenset()
    last, words = set(words_of(above[-2])[-1:]), frozenset(words_of(below))
    divides = above[-1] != "/" or last <= _QUANTITIES or words & v.DENOMINATORS - v.GEARS
    names = words & (v.FLEET_NAMES | v.PLACES_AND_SEASONS | v.FLEETS) and not words & v.DENOMINATORS
    return words if divides and not names else frozenset()


def _role(name: str, words: tuple[str, ...], unit: str) -> str:
    if match := _SPICT.fullmatch(name.lower()):
        return {"time": "time", "stdevfac": "sd_factor"}.get(match[1]) or _SPICT_ROLES[match[2]]
    if name.lower() in _LETTERS:
        return _LETTERS[name.lower()]
    said = frozenset(words) - v.FILLERS
    if not {"ct"} >= {word for word in said - v.UNITS - v.TOTALS if not word.isdigit()}:  # CMSY's ct, not sCT
        said -= {"ct"}
    if said & v.AGES and not said & v.REMOVALS and _AGE_GROUP.search(name.lower()):
        said -= v.AGES  # a series of all fish above some age is of the stock, not of an age
    return (
        _time_role(said)
        or _companion_role(said)
        or _unusable_role(name, said, unit)
        or _series_role(name, said, unit)
        or _other_role(said)
    )


def _time_role(said: frozenset[str]) -> str | None:
    if said == {"time", "end"}:
        return "time_end"
    if not said or not all(word in v.TIME_WORDS or word in v.TIME_FILLERS or word.isdigit() for word in said):
        return None
    if said & v.TIMES["day"] and said & (v.TIMES["year"] | v.TIMES["week"] | {"fishing"}):
        return "other"
    if "time" in said and "fishing" in said:
        return "effort"
    return next((role for role, names in v.TIMES.items() if said & names), None)


def _companion_role(said: frozenset[str]) -> str | None:
    if "stdevfac" in said or (said & {"factor", "multiplier"} and said & (v.ERRORS | v.SIGMAS)):
        return "sd_factor"
    if "timing" in said:
        return "timing"
    relative = "relative" in said and said & v.ERRORS
    if said & v.CVS or relative or said & {"variation", "variacion", "variacao"}:
        return "cv"
    if said & v.SIGMAS or (said & v.LOGS and said & (v.ERRORS | {"std"})):
        return "log_se"
    if said & v.ERRORS or said >= {"std", "dev"} or said == {"std"}:
        return "se"
    if said & v.VARIANCES:
        return "variance"
    rest = {word for word in said - v.LIMIT_FILLERS if not word.isdigit()}
    ends = rest and rest <= v.ENDS | {"l", "u", "q", "p", "ll", "ul", "lb"}
    levels = said & {"025", "05", "95", "975", "97", "90"} or said >= {"2", "5"} or said >= {"5", "percent"}
    if said & v.LIMITS or (ends and (rest & v.ENDS or levels)) or (not rest and levels):
        return "limit"
    return None


def _unusable_role(name: str, said: frozenset[str], unit: str) -> str | None:
    """The role of a heading that names something other than a catch, an effort or an index."""
    if said & v.ENVIRONMENT and not said & (v.RATES | v.REMOVALS | v.EFFORTS | {"survey"}):
        return "environment"
    labels = v.STOCKS | v.AREAS | v.FLEETS | v.SERIES | v.INDICES
    if said & {"id", "code", "name"} and said & labels:
        return _label_role(said) or "series"
    young = "+" not in name and _YOUNG.search(" ".join(words_of(name)))
    caught = said & v.REMOVALS and not said & v.PER
    if (said & v.RECRUITS or said >= {"year", "class"} or young) and not caught:
        return "recruits"
    if (said & v.QUOTAS and not said & v.INDICES) or (said & v.REMOVALS and said & {"limit", "limite"}):
        return "quota"
    if _is_rate(name, said, unit):
        return "rate"
    if said & v.FITS:
        return "fit"
    if said & v.AGES and any(map(str.isdigit, said)):
        return "age"
    if (unit.lower() in v.OTHER_UNITS or "°" in unit) and not said & (v.REMOVALS | v.RATES | v.EFFORTS):
        return "other"
    if said & v.OTHERS or (said & v.REMOVALS and said & {"value", "valeur", "valor"}):
        return "other"
    # In English, `survey area` is an area, but `swept area survey` is a survey.
    named = name.lower().endswith("survey") and "of" not in words_of(name)
    if (
        said & v.SURVEYS
        and not named
        and (rest := said - v.SURVEYS - v.SUMMARIES)
        and rest <= v.CIRCUMSTANCES - v.EFFORTS
    ):
        return "about"
    return "logarithm" if said & v.LOGS and said & (v.INDICES | v.REMOVALS) else None


def _is_rate(name: str, said: frozenset[str], unit: str) -> bool:
    """Whether the heading names a rate or a share, and not a catch rate."""
    plain = {word for word in said - v.SUMMARIES - v.AGES if not word.isdigit()}
    numbered = any(map(str.isdigit, said)) and not _AGE_GROUP.search(
        name
    )  # F1 is a fleet, and F3-6 a mortality
    if said & v.PRESSURES or (plain in ({"f"}, {"z"}) and not numbered) or name == "HR":
        return True
    if "%" in unit or "percent" in unit.lower():
        return not said & (v.RATES | {"index", "indice"})
    above, below = set(words_of(name.partition("/")[0])), divisor(name) if "/" in name else frozenset()
    if above & v.REMOVALS and below & {"biomass", "ssb", "index", "survey", "b"}:
        return True
    if above & v.DISCARDS and below & (v.CATCHES | v.LANDINGS):
        return True
    if not said & v.RATIOS and unit.lower() not in v.RATIOS:
        return False
    if _is_bare_rate(said):
        return False
    caught = (v.CATCHES | v.LANDINGS | v.INDICES | v.ENCOUNTERS | v.MASSES) - {"harvest", "removals"}
    per_effort = "/" in name + unit or bool(said & (v.PER - v.RATIOS))
    return bool(said & (v.DISCARDS | {"harvest"})) or not (said & caught or per_effort)


def _is_bare_rate(said: frozenset[str]) -> bool:
    """`Rate` or `Trawl rate` does not say of what, and may be a catch rate."""
    return bool(said & v.RATIOS) and said <= v.RATIOS | v.FLEET_NAMES


def _series_role(name: str, said: frozenset[str], unit: str) -> str | None:
    if _is_bare_rate(said) and not unit and not said & v.ENCOUNTERS:
        return None
    below = divisor(f"{name} {unit}")
    by_period = below in ({"a"}, {"y"}) or _time_role(below) not in (None, "day")
    divided = not by_period and not below <= v.REMOVALS | v.MASSES
    if said & v.EFFORTS and not said & (v.RATES | v.REMOVALS | v.MASSES) and not said & v.PER:
        return "effort"
    if said & v.RATES or (said & v.RATIOS and not below):
        return "index"
    if divided and (said & (v.REMOVALS | v.MASSES) or below & (v.EFFORT_UNITS | v.GEAR_UNITS)):
        return "index"
    fleets = v.GEARS - {"hook"} if said & v.REMOVALS and not any(map(str.isdigit, said)) else set()
    if said & (v.MASSES | v.REMOVALS) and said & (v.EFFORT_UNITS | v.EFFORTS) - {"min"} - fleets:
        return "index"
    if said & v.REMOVALS:
        return "unclear" if said & v.INDICES else "catch"
    if said & v.MASSES and said & v.GEAR_UNITS:
        return "index"
    if said & v.EFFORT_UNITS - v.EFFORT_UNIT - {"min", "h"} and not said & v.INDICES:
        return "effort"
    if said & v.EFFORT_UNIT and not said - v.EFFORT_UNIT - v.COUNTS - v.TOTALS - v.SAMPLES - _AT_WORK:
        return "effort"
    if said & v.SAMPLES and (said & v.COUNTS or not said & v.INDICES or said & {"tows", "hauls", "stations"}):
        return "count"
    return "index" if said & v.INDICES else None


def _label_role(said: frozenset[str]) -> str | None:
    kinds = (("stock", v.STOCKS), ("area", v.AREAS), ("fleet", v.FLEETS), ("unit", v.UNIT_COLUMNS))
    return next((role for role, names in kinds if said & names), None)


def _other_role(said: frozenset[str]) -> str:
    if not said:
        return "unknown"
    if said <= v.VALUES:
        return "value"
    if said <= v.COUNTS:
        return "count"
    if said & v.POSITIONS - {"long"} or said - {"start", "end"} == {"long"}:
        return "position"
    if said <= v.OTHERS_ALONE | v.MASSES and said & v.OTHERS_ALONE:
        return "other"
    if said <= v.TOTALS | v.MASSES:
        return "total"
    return _label_role(said) or ("series" if said & v.SERIES else "unknown")


def find_subject(companion: Heading, candidates: Sequence[Heading]) -> int | None:
    """Which candidate a heading such as `survey_cv` is about, by its words; None if no one is."""
    wanted = companion.subject
    if companion.spict:
        matches = [[n for n, c in enumerate(candidates) if c.spict == ("obs", *companion.spict[1:])]]
    else:
        matches = [
            [n for n, c in enumerate(candidates) if companion.name.rpartition("_")[0] == c.name],
            [n for n, c in enumerate(candidates) if wanted and wanted == c.subject],
            [n for n, c in enumerate(candidates) if wanted and wanted < c.subject],
            [n for n, c in enumerate(candidates) if c.subject and wanted - v.INDICES == c.subject],
        ]
    return next((found[0] for found in matches if len(found) == 1), None)
