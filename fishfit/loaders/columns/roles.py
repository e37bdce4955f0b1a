"""The role of each column: from the options, then its heading, the file's name and its values."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from fishfit.display import listing
from fishfit.errors import DataError
from fishfit.loaders.cells.numbers import is_code, is_number, is_value
from fishfit.loaders.columns import vocabulary as v
from fishfit.loaders.columns.headings import (
    COMPANION_ROLES,
    TIME_ROLES,
    UNCERTAINTY_ROLES,
    UNUSABLE_ROLES,
    Heading,
    find_subject,
    fold,
    read_heading,
    words_of,
)
from fishfit.loaders.columns.own_times import OWN_TIME
from fishfit.loaders.columns.qualifiers import Neighbours
from fishfit.loaders.columns.table import Table
from fishfit.loaders.columns.time_columns import head, looks_like_time, rises_like_time
from fishfit.loaders.columns.times import PARTS
from fishfit.options.reading import ReadOptions, flag
from fishfit.stock import Array

LABEL_ROLES = ("stock", "area", "fleet", "series", "label")
VALUE_ROLES = ("catch", "effort", "index", "covariate", "value", "unknown", *COMPANION_ROLES)

# Why a column is left out, by its role.
REASONS = {
    "ignored": "named by --ignore",
    "unwanted": "an option names other columns",
    "": "it has no heading",
    "empty": "it is empty",
    "row numbers": "row numbers",
    "limit": "the limit of an interval",
    "count": "a count of tows, vessels or samples",
    "position": "a position",
    "environment": "a condition, not abundance",
    "other": "neither catch nor abundance",
    "rate": "a rate or a share, not abundance",
    "quota": "a quota or an advised catch",
    "recruits": "a count of young fish, not of the stock",
    "fit": "a model's fit or residual",
    "about": "a detail of another series, such as its time or weight",
    "trip number": "the number of each trip",
    "age": "a single age, not the stock",
    "logarithm": "a logarithm, and not the values themselves",
    "unclear": "either a catch or an index",
    "signed": "a series with negative values",
    "part": "a part of the total catch",
    "orphan": "it describes a column that is not used",
    "side": "a list of constants beside the table",
    "unit": "units",
    "text": "remarks or codes",
    **dict.fromkeys(LABEL_ROLES, "text or labels"),
    **dict.fromkeys([*TIME_ROLES, "time_end"], "the time is read from another column"),
}
# Columns of numbers that might have been meant for an index. A note says that they were left out.
NOTED = (
    *UNUSABLE_ROLES,
    "other",
    "about",
    "age",
    "logarithm",
    "unclear",
    "signed",
    "side",
    "trip number",
    "limit",
    "count",
    "position",
)
_KEPT_BY = {
    **dict.fromkeys(["environment", "signed"], " To use a column as a covariate, name it with --covariate."),
    **dict.fromkeys(["position", "logarithm", "unclear", "part"], ""),
    "trip number": " If it is the effort, name it with --effort.",
}

_DESCRIBING = ("limit", "count", "about", "fit", OWN_TIME, "")
_UNUSED = ("ignored", "unwanted", "empty", "recruits", "age", "rate")
_FILE_WORDS = (
    ("cv", v.CVS),
    ("log_se", v.SIGMAS | {"se", "sd", "stderr"}),
    ("index", v.INDICES),
    ("catch", v.CATCHES | v.LANDINGS),
    ("effort", v.EFFORTS),
)


def left_out_note(names: Sequence[str], role: str) -> str:
    """The note on the columns that were left out for having this role."""
    remedy = _KEPT_BY.get(role, " If it is an index, name every index with --index.")
    if len(names) == 1:
        return f"{names[0]} was left out: it is {REASONS[role]}.{remedy}"
    return f"{listing(names)} were left out: each is {REASONS[role]}.{remedy.replace('If it', 'If one')}"


def file_role(name: str, others: Sequence[str]) -> tuple[str, str]:
    """What a file's or sheet's name says it holds, and the rest of the name: `seSWO` is ("log_se", "swo")."""
    words = words_of(name)
    said = {role for role, names in _FILE_WORDS if names.intersection(words)}
    rest = "".join(word for word in words if not any(word in names for _, names in _FILE_WORDS))
    if not said and (match := re.fullmatch(r"(catch|se)(.+)", rest)):
        partners = {"".join(words_of(other)) for other in others}
        if "cpue" + match[2] in partners:
            return "catch" if match[1] == "catch" else "log_se", match[2]
    if "catch" in said and said & {"index", "effort"}:
        return "", rest
    return next((role for role, _ in _FILE_WORDS if role in said), ""), rest


def chosen_role(options: ReadOptions, *headings: Heading) -> str | None:
    """The role that an option gives to a column or series that goes by these headings."""
    named = {
        "ignore": options.ignore,
        "catch": options.catch,
        "effort": [options.effort or ""],
        "index": options.index,
        "covariates": options.covariates,
        "stock_column": [options.stock_column or ""],
        "series_column": [options.series_column or ""],
    }
    found = [o for o, names in named.items() if any(h.answers_to(n) for n in names if n for h in headings)]
    if len(found) > 1 and len(headings) == 1:
        raise DataError(
            f"{headings[0].text} is named by both {flag(found[0])} and {flag(found[1])}. Keep one."
        )
    roles = {"ignore": "ignored", "covariates": "covariate"}
    return roles.get(found[0], found[0].removesuffix("_column")) if found else None


def first_roles(table: Table, options: ReadOptions, hint: str) -> tuple[list[str], list[str]]:
    """Each column's role before any number is read, and the basis for it."""
    roles, bases, neighbours = [], [], Neighbours(table.headings)
    for heading, cells in zip(table.headings, table.columns, strict=True):
        role = chosen_role(options, heading)
        bases.append("option" if role else "heading")
        if role is None and heading.tag:
            role = {"absolute index": "index", "sample": "catch"}.get(heading.tag, heading.tag)
            bases[-1] = "tag"
        roles.append(role or _by_heading(heading, cells, neighbours, options, hint))
    return roles, bases


