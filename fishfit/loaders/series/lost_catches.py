"""Doubts about what was not counted in the catch, but may be a part of it.

No list of headings is complete. So after the roles are given, all that is not a catch is looked at again.
"""

import re
from collections.abc import Iterable

import numpy as np

from fishfit.display import listing
from fishfit.loaders.account import Account, about
from fishfit.loaders.cells.marks import unmarked
from fishfit.loaders.cells.numbers import is_code, is_number
from fishfit.loaders.columns import vocabulary as v
from fishfit.loaders.columns.headings import COMPANION_ROLES, Heading, divisor, read_heading, words_of
from fishfit.loaders.columns.table import Table
from fishfit.loaders.series.series import Series, times_of, values_at
from fishfit.options.reading import typed
from fishfit.wording import Text

# Less than this share of the catch cannot change the answer.
_NEGLIGIBLE = 0.01
_NAMES = v.FLEET_NAMES | v.PLACES_AND_SEASONS | v.FLEETS | v.MASSES | v.FILLERS
_NO_FLEET = v.RATES | v.RATIOS | v.EFFORTS | v.SURVEY_NAMES | v.STOCK_SIZES | v.EFFORT_UNITS - v.GEARS
_PARTIAL = re.compile(
    r"(?i)\b(?:par[tc]i[ae]l|part\b|incompl|to date|so far|ytd|until|up to|hasta|jusqu|q[123]\b)"
)
# With a fall of less than this from the year before, a provisional catch is taken to be of a whole year.
_FALL = 0.15


def every_catch(series: Iterable[Series]) -> str:
    """The option that makes these the catch."""
    return typed("catch", (each.handle for each in series))


def doubt_lost_catches(found: list[Series], fleets: list[Series], account: Account) -> None:
    """Doubt each series that is not among the `fleets` that were summed, but that may be a catch."""
    total = sum(float(np.nansum(fleet.values)) for fleet in fleets)
    doubted = {name for doubt in account.doubts for _, name in getattr(doubt, "values", {}).get("about", ())}
    if (parts := [series for series in account.spare if series.role == "part"]) and len(fleets) == 1:
        doubt_total(fleets[0], parts, account)
    indices = [each for each in found if each.key in account.used and each.role in ("index", "unknown")]
    described = _with_errors(indices, [*found, *account.spare])
    kept = (series for series in found if series.key in account.used and series.role != "catch")
    for series in {series.key: series for series in (*kept, *account.spare)}.values():
        if series.basis in ("option", "tag", "derived") or series.name in doubted or series.role == "part":
            continue
        values = series.values[np.isfinite(series.values) & ~is_code(series.values)]
        is_used = series.key in account.used
        if (
            (values < 0).any()
            or values.sum() <= _NEGLIGIBLE * total
            or not _may_be(series, fleets, is_used, series.key in described)
        ):
            continue
        is_index = is_used and series.role in ("index", "unknown")
        other = (
            typed("index", (each.handle for each in indices))
            if is_index
            else typed("ignore", [series.handle])
        )
        text = Text(
            "{name} was not counted in the catch, but by its heading and its values it may be a catch. "
            "If it is, give {add}. If not, give {other}.",
            name=series.name,
            add=every_catch([*fleets, series]),
            other=every_catch(fleets) if is_used and fleets and not is_index else other,
        )
        account.doubt(text, series)


def _typical(series: Series) -> float:
    values = series.values[np.isfinite(series.values)]
    return float(np.median(values)) if values.size else 0.0


