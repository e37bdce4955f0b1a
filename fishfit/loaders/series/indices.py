"""Abundance indices on a stock's rows, each with its uncertainty and timing."""

from dataclasses import replace

import numpy as np

from fishfit.errors import DataError
from fishfit.loaders.cells.numbers import is_code
from fishfit.loaders.columns.headings import UNCERTAINTY_ROLES, find_subject, fold, read_heading
from fishfit.loaders.columns.times import When
from fishfit.loaders.options import EVERY, ReadOptions
from fishfit.loaders.series.rows import Rows
from fishfit.loaders.series.series import Account, Series, merged, once_each, same, times_of, values_at
from fishfit.stock import Array, Index

_MEANINGS = {
    "cv": "a CV",
    "percent": "a CV in percent",
    "log_se": "a standard error on the log scale",
    "se": "a standard error in the index's own units",
    "variance": "a variance in the index's own units",
    "log_variance": "a variance on the log scale",
}


def names_index(name: str, series: Series) -> bool:
    """Whether an option's value names this series."""
    return fold(name) in (fold(series.name), fold(series.key[2])) or series.heading.answers_to(name)


def read_indices(
    found: list[Series], companions: list[Series], rows: Rows, options: ReadOptions, account: Account
) -> list[Index]:
    """The indices that have an observation on the rows."""
    about = _pair(found, companions, account)
    observed = [_observed(series, about[series.key], rows, account) for series in found]
    indices = []
    for series in _distinct(observed, account):
        row, share = rows.locate(series.when)
        if (outside := row < 0).any():
            when = times_of(series.when, outside)
            account.notes.append(f"{series.name} in {when} is outside the catches' span, and was left out.")
            series, row, share = series[~outside], row[~outside], share[~outside]
        if not len(series):
            for unused in (series, *about[series.key]):
                account.leave_out(unused, "there is no usable value", note=False)
            continue
        order = np.argsort(row, kind="stable")
        series, row, share = series[order], row[order], share[order]
        timing = _timing(series, share, rows, options, account)
        detail = [f"{len(series)} values", series.unit, "absolute biomass" * series.absolute]
        if timing is not None:
            detail.append(
                f"read at {timing[0]:.3g} of its row" if not np.ptp(timing) else "read at its own times"
            )
        account.use(series, "index", ", ".join(filter(None, detail)))
        own = about[series.key]
        log_se, factor = _log_se(series, own, options, account), _sd_factor(series, own, account)
        indices.append(
            Index(series.name, row, series.values, log_se, timing, factor, series.absolute, series.unit)
        )
    return indices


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
            elif companion.basis == "file" and not account.mentions(companion.name):
                raise DataError(
                    f"{companion.place} is named as a file of standard errors, but no index is called "
                    f"{companion.name}. Give it its index's name, or name it with --index or --ignore."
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
                account.leave_out(series, f"it repeats {other.name} of {other.place}")
                break
            small = min(np.median(s.values) if len(s) else 1 for s in (series, other)) < 0.7
            if shared.all() and small and series.source != other.source and series.basis != "option":
                raise DataError(
                    f"{other.place} and {series.place} both have {series.name}, for the same times. "
                    "If one holds "
                    "standard errors, say so with --uncertainty FILE=log_se. If both are indices, give "
                    f"--index {series.name}."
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


def _timing(series: Series, share: Array, rows: Rows, options: ReadOptions, account: Account) -> Array | None:
    given = [value for name, value in options.timing.items() if names_index(name, series)]
    if given or EVERY in options.timing:
        return np.full(len(series), given[0] if given else options.timing[EVERY])
    if np.isnan(share).all():
        if series.heading.spict and (series.when.span == 1).all():
            account.notes.append(
                f"{series.name} has whole years for times, and is read at mid-year. "
                "SPiCT reads such times as "
                "1 January: for that, give --timing start."
            )
        return None
    if (series.when.span > 1.5 * np.diff(rows.edges).max()).any():
        account.notes.append(
            f"{series.name} covers longer periods than the rows, and is read at their middles."
        )
    return np.round(np.nan_to_num(share, nan=0.5), 6)


def _beside(companion: Series, series: Series, account: Account) -> Array:
    """A companion's value for each observation; NaN where it is missing or negative."""
    if companion.key[0] == series.key[0] and (shared := np.isin(companion.lines, series.lines)).any():
        companion = companion[shared]
    return values_at(once_each(companion[companion.values >= 0], account), series.when.start)


def _log_se(series: Series, companions: list[Series], options: ReadOptions, account: Account) -> Array | None:
    candidates = [c for role in UNCERTAINTY_ROLES for c in companions if c.role == role]
    candidates.sort(key=lambda companion: companion.basis != "option")
    for spare in candidates[1:]:
        account.leave_out(spare, f"{candidates[0].name} gives the uncertainty of {series.name}", note=False)
    if not candidates:
        return None
    column = candidates[0]
    values = _beside(column, series, account)
    if not (values > 0).any():
        account.leave_out(column, "it has no value above zero where the index has one")
        return None
    stated = [kind for name, kind in options.uncertainty.items() if names_index(name, series)]
    told = column.role if column.basis == "option" else next(iter(stated), options.uncertainty.get(EVERY))
    kind = _meaning(told or column.role, bool(told), column, values, series)
    own_file = column.basis == "file"
    name = f"{column.name} of {column.place}" if own_file else column.name
    if kind == "percent" or not (told or column.heading.role == kind in ("cv", "log_se")):
        account.notes.append(
            f"{f'Each value of {column.place}' if own_file else name} was read as {_MEANINGS[kind]}. "
            "If it is not, give --uncertainty cv, log_se or se."
        )
    shown = {"percent": "cv", "log_variance": "variance"}.get(kind, kind)
    account.use(column, shown, f"{_MEANINGS[kind]}, of {series.name}")
    if (absent := np.isnan(values)).any():
        account.notes.append(
            f"{name} is missing in {times_of(series.when, absent)}, and was taken as 0 there."
        )
    values = np.nan_to_num(np.sqrt(values) if "variance" in kind else values)
    with np.errstate(over="ignore"):
        cv = values / {"percent": 100, "se": series.values, "variance": series.values}.get(kind, 1)
        log_se = values if kind.startswith("log") else np.sqrt(np.log1p(cv**2))
    if (log_se > 5).any():
        row = int(log_se.argmax())
        raise DataError(
            f"{series.at(row)}: {name} is {values[row]:g}, which is far too large for {_MEANINGS[kind]}. "
            "Correct it, or say what it is with --uncertainty cv, log_se or se."
        )
    return log_se


def _meaning(role: str, told: bool, column: Series, values: Array, series: Series) -> str:
    """What an uncertainty column holds, where its size must decide."""
    given = values > 0
    size = np.sqrt(values[given]) if role == "variance" else values[given]
    typical = float(np.median(size))
    if role == "cv":
        marked = "percent" in column.heading.words or "%" in column.unit or "percent" in column.unit.lower()
        if typical > 200:
            raise DataError(
                f"{column.place}: {column.name} is about {typical:g}, which is too large for a CV. "
                f"If it is in the index's units, give --uncertainty {column.name}=se."
            )
        return "percent" if typical > 2 or (marked and size.max() > 1) else "cv"
    if told or role == "log_se":
        return role
    with np.errstate(over="ignore"):
        relative = float(np.median(size / series.values[given]))
    constant = given.sum() > 2 and not np.ptp(size)
    logged = "log" in column.heading.words or (typical <= 1.5 and (constant or not 0.03 <= relative <= 1.5))
    return {"se": "log_se", "variance": "log_variance"}[role] if logged else role


def _sd_factor(series: Series, companions: list[Series], account: Account) -> Array | None:
    for column in companions:
        if column.role == "sd_factor":
            values = np.nan_to_num(_beside(column, series, account), nan=1)
            replace(series, name=column.name, values=values).refuse(values == 0, "It must be above zero.")
            account.use(column, "sd_factor", f"multiplies the estimated σ of {series.name}")
            return None if (values == 1).all() else values
    return None