def _by_heading(
    heading: Heading, cells: Array, neighbours: Neighbours, options: ReadOptions, hint: str
) -> str:
    role, shown = heading.role, head(cells)
    if not shown:
        return role if role == "catch" else "empty"
    numeric = sum(is_number(cell.rstrip("% ")) for cell in shown[:20]) / len(shown[:20])
    dated = heading.has(v.TIMES["year"] | v.TIMES["date"] - {"data"}) and not heading.has(v.PER)
    if role not in TIME_ROLES and role != "time_end" and dated and looks_like_time(cells):
        return "year" if heading.has(v.TIMES["year"]) else "date"
    if role not in (*TIME_ROLES, "time_end") and heading.has(v.TIMES["time"]) and rises_like_time(cells):
        return "time"
    if heading.words == ("data",) and numeric > 0.5 and not looks_like_time(cells):
        return "value"
    if role in PARTS and any(map(str.isdigit, heading.words)) and _is_measured(shown):
        return "unknown"  # the survey of `Quarter 1`
    if role in TIME_ROLES or not role:
        return role
    if numeric < 0.5 and sum(any(map(str.isalpha, cell)) for cell in shown) > len(shown) / 2:
        amounts = role in ("catch", "effort") and any(cell[0].isdigit() for cell in shown)
        if role in LABEL_ROLES or role == "unit" or amounts or (role == "index" and numeric):
            return role
        return "series" if role in ("index", "about") else "text" if role in NOTED else "label"
    if _is_named_index(heading, shown, neighbours, hint):
        return "index" if heading.has(v.INDICES) else "unknown"
    if role in LABEL_ROLES:
        role = "unknown" if _measures(heading, shown) else role
    if role == "count" and heading.qualifiers - v.SAMPLES - v.COUNTS and _is_measured(shown):
        role = "unknown"  # `Charter boat` counts no boats, if it has fractions
    if role == "effort" and _numbers_trips(heading, shown, options):
        return "trip number"
    if role == "se" and (other := neighbours.compass_point(heading)):
        return role if any(map(heading.answers_to, options.uncertainty)) else other.role
    beside = neighbours.role(heading, role)
    return role if beside is None or (beside == "age" and hint == "index") else beside


def _is_measured(shown: list[str]) -> bool:
    """Whether the cells are numbers that have fractions and seldom repeat, as no code or count is."""
    fractions = sum(bool(re.search(r"[.,]\d*[1-9]", cell)) and is_number(cell) for cell in shown)
    return fractions > len(shown) / 2 and len(set(shown)) > len(shown) / 2


def _numbers_trips(heading: Heading, shown: list[str], options: ReadOptions) -> bool:
    """Whether a column such as `trip` may say which trip each row is of, and not how many there were."""
    if not set(heading.words) <= v.EFFORT_UNIT - {"hook"} | v.COUNTS - {"n"} or not all(
        map(str.isdecimal, shown)
    ):
        return False
    steps = set(np.diff([float(cell) for cell in shown]).tolist())
    return bool(options.aggregate) or (len(shown) > 3 and 1 in steps and steps <= {0, 1})


