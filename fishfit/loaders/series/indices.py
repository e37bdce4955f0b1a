"""Abundance indices on a stock's rows, each with its uncertainty and timing."""

from dataclasses import replace

import numpy as np

from fishfit.errors import DataError
from fishfit.loaders.account import Account
from fishfit.loaders.cells.numbers import is_code
from fishfit.loaders.columns.headings import find_subject, fold, read_heading
from fishfit.loaders.columns.times import When
from fishfit.loaders.series.rows import Rows
from fishfit.loaders.series.series import Series, merged, once_each, same, times_of, values_at
from fishfit.loaders.series.uncertainty import log_se_of, sd_factor_of
from fishfit.loaders.series.zeros import below_detection
from fishfit.options.reading import EVERY, ReadOptions, typed
from fishfit.stock import Array, Index


def read_indices(
    found: list[Series],
    companions: list[Series],
    catch: Array | None,
    rows: Rows,
    options: ReadOptions,
    account: Account,
) -> tuple[list[Index], list[Index]]:
    """The indices on the rows up to the last catch, and on the rows after it, which count from 0 again."""
    about = _pair(found, companions, account)
    levels, observed = {}, []
    for series in found:
        series, levels[series.key] = below_detection(series, catch, rows, account)
        observed.append(_observed(series, about[series.key], rows, account))
    indices, later = [], []
    for series in _distinct(observed, account):
        row, share = rows.locate(series.when)
        if (outside := row < 0).any():
            when = times_of(series.when, outside)
            early = not options.missing_catch and (series.when.start[outside] < rows.edges[0]).all()
            remedy = " A model with `F_walk` can use it, with --missing-catch." * bool(early)
            account.notes.append(
                f"{series.name} in {when} is outside the years of the catch, and was left out.{remedy}"
            )
            series, row, share = series[~outside], row[~outside], share[~outside]
        if not len(series):
            for unused in (series, *about[series.key]):
                account.leave_out(unused, "there is no usable value", note=False)
            continue
        order = np.argsort(row, kind="stable")
        series, row, share = series[order], row[order], share[order]
        timing = _timing(series, share, rows, options, account)
        after = row >= rows.reported
        count = f"{(~after).sum()} values" + f" and {after.sum()} after the last catch" * bool(after.any())
        detail = [count, series.unit, "absolute biomass" * series.absolute]
        if timing is not None:
            detail.append(
                f"read at {timing[0]:.3g} of its row" if not np.ptp(timing) else "read at its own times"
            )
        account.use(series, "index", ", ".join(filter(None, detail)))
        own = about[series.key]
        log_se, factor = log_se_of(series, own, options, account), sd_factor_of(series, own, account)
        if log_se is not None:  # a zero's own CV says nothing
            log_se = np.where(series.values == levels[series.key], log_se.max(), log_se)
        index = Index(series.name, row, series.values, log_se, timing, factor, series.absolute, series.unit)
        if not after.all():
            timed = not np.isnan(share[~after]).all() or _given_timing(series, options) is not None
            indices.append(
                replace(index.select(~after), timing=timing[~after] if timed and timing is not None else None)
            )
        if after.any():
            later.append(replace(index.select(after), row=row[after] - rows.reported))
            note_later(series[after], account)
    return indices, later


def note_later(series: Series, account: Account) -> None:
    account.notes.append(
        f"{series.name} in {times_of(series.when, np.ones(len(series), bool))} comes after the last catch. "
        "To use it, a model needs the catch until then. Give that with --interim-catch; "
        "otherwise it is taken to be as in the last year, or estimated under `F_walk`."
    )


def _pair(found: list[Series], companions: list[Series], account: Account) -> dict[object, list[Series]]:
    """The CVs, standard errors and timings of each index, by its key."""
    about: dict[object, list[Series]] = {series.key: [] for series in found}
    for companion in companions:
        owner = companion.owner
        if owner is None:
            named = [s for s in found if fold(s.name) == fold(companion.name)]
            position = find_subject(read_heading(companion.name), [read_heading(s.name) for s in found])
            bare = len(found) == 1 and not read_heading(companion.name).subject
            if len(named) == 1 or position is not None or bare:
                owner = (named[0] if len(named) == 1 else found[position or 0]).key
            elif before := _before(companion, found, companions):
                owner = before.key
            elif companion.basis == "file" and not account.mentions(companion.name):
                raise DataError(
                    f"{companion.place} holds standard errors, by its name, but no index is called "
                    f"{companion.name}. Give the column the heading of its index, or leave it out with "
                    f"{typed('ignore', [companion.handle])}."
                )
        if owner in about:
            about[owner].append(companion)
        else:
            account.leave_out(
                companion,
                "it matches no index that was read",
                note=owner is None and companion.basis != "file",
            )
    return about