def _with_errors(indices: list[Series], every: list[Series]) -> set[object]:
    """The keys of the errors and limits that go with indices, and of those indices."""
    keys: set[object] = set()
    ends = sum(each.role == "limit" for each in every)
    for each in (each for each in every if each.role in (*COMPANION_ROLES, "limit")):
        if each.role == "limit" and ends < 2 and not each.heading.has(v.ENDS):  # a lone `CL` may be Chile
            continue
        for index in indices:
            follows = each.key[0] == index.key[0] and 0 < each.key[1] - index.key[1] < 4
            named = set(words_of(index.name)) <= set(words_of(each.name))
            fits = each.role != "se" or _typical(each) < 2 * max(_typical(index), 1)
            if fits and (each.owner == index.key or (each.owner is None and (follows or named))):
                keys |= {each.key, index.key}
    return keys


def _may_be(series: Series, fleets: list[Series], is_used: bool, of_index: bool) -> bool:
    """Whether the heading allows a catch, beside those of the catches that were counted.

    `of_index` says that it has the errors of an index beside it, or is such a column itself.
    """
    heading = series.heading
    too_large = heading.role == "rate" and _typical(series) > 100
    if (_is_something_else(heading) and not too_large) or (is_used and series.basis == "file"):
        return False
    # With no column that claims to be the whole catch, any other may be one more fleet.
    by_fleet = all(_is_of_a_part(fleet) for fleet in fleets)
    if heading.has(v.REMOVALS):
        return not any(_describes(series, heading, fleet) for fleet in fleets)
    if by_fleet:
        return not of_index or (bool(fleets) and series.role == "unknown")
    unit = set(words_of(heading.unit))
    weighed = bool(unit) and unit <= v.MASSES and heading.role == "unknown"
    named = heading.has(v.FLEET_NAMES) and set(heading.words) <= _NAMES
    return (weighed or named) and not is_used and series.role != "unwanted"


def _is_of_a_part(catch: Series) -> bool:
    """Whether its name has more than words for a catch, its version, its species and its weight."""
    heading = catch.heading
    return bool(heading.qualifiers - v.VERSIONS - v.SPECIES - v.FORMS) or heading.has(v.DISCARDS)


def _is_something_else(heading: Heading) -> bool:
    """Whether it has a word that no fleet's name has. `SE`, `upper`, `pots` and `target` are not such."""
    words, role = set(words_of(heading.text)), heading.role
    if role in ("index", "effort", "unknown", "count", "about"):
        per = {word for word in divisor(heading.text) - v.FILLERS if not word.isdigit()}
        listed = "/" in heading.text and not words & v.MASSES and all(word[-1] == "s" for word in per)
        if per and per <= v.DENOMINATORS and not (listed and per <= v.GEARS):
            return True
        counted = role == "count" and words <= v.SAMPLES | v.COUNTS | v.FILLERS and words != {"no"}
        return counted or bool(words & _NO_FLEET) or (not words & v.REMOVALS and bool(words & v.INDICES))
    if role in ("rate", "quota", "fit", "logarithm", "recruits", "environment", "cv", "sd_factor", "timing"):
        return not words & (v.FLEETS | v.AREAS)
    return bool(
        words
        & (
            v.MONEY
            | v.VALUES
            | v.SUMMARIES - v.TOTALS
            | v.STOCK_SIZES
            | v.OTHERS - v.OTHERS_IN_NAMES
            | v.POSITIONS - {"long"}
        )
    )


def _describes(series: Series, heading: Heading, fleet: Series) -> bool:
    """Whether it has the fleet's heading with more words, as `catch_upper` has, and may be about it."""
    catch = fleet.heading
    alike = heading.has(v.DISCARDS) == catch.has(v.DISCARDS) or not catch.has(v.LANDINGS | v.DISCARDS)
    if not (alike and catch.qualifiers <= heading.qualifiers):
        return False
    if heading.role == "limit":  # it must then rise and fall with the catch
        theirs = values_at(fleet, series.when.start)
        both = (theirs > 0) & (series.values > 0) & np.isfinite(series.values)
        return bool(both.any() and np.log(series.values[both] / theirs[both]).std() < 0.2)
    return (
        heading.role not in ("index", "unclear")
        and not (heading.qualifiers - catch.qualifiers) & v.FLEETS
        and not heading.has(v.GEARS | v.AGES)
    )