def _is_named_index(heading: Heading, shown: list[str], neighbours: Neighbours, hint: str) -> bool:
    """Whether a word such as the ID of `CPUE_ID_LL` is only a part of an index's name."""
    words = v.OTHERS_IN_NAMES | v.AGES
    if heading.role not in (*LABEL_ROLES, "other", "age") or not heading.has(words):
        return False
    if heading.has(v.OTHERS - words | v.SUMMARIES) or neighbours.stem(heading, words):
        return False
    if hint in ("index", *UNCERTAINTY_ROLES) and (heading.role == "age" or len(heading.words) > 1):
        return heading.role == "age" or _is_measured(shown)
    several = len(heading.words) > 2 and len(set(shown)) > len(shown) / 2
    return heading.has(v.RATES) and (_is_measured(shown) or several)


def _measures(heading: Heading, shown: list[str]) -> bool:
    """Whether numbers under a name such as `Fleet 2` or `North area` are measurements, and not codes."""
    if heading.has({"id", "code", "name", "no", "number"}):
        return False
    if len(heading.words) == 1:
        return heading.role != "area" and _is_measured(shown)
    return any(len(word) == 1 or word.isdigit() for word in heading.words) or len(set(shown)) > len(shown) / 3


def settle_roles(
    table: Table, roles: list[str], bases: list[str], read: Callable[[int], Array], hint: str, long: bool
) -> None:
    """Decide, by their values and the file's name, the columns whose headings leave it open."""

    def having(*wanted: str) -> list[int]:
        return [n for n, role in enumerate(roles) if role in wanted and bases[n] == "heading"]

    headings = table.headings
    for n in having("index", "unknown"):
        if n == 0 or headings[n].words == ("index",):
            values = read(n)
            if len(values) > 3 and values[0] in (0, 1) and (values[1:] == values[:-1] + 1).all():
                roles[n] = "row numbers"
    for n in having("index", "unknown"):
        if "std" in headings[n].words and _is_deviation(table, n, read):
            roles[n] = "se"
    for n in having("unknown"):
        if n and _is_side_list(*table.columns[n - 1 : n + 1]):
            roles[n] = "side"
    if not long:
        for n in having("value"):
            roles[n] = "unknown"
    if hint in UNCERTAINTY_ROLES and (catches := having("catch")):
        small = all((read(n)[np.isfinite(read(n))] < 2).all() for n in catches)
        for n in catches * small:
            roles[n], bases[n] = hint, "file"
        hint = hint if small else ""
    for n in having("total"):
        rates = hint in ("index", "effort", "cv", "log_se") and not having("catch")
        roles[n] = "unknown" if rates else "catch"
    totals = [n for n, role in enumerate(roles) if role == "catch"]
    _leave_out_parts(roles, totals, having("catch", "unknown"), read)
    if hint == "catch" and any(role == "catch" and bases[n] == "option" for n, role in enumerate(roles)):
        for n in having("unknown"):
            roles[n] = "unwanted"
    if hint == "catch" and having("unknown"):
        _check_fleets(
            table,
            having("catch"),
            having("unknown"),
            having("effort", "other", "count", "rate", "quota", "recruits"),
        )
    for n in having("unknown", *(["index"] if hint in UNCERTAINTY_ROLES else [])):
        values = read(n)[np.isfinite(read(n))]
        if hint in ("index", "catch") or (hint and "catch" not in roles):
            roles[n], bases[n] = hint, "file"
        elif ((values < 0) & ~is_code(values)).sum() > max(1, len(values) / 10):
            roles[n] = "signed"
    months = [n for n in having("unknown") if re.fullmatch(r"[qt][1-4]", fold(headings[n].name))]
    months += [n for n in having("unknown") if fold(headings[n].name) in v.MONTH_NUMBERS]
    if len(months) > 3:
        raise DataError(
            f"{table.place}: {listing(headings[n].text for n in months)} are parts of a year. "
            "If they are catches, sum them by naming each with --catch. If they are indices, name each with "
            "--index. Or give each a row of its own."
        )


def _is_side_list(names: Array, values: Array) -> bool:
    """Whether a few rows hold numbers that each have a name to their left, as `K, 1000` does."""
    filled, shown = values != "", head(names)
    listed = 0 < filled.mean() < 0.5 and (filled == (names != "")).all() and len(set(shown)) == len(shown)
    return bool(listed and not any(map(is_value, shown)))