def _before(companion: Series, found: list[Series], companions: list[Series]) -> Series | None:
    """The index to the left of a column such as `Input SE`, whose other words name no series."""
    table, column, label = companion.key
    index = next((series for series in found if series.key == (table, column - 1, label)), None)
    names_one = read_heading(" ".join(companion.heading.subject)).role not in ("unknown", "value")
    taken = index and any(c.owner == index.key and c.role == companion.role for c in companions)
    return None if names_one or taken or companion.basis == "file" else index


def _observed(series: Series, companions: list[Series], rows: Rows, account: Account) -> Series:
    """The positive values, in time order."""
    for n, timing in enumerate(companions):
        if timing.role == "timing" and np.array_equal(timing.lines, series.lines):
            timing.refuse(
                (timing.values < 0) | (timing.values > 1), "A timing is a share of the row, 0 to 1."
            )
            row = rows.locate(series.when)[0]
            moved = (row >= 0) & ~np.isnan(timing.values)
            moment = rows.edges[row] + np.minimum(timing.values, 1 - 1e-7) * np.diff(rows.edges)[row]
            when = When.of(np.where(moved, moment, series.when.start), np.where(moved, 0, series.when.span))
            series = replace(series, when=when)
            companions[:] = [replace(c, when=when) if c.key[0] == series.key[0] else c for c in companions]
            account.use(companions.pop(n), "timing", f"of {series.name}")
            break
    if (unusable := series.values <= 0).any():
        coded = is_code(series.values[unusable]).all()
        what = "has a negative code for missing" if coded else "is zero or negative"
        account.notes.append(
            f"{series.name} {what} in {times_of(series.when, unusable)}, and was left out there."
        )
    return once_each(series[series.values > 0], account)


def _distinct(found: list[Series], account: Account) -> list[Series]:
    """The indices under names that differ, with an index that was given twice taken once."""
    kept: list[Series] = []
    for series in found:
        for n, other in enumerate(kept):
            if fold(other.name) != fold(series.name):
                continue
            theirs = values_at(other, series.when.start)
            shared = ~np.isnan(theirs)
            if shared.any() and same(series.values, theirs)[shared].all():
                kept[n] = merged([other, series])
                account.leave_out(series, f"it repeats {other.name} of {other.place}", sure=True)
                account.used |= {series.key} if len(kept[n]) > len(other) else set()
                break
            small = min(np.median(s.values) if len(s) else 1 for s in (series, other)) < 0.7
            if shared.all() and small and series.source != other.source and series.basis != "option":
                raise DataError(
                    f"{other.place} and {series.place} both have {series.name}, for the same times. "
                    "If the second holds standard errors, "
                    f"give {typed('uncertainty', [series.source + '=log_se'])}. "
                    f"If both are indices, name every index, as in {typed('index', [series.name])}."
                )
        else:
            kept.append(series)
    names = [fold(series.name) for series in kept]
    taken = {name for name in names if names.count(name) == 1}
    for n, series in enumerate(kept):
        if names.count(names[n]) > 1:
            alone = sum(s.source == series.source and names[m] == names[n] for m, s in enumerate(kept)) == 1
            stem = name = f"{series.source}_{series.name}" if alone else series.name
            for number in range(2, len(kept) + 2):
                name = f"{stem}_{number}" if fold(name) in taken else name
            taken.add(fold(name))
            kept[n] = replace(series, name=name)
            account.notes.append(
                f"Several indices are called {series.name}: that of {series.place} is {name}."
            )
    return kept


def _given_timing(series: Series, options: ReadOptions) -> float | None:
    given = (value for name, value in options.timing.items() if series.answers_to(name))
    return next(given, options.timing.get(EVERY))


def _timing(series: Series, share: Array, rows: Rows, options: ReadOptions, account: Account) -> Array | None:
    if (given := _given_timing(series, options)) is not None:
        return np.full(len(series), given)
    if np.isnan(share).all():
        if series.heading.spict and (series.when.span == 1).all():
            account.notes.append(
                f"{series.name} has whole years for times, and is read at mid-year. "
                "SPiCT reads such times as 1 January. For that, give --timing start."
            )
        return None
    if (series.when.span > 1.5 * np.diff(rows.edges).max()).any():
        account.notes.append(
            f"{series.name} covers longer periods than the rows. "
            "Each value is read at the middle of its period."
        )
    return np.round(np.nan_to_num(share, nan=0.5), 6)
