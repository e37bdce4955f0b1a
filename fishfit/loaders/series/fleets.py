"""Which catch series to add: fleets, but not their total, a repeat, or another version of one catch."""

from itertools import combinations

import numpy as np

from fishfit.display import listing
from fishfit.errors import DataError
from fishfit.loaders.account import Account
from fishfit.loaders.columns import vocabulary as v
from fishfit.loaders.columns.headings import words_of
from fishfit.loaders.columns.layouts import own_name
from fishfit.loaders.series.lost_catches import doubt_total, every_catch
from fishfit.loaders.series.series import Series, merged, same, values_at
from fishfit.options.reading import typed
from fishfit.stock import Array
from fishfit.wording import Text

_SAME_UNIT = dict.fromkeys(["mt", "tm", "ton", "tons", "tonne", "tonnes", "tonelada", "toneladas"], "t")
_MOST_COMPARED = 60
_UNITS = v.UNITS - v.GEARS


def to_sum(parts: list[Series], observed: list[Series], account: Account) -> list[Series]:
    """The series whose sum is the catch. `observed` are the stock's indices and efforts."""
    parts = without_totals(_without_repeats(parts, account), account)
    _check_alike(parts)
    guessed = [part for part in parts if part.basis in ("heading", "file")][:_MOST_COMPARED]
    for one, other in combinations(guessed, 2):
        if doubt := _other_stocks(one, other, observed) or _versions(one, other):
            text = Text(
                "{one} and {other} were added together, but they may be {what}. "
                "If they should be added, give {every}. If not, choose, as in {choice}.",
                one=one.name,
                other=other.name,
                what=doubt[0],
                every=_every(parts),
                choice=doubt[1],
            )
            account.doubt(text, one, other)
            return parts
    if subtotal := _subtotal(guessed):
        total, own = subtotal
        text = Text(
            "{total} was added to {parts}, but its values are their sum. To count them once, give {rest}.",
            total=total.name,
            parts=listing(part.name for part in own),
            rest=every_catch(part for part in parts if part is not total),
        )
        account.doubt(text, total)
    return parts


def _every(parts: list[Series]) -> str:
    return every_catch(parts) if len(parts) < 7 else Text("--catch for each")


def _subtotal(parts: list[Series]) -> tuple[Series, list[Series]] | None:
    """A catch that is the sum of some that stand next to each other, with those."""
    if len(parts) < 4:
        return None
    starts = merged(parts).when.start[:500]
    table = np.nan_to_num([values_at(part, starts) for part in parts])
    sums = np.vstack([np.zeros(len(starts)), table.cumsum(axis=0)])
    for n, own in enumerate(table):
        for first, last in (
            *((m, n) for m in range(n - 1)),
            *((n + 1, m) for m in range(n + 3, len(parts) + 1)),
        ):
            shared = (table[first:last] > 0).sum(axis=0) > 1
            if len(set(own[shared])) > 2 and np.allclose(sums[last] - sums[first], own, rtol=0.01):
                return parts[n], parts[first:last]
    return None


def _own_words(part: Series, other: Series) -> set[str]:
    """The words that tell one catch from the other."""
    return set(words_of(part.name)) - set(words_of(other.name)) - _UNITS - v.FILLERS


def _other_stocks(one: Series, other: Series, observed: list[Series]) -> tuple[str, str] | None:
    """What two catches may be if they are not of one stock, and the option that reads only the first."""
    words = [_own_words(one, other), _own_words(other, one)]
    if (
        one.labelled_by
        or any(own & (v.FLEET_NAMES | v.DISCARDS) for own in words)
        or one.heading.has(v.FLEETS)
    ):
        return None
    tags = [part.heading.qualifiers for part in (one, other)]
    named = all(not word.isdigit() for tag in tags for word in tag) or all(len(tag) > 1 for tag in tags)
    whole = all(tag and any(tag <= set(s.heading.words) for s in observed) for tag in tags)
    if whole and named and one.key[0] == other.key[0] and one.heading.role == other.heading.role == "catch":
        return Text("of different stocks, as each has its own index"), typed("stock", [own_name(one.heading)])
    if all(own & v.SPECIES for own in words):
        return Text("of different species"), typed("catch", [one.handle])
    return None