def doubt_total(total: Series, parts: list[Series], account: Account) -> None:
    """Doubt a total that its parts do not add up to, in any row that has one of them."""
    starts, first = np.unique(np.concatenate([part.when.start for part in parts]), return_index=True)
    table = np.array([values_at(each[np.argsort(each.when.start)], starts) for each in (total, *parts)])
    table[~np.isfinite(table) | (table < 0)] = 0
    own, summed = table[0], table[1:].sum(axis=0)
    rounding = 0.5 * len(table) * (not (table % 1).any() and own.mean() > 20 * len(table))
    slack = np.maximum(_NEGLIGIBLE * np.maximum(own, own.mean() / 2), rounding)
    if (off := (summed > 0) & (np.abs(own - summed) > slack)).any():
        text = Text(
            "{total} was taken for the total catch, but it is not the sum of {parts} in {times}. "
            "If it is the whole catch, give {alone}. If not, name those to add, as in {added}.",
            total=total.name,
            parts=listing(part.name for part in parts),
            times=times_of(parts[0].when.joined([part.when for part in parts])[first], off),
            alone=every_catch([total]),
            added=every_catch(parts if (own <= summed + slack).all() else [total, *parts]),
        )
        account.doubt(text, total, *parts)


def doubt_last_year(table: Table, catches: list[Series], times: list[int], account: Account) -> None:
    """Doubt a last year that is marked, since a footnote may say that the catch is of only a part of it."""
    yearly = [each[np.argsort(each.when.start)] for each in (each.filled for each in catches)]
    yearly = [each for each in yearly if len(each) > 1 and each.when.span[-1] == 1]
    last = max((each.when.start[-1] for each in yearly), default=0)
    for series in (each for each in yearly if each.when.start[-1] == last):
        at = np.flatnonzero(table.lines == series.lines[-1])[0]
        row = {h.number: cells[at].strip() for h, cells in zip(table.headings, table.columns, strict=True)}
        year, catch = (
            next((c for c in cells if unmarked(c) != c), "")
            for cells in (map(row.__getitem__, times), [row[series.column[1]]])
        )
        said = " ".join([*row.values(), table.remarks * bool(year or catch)])
        partial = (
            _PARTIAL.search(said) or len({word for word in words_of(said) if word in v.MONTH_NUMBERS}) > 1
        )
        unexplained = year and not re.search(r"[^\W\d]{3}", year)
        fell = (year or catch) and series.values[-1] < (1 - _FALL) * series.values[-2]
        if partial or unexplained or fell:
            text = Text(
                "The last year, {year:.0f}, is marked ('{cell}'), so its catch may be that of only a part "
                "of the year. If so, give --last-year {before:.0f}. If it is whole, give "
                "--last-year {year:.0f}.",
                year=last,
                before=last - 1,
                cell=(year or catch or max(row.values(), key=len))[:60],
            )
            return account.doubt(text, series)


def doubt_table(
    place: str, name: str, top: list[list[str]], read: list[str], account: Account, has_numbers: bool = False
) -> None:
    """Doubt a sheet or a table that was left out, if it speaks of catches and has numbers.

    `top` has its first rows, unless it is hidden. `read` names those that were read.
    """
    names = [name.rpartition("$")[2], *(cell for row in top for cell in row if len(cell) < 40)]
    counts = (sum(map(is_number, line)) for line in (*top, *zip(*top, strict=True)))
    if any(read_heading(each).role == "catch" for each in names) and (
        has_numbers or max(counts, default=5) > 4
    ):
        text = Text(
            "{place} was left out, but it may hold catches. If it does, give {add}. If not, give {other}.",
            place=place,
            add=typed("sheet", [*read, name]),
            other=typed("sheet", read),
        )
        account.doubts.append(about(text, [(place, name)]))
