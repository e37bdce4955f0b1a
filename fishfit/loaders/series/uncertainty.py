"""How uncertain each value of an index, a catch or an effort is, from the columns beside it."""

from dataclasses import replace

import numpy as np

from fishfit.errors import DataError
from fishfit.loaders.account import Account
from fishfit.loaders.columns.headings import UNCERTAINTY_ROLES
from fishfit.loaders.series.series import Series, once_each, times_of, values_at
from fishfit.options.reading import EVERY, ReadOptions, typed
from fishfit.stock import Array

_MEANINGS = {
    "cv": "a CV",
    "percent": "a CV in percent",
    "log_se": "a standard error on the log scale",
    "se": "a standard error in the series' own units",
    "variance": "a variance in the series' own units",
    "log_variance": "a variance on the log scale",
}


def _beside(companion: Series, series: Series, account: Account) -> Array:
    """A companion's value for each observation; NaN where it is missing or negative."""
    if companion.key[0] == series.key[0] and (shared := np.isin(companion.lines, series.lines)).any():
        companion = companion[shared]
    return values_at(once_each(companion[companion.values >= 0], account), series.when.start)


def log_se_of(
    series: Series, companions: list[Series], options: ReadOptions, account: Account
) -> Array | None:
    """The standard error of ln(value) for each value. Where it has none: 0 for an index, NaN for a catch."""
    of_catch = series.role == "catch"
    candidates = [c for role in UNCERTAINTY_ROLES for c in companions if c.role == role]
    candidates.sort(key=lambda companion: companion.basis != "option")
    for spare in candidates[1:]:
        account.leave_out(spare, f"{candidates[0].name} gives the uncertainty of {series.name}", note=False)
    if not candidates:
        return None
    column = candidates[0]
    values = _beside(column, series, account)
    if not (values > 0).any():
        reason = f"it has no value above zero where {series.name} has one"
        account.leave_out(column, reason, note=not of_catch)
        return None
    stated = [kind for name, kind in options.uncertainty.items() if series.answers_to(name)]
    for_all = None if of_catch and column.role == "cv" else options.uncertainty.get(EVERY)
    told = column.role if column.basis == "option" else next(iter(stated), for_all)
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
        taken = "" if of_catch else ", and was taken as 0 there"
        account.notes.append(f"{name} is missing in {times_of(series.when, absent)}{taken}.")
    values = np.nan_to_num(np.sqrt(values) if "variance" in kind else values)
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        cv = values / {"percent": 100, "se": series.values, "variance": series.values}.get(kind, 1)
        log_se = values if kind.startswith("log") else np.sqrt(np.log1p(cv**2))
    log_se = np.where(
        absent | ((series.values == 0) & ~np.isfinite(log_se)), np.nan if of_catch else 0, log_se
    )
    if (log_se > 5).any():
        row = int(np.nanargmax(log_se))
        raise DataError(
            f"{series.at(row)}: {name} is {values[row]:g}, which is far too large for {_MEANINGS[kind]}. "
            "Correct it, or say what it is with --uncertainty cv, log_se or se."
        )
    return log_se


def _meaning(role: str, told: bool, column: Series, values: Array, series: Series) -> str:
    """What an uncertainty column holds, where its size must decide."""
    given = (values > 0) & (series.values > 0)
    if not given.any():
        return role
    size = np.sqrt(values[given]) if role == "variance" else values[given]
    typical = float(np.median(size))
    if role == "cv":
        marked = "percent" in column.heading.words or "%" in column.unit or "percent" in column.unit.lower()
        if typical > 200:
            raise DataError(
                f"{column.place}: {column.name} is about {typical:g}, which is too large for a CV. "
                f"If it is in the units of {series.name}, "
                f"give {typed('uncertainty', [column.handle + '=se'])}."
            )
        return "percent" if typical > 2 or (marked and size.max() > 1) else "cv"
    if told or role == "log_se":
        return role
    with np.errstate(over="ignore"):
        relative = float(np.median(size / series.values[given]))
    constant = given.sum() > 2 and not np.ptp(size)
    unscaled = constant or "input" in column.heading.words  # Stock Synthesis's `Input SE` is of the logarithm
    logged = "log" in column.heading.words or (typical <= 1.5 and (unscaled or not 0.03 <= relative <= 1.5))
    return {"se": "log_se", "variance": "log_variance"}[role] if logged else role


def sd_factor_of(series: Series, companions: list[Series], account: Account) -> Array | None:
    """What multiplies the estimated σ for each value; None if that is always 1."""
    for column in companions:
        if column.role == "sd_factor":
            values = np.nan_to_num(_beside(column, series, account), nan=1)
            replace(series, name=column.name, values=values).refuse(values == 0, "It must be above zero.")
            account.use(column, "sd_factor", f"multiplies the estimated σ of {series.name}")
            return None if (values == 1).all() else values
    return None