def _versions(one: Series, other: Series) -> tuple[str, str] | None:
    """Why two catches may be versions of one, and the option that reads only the first."""
    words = [_own_words(one, other), _own_words(other, one)]
    apart = v.FLEET_NAMES | v.PLACES_AND_SEASONS
    if any(own & (v.DISCARDS | v.UNREPORTED) for own in words) or all(own & apart for own in words):
        return None
    if set(words_of(one.name)) & set(words_of(other.name)) & (v.FLEETS | v.AREAS):
        return None
    choice = typed("catch", [one.handle])
    theirs = values_at(other, one.when.start)
    shared = (one.values > 0) & (theirs > 0)
    if shared.any() and any(own & v.VERSIONS for own in words):
        return Text("two versions of one catch, by their names"), choice
    if shared.sum() < 3:
        return None
    logs = np.log([one.values[shared], theirs[shared]])
    ratio, spread = logs[0] - logs[1], logs.std(axis=1).min()
    equal = len(np.unique(logs[0][np.abs(ratio) < 1e-3])) >= max(3, 0.2 * len(ratio))
    near = abs(np.median(ratio)) < np.log(4) and ratio.std() < max(0.5 * spread, 0.02)
    if equal or near or ratio.std() < 0.02 * spread:
        return Text("two versions of one catch, as they rise and fall together"), choice
    return None


def _is_plain(series: Series) -> bool:
    """Whether the name is just a word for catch, with no fleet in it."""
    return not series.heading.qualifiers and not (series.labelled_by and series.heading.name != series.name)


def _without_repeats(parts: list[Series], account: Account) -> list[Series]:
    """One of each catch that several files, or the rows of several surveys, all give."""
    kept: list[Series] = []
    for part in parts:
        for n, other in enumerate(kept):
            if _is_repeat(part, other):
                kept[n] = merged([other, part])
                reason = f"the same series as {other.name} in {other.place}"
                if len(kept[n]) > len(other):
                    account.use(part, "catch", reason)
                else:
                    account.leave_out(part, reason, note=False, sure=True)
                break
        else:
            kept.append(part)
    return kept


def _is_repeat(part: Series, other: Series) -> bool:
    theirs = values_at(other, part.when.start)
    shared = ~np.isnan(theirs)
    differs = shared & ~same(part.values, theirs)
    equal = shared.sum() > 2 and not differs.any() and bool(theirs[shared].any())
    if part.key[0] == other.key[0]:
        if part.basis == "option" or part.key[1] != other.key[1] or part.heading.name == part.name:
            return equal and part.name == other.name and part.basis != "option"
        if equal and part.labelled_by == "fleet" and shared.all() and np.ptp(part.values) > 0:
            raise DataError(
                f"{part.place}: {other.name} and {part.name} are the same in every row. If each fleet caught "
                f"that much, sum them with {typed('catch', [part.heading.name])}. "
                "If it is the total, keep it on one fleet's rows only."
            )
        return part.labelled_by == "series" and not differs.any()
    discards = part.heading.has(v.DISCARDS) != other.heading.has(v.DISCARDS)
    alike = part.name.lower() == other.name.lower() or (_is_plain(part) and _is_plain(other) and not discards)
    if alike and differs.any() and part.basis != "option":
        row = int(differs.argmax())
        raise DataError(
            f"{part.at(row)}: {part.name} is {part.values[row]:g}, but {other.place} has {theirs[row]:g}. "
            "Read only one of them (in a workbook, with --sheet). If they are two fleets, sum them with "
            f"{typed('catch', [other.name, part.name])}."
        )
    return equal or (alike and not differs.any())