def _check_fleets(table: Table, catches: list[int], unknown: list[int], others: list[int]) -> None:
    """In a file of catches, a column that may or may not be a fleet is not guessed at."""
    unsure = [n for n in others if not table.headings[n].has(v.EFFORTS)]
    qualified = all(table.headings[n].qualifiers for n in catches)
    if doubtful := unsure or (unknown if catches and not qualified else []):
        raise DataError(
            f"{table.place}: {table.headings[doubtful[0]].text} may be a fleet's catch, or something else. "
            "Name every catch column with --catch, or name this one with --index or --ignore."
        )


def _is_deviation(table: Table, n: int, read: Callable[[int], Array]) -> bool:
    """`cpue_std` is a standardised index, unless it stands beside `cpue` and is far smaller."""
    subject = table.headings[n].subject
    alike = [
        m for m, heading in enumerate(table.headings) if m != n and subject and heading.subject == subject
    ]
    if not alike:
        return False
    own, other = (read(m)[np.isfinite(read(m)) & (read(m) > 0)] for m in (n, alike[0]))
    if not (own.size and other.size) or abs(own.mean() - 1) < 0.02:  # an index is often scaled to a mean of 1
        return False
    return bool(np.median(own) < 0.5 * np.median(other))


def _leave_out_parts(
    roles: list[str], catches: list[int], candidates: list[int], read: Callable[[int], Array]
) -> None:
    """Columns such as Trawl and Longline that add up to a catch column are no indices."""
    if "unknown" not in (roles[n] for n in candidates):
        return
    for total in catches[:20]:
        others = [n for n in candidates if n != total][:40]
        rows = np.flatnonzero(np.isfinite(read(total)) & (read(total) > 0))[:500]
        if len(others) < 2 or len(rows) < 3:
            continue
        parts = np.nan_to_num([read(n)[rows] for n in others], posinf=0).clip(0, 1e300)
        sums = np.vstack([np.zeros(len(rows)), parts.cumsum(axis=0)])
        for first in range(len(others) - 1):
            close = np.abs(sums[first + 2 :] - sums[first] - read(total)[rows]) <= 0.01 * read(total)[rows]
            if (adds_up := close.mean(axis=1) >= 0.9).any():
                misses = np.abs(sums[first + 2 :] - sums[first] - read(total)[rows]).sum(axis=1)
                run = others[first : first + 2 + int(np.where(adds_up, misses, np.inf).argmin())]
                if np.median(parts[first : first + len(run)].max(axis=0) / read(total)[rows]) < 0.999:
                    for n in run:
                        roles[n] = "part"
                    return


def find_owners(
    table: Table, roles: list[str], bases: list[str], read: Callable[[int], Array]
) -> dict[int, int]:
    """The column that each CV, standard error or timing column is about, where the table has it."""
    headings, everything = table.headings, range(len(roles))
    subjects = [n for n in everything if roles[n] not in (*COMPANION_ROLES, *_DESCRIBING)]
    indices = [n for n in everything if roles[n] in ("index", "unknown", "value")]
    bare = [n for n in everything if roles[n] in COMPANION_ROLES and not _unnumbered(table, n).subject]
    owners = {}
    for n in (n for n in everything if roles[n] in COMPANION_ROLES):
        alike = [m for m in bare if roles[m] == roles[n]]
        before = [m for m in subjects if m < n and roles[m] in (*VALUE_ROLES, *_UNUSED)]
        if n not in bare:
            found = find_subject(headings[n], [headings[m] for m in subjects])
            if found is not None:
                owners[n] = subjects[found]
            elif before and (bases[n] == "option" or headings[n].subject <= headings[before[-1]].subject):
                owners[n] = before[-1]
            elif len(indices) == 1 and headings[n].subject <= v.INDICES | v.VALUES | {"i", "mean"}:
                owners[n] = indices[0]
        elif len(alike) == len(indices) and not (before and _goes_with(n, before[-1], indices, roles, read)):
            owners[n] = indices[alike.index(n)]
        elif before:
            owners[n] = before[-1]
    return owners


def _goes_with(
    n: int, before: int, indices: list[int], roles: list[str], read: Callable[[int], Array]
) -> bool:
    """Whether a bare `cv` belongs to the column before it, which is no index."""
    if before in indices:
        return False
    return roles[before] not in ("catch", "effort") or bool(
        ((read(n) > 0) & ~(read(indices[0]) > 0)).mean() > 0.2
    )


def _unnumbered(table: Table, n: int) -> Heading:
    """R and pandas rename a second `cv` to `cv.1`."""
    heading = table.headings[n]
    stem = re.sub(r"\.\d+$", "", heading.text)
    return read_heading(stem) if any(other.text == stem for other in table.headings) else heading