def without_totals(parts: list[Series], account: Account) -> list[Series]:
    """The series to sum: without those that one of them is the total of."""
    if len(parts) == 1 or all(part.basis == "option" for part in parts):
        return parts
    starts = merged(parts).when.start
    table, kinds = (
        np.nan_to_num([values_at(part, starts) for part in parts]),
        np.array(list(map(_kind, parts))),
    )
    for n, total in enumerate(parts):
        if own := [parts[m] for m in np.flatnonzero(_parts_of(n, parts, table, kinds))]:
            for part in own:
                account.leave_out(part, f"a part of {total.name}", note=False, sure=True)
            account.notes.append(f"{total.name} was taken for the total catch, and its parts were not added.")
            doubt_total(total, own, account)
            return without_totals([part for part in parts if part not in own], account)
    # Landings and discards are never versions of each other, so each kind is looked at alone.
    groups = [[part for part in parts if (_kind(part) == "discards") == are] for are in (True, False)]
    words = {
        part: frozenset(words_of(part.name)) - _UNITS - v.VERSIONS - v.FILLERS - v.CATCHES for part in parts
    }
    claims = any(len(kind) > 1 and any(words[part] & v.TOTALS for part in kind) for kind in groups)
    whole = any(_is_plain(part) and (len(groups[1]) > 1 or not _kind(part)) for part in groups[1])
    if len(set(words.values())) < len(parts) or claims or whole:
        raise DataError(
            f"{parts[0].place}: these may be fleets to add, or versions of one catch: "
            f"{listing(map(_shown, parts))}. "
            f"To add them, give {_every(parts)}. If not, choose, as in {every_catch(parts[:1])}."
        )
    return parts


def _kind(part: Series) -> str:
    """Whether the name says "discards" or "landings"; empty if neither."""
    words = {*words_of(part.name), *part.heading.words}
    return "discards" if words & v.DISCARDS else "landings" if words & v.LANDINGS else ""


def _parts_of(n: int, parts: list[Series], table: Array, kinds: Array) -> Array:
    """Which others this is the total of: by their sum, or else by its name, if it is never below that."""
    total, others = parts[n], np.arange(len(parts)) != n
    stated = bool(v.TOTALS.intersection(words_of(total.name)))
    named = stated or (_is_plain(total) and total.heading.has(v.CATCHES) and not kinds[n])
    alike = others & ((kinds == "discards") == (kinds[n] == "discards")) if kinds[n] else others
    for which in (others, alike):
        rest = table[which].sum(axis=0)
        own, rest = (values[(table[n] > 0) & (rest > 0)] for values in (table[n], rest))
        if own.size and (np.abs(own - rest) <= 0.01 * own).mean() >= 0.9 and (named or which.sum() > 1):
            return which
    if not (named and total.heading.has(v.REMOVALS) and (own >= 0.99 * rest).all()):
        return others & False
    landed = "" not in kinds[alike] and "landings" in kinds[alike]
    sole = stated and not any(v.TOTALS.intersection(words_of(parts[m].name)) for m in np.flatnonzero(alike))
    return alike & (landed or sole)


def _shown(part: Series) -> str:
    """The name as the file has it, with the column's number if another has the same."""
    if part.labelled_by:
        return part.name
    numbered = part.heading.handle not in ("", part.heading.text)
    return part.heading.text + f" (column {part.heading.number})" * numbered


def _check_alike(parts: list[Series]) -> None:
    """Only catches in one unit, over rows of one length, can be added."""
    if len(parts) == 1:
        return
    units = {tuple(_SAME_UNIT.get(word, word) for word in words_of(part.unit)) for part in parts} - {()}
    if len(units) > 1:
        raise DataError(
            f"{parts[0].place}: the catches are in different units "
            f"({listing(p.unit for p in parts if p.unit)}). "
            f"Convert them to one unit, or choose, as in {typed('catch', [parts[0].handle])}."
        )
    steps = [(np.median(np.diff(p.when.start)), p) for p in parts if len(p) > 2]
    fine, coarse = [p for step, p in steps if step < 0.6], [p for _, p in steps if (p.when.span == 1).all()]
    if fine and coarse and np.isin(np.floor(fine[0].when.start), coarse[0].when.start).any():
        raise DataError(
            f"{coarse[0].place}: {coarse[0].name} is by year, and {fine[0].name} by parts of a year. "
            "Sum them by year, with --aggregate year."
        )
