"""From the series that were read to a Stock."""

from dataclasses import replace
from typing import Any

import numpy as np

from fishfit.display import listing
from fishfit.errors import DataError
from fishfit.loaders.account import DATA, Account
from fishfit.loaders.cells.numbers import is_code
from fishfit.loaders.columns import vocabulary as v
from fishfit.loaders.columns.headings import COMPANION_ROLES, fold, read_heading, words_of
from fishfit.loaders.columns.roles import NOTED, REASONS, left_out_note
from fishfit.loaders.columns.times import When
from fishfit.loaders.series.catch_errors import catch_errors, describes_catch
from fishfit.loaders.series.catches import (
    Catches,
    note_unknown,
    read_catches,
    with_small_catches,
    without_codes,
)
from fishfit.loaders.series.covariates import at_own_times, thin_rows
from fishfit.loaders.series.guesses import weigh_indices
from fishfit.loaders.series.indices import note_later, read_indices
from fishfit.loaders.series.lost_catches import doubt_lost_catches
from fishfit.loaders.series.rows import Rows, rows_without_catch
from fishfit.loaders.series.series import Series, once_each, times_of, values_at
from fishfit.loaders.series.tows import aggregate
from fishfit.loaders.series.uncertainty import sd_factor_of
from fishfit.options.reading import EVERY, ReadOptions
from fishfit.stock import LEFT_OUT, Array, Index, Stock, TimeSeries
from fishfit.wording import Text

_ORDER = ["stock", "series", "time", "catch", "effort", "index"]


def assemble(found: list[Series], name: str, source: str, options: ReadOptions, account: Account) -> Stock:
    """The stock that the series make, with every choice written into the account."""
    found = _in_years(_wanted(found, options, account), source, options, account)
    as_read = found = with_small_catches(found, account)
    sample = options.catch_is_sample or any(series.sample for series in found)
    if options.aggregate:
        found = aggregate(found, options.aggregate, sample, options.missing_catch, account)
    for series in found:
        series.check_numbers()
        _note_nines(series, account)

    def having(*roles: str) -> list[Series]:
        return [series for series in found if series.role in roles]

    observed = having("index", "unknown", "effort")
    catches = read_catches(having("catch"), observed, sample, options.missing_catch, account)
    efforts = [once_each(without_codes(series, account), account) for series in having("effort")]
    companions = having(*COMPANION_ROLES)
    indices = weigh_indices(having("index", "unknown"), companions, catches, efforts, account)
    if catches:
        times = [series[series.values > 0].when for series in indices + efforts * (len(efforts) == 1)]
        rows = catches.rows.covering(times, earlier=options.missing_catch and not sample)
    else:
        whens = [series.filled.when for series in [*indices, *efforts] if len(series.filled)]
        if not whens:
            unused = listing(column.name for column in account.columns if column.role == LEFT_OUT)
            raise DataError(
                f"{source} has no catch and no index"
                + (f" among these columns: {unused}" if unused else "")
                + ". "
                "Name the columns with --catch and --index."
            )
        rows = rows_without_catch(When.joined(whens), source)
        account.notes.append(
            "There is no catch, so results will be relative. If a column has the catch, name it with --catch."
        )
    named = any(fold(name) == "cpue" for name in options.index) and not any(
        fold(s.name) == "cpue" for s in indices
    )
    if catches and (named or not (options.index or any((s.values > 0).any() for s in indices))):
        indices += _catch_rates(catches, efforts, account)
    of_catch = [column for column in companions if catches and describes_catch(column, catches)]
    of_effort = [column for column in companions if _describes_effort(column, efforts)]
    by_row = _catch_columns(catches, of_catch, rows, options, account) if catches else {}
    by_row |= _effort_columns(efforts, of_effort, rows, account)
    of_indices = [column for column in companions if column not in of_catch and column not in of_effort]
    read, later = read_indices(indices, of_indices, by_row.get("catch"), rows, options, account)
    both = {series.name: _covariate(series, rows, account) for series in having("covariate")}
    covariates = {name: by_rows for name, (by_rows, _) in both.items()}
    _check_options([*read, *later], indices, "catch_log_se" in by_row, options)
    _closing_notes(read, catches, sample, account)
    if not options.catch:
        doubt_lost_catches(found, catches.fleets if catches else [], account)
    end = rows.reported
    after = _later(name, rows, later, by_row, covariates)
    trimmed = _trimmed(catches.empty, rows, len(after) if after else 0, account) if catches else ()
    _claim_rows(as_read, rows.edges[[0, end + (len(after) if after else 0)]], account)
    rank = {role: place for place, role in enumerate(_ORDER)} | {LEFT_OUT: len(_ORDER) + 1}
    stock = Stock(
        time=rows.edges[:end],
        end=rows.edges[end],
        indices=tuple(read),
        covariates={name: values[:end] for name, values in covariates.items()},
        covariate_series={name: own for name, (_, own) in both.items() if own},
        name=name,
        catch_unit=options.catch_unit or (catches.unit if catches else ""),
        catch_is_sample=sample and catches is not None,
        columns=tuple(sorted(account.columns, key=lambda c: rank.get(c.role, len(_ORDER)))),
        notes=tuple(dict.fromkeys(account.notes)),
        source=source,
        trimmed=trimmed,
        later=after,
        doubts=tuple(dict.fromkeys(account.doubts)),
        account=account.closed(),
    )
    return _with(stock, by_row, slice(end))


def _claim_rows(found: list[Series], span: Array, account: Account) -> None:
    """A row of a table is used if a series that is used has a value in it, within the stock's time."""
    for series in found:
        if series.key in account.used:
            moment = series.when.start + np.nan_to_num(series.when.span) / 2
            usable = series.values > 0 if series.role in ("index", "unknown") else series.values >= 0
            usable |= np.isfinite(series.values) & (series.role == "covariate")
            inside = (moment > span[0] - 0.011) & (moment <= span[1])  # a rounded time may be a little early
            account.claim(series.column[0], series.lines[usable & inside], DATA)


def _with(stock: Stock, by_row: dict[str, Array], rows: slice) -> Stock:
    columns: dict[str, Any] = {name: values[rows] for name, values in by_row.items()}
    return replace(stock, **columns)


def _catch_columns(
    catches: Catches, companions: list[Series], rows: Rows, options: ReadOptions, account: Account
) -> dict[str, Array]:
    """The catch and its errors on every row, by the names that a Stock gives them."""
    log_se, factor = catch_errors(catches, companions, options, account)
    if rows.before:
        note_unknown(rows, np.arange(len(rows)) < rows.before, account)
    columns = (
        ("catch", catches.total, np.nan),
        ("catch_log_se", log_se, np.nan),
        ("catch_sd_factor", factor, 1),
    )
    return {
        name: np.pad(values, (rows.before, rows.after), constant_values=fill)
        for name, values, fill in columns
        if values is not None
    }


def _later(
    name: str, rows: Rows, indices: list[Index], by_row: dict[str, Array], covariates: dict[str, Array]
) -> Stock | None:
    """The rows after the last catch, up to the last observation in them."""
    first = rows.reported
    worked = np.flatnonzero(by_row.get("effort", np.zeros(0))[first:] > 0)
    if not (observed := [*worked[-1:], *(index.row[-1] for index in indices)]):
        return None
    span = slice(first, first + max(observed) + 1)
    kept = {name: values[span] for name, values in covariates.items()}
    stock = Stock(rows.edges[span], rows.edges[span.stop], indices=tuple(indices), covariates=kept, name=name)
    efforts = {name: values for name, values in by_row.items() if name.startswith("effort") and worked.size}
    return _with(stock, efforts, span)


def _trimmed(empty: When, rows: Rows, later: int, account: Account) -> tuple[float, ...]:
    """The times of the table's rows that come before the stock's rows, or after them."""
    row = rows.locate(empty)[0]
    if (unused := (row < 0) | (row >= rows.reported + later)).any():
        account.notes.append(
            f"Rows at the start or end have no catch, and were left out: {times_of(empty, unused)}."
        )
    return tuple(empty.start[(row < 0) | (row >= rows.reported)].tolist())


def _wanted(found: list[Series], options: ReadOptions, account: Account) -> list[Series]:
    """Without the series that have no use, or whose role an option gives to others."""
    chosen = {
        "catch": options.catch,
        "effort": options.effort,
        "index": options.index,
        "unknown": options.index,
    }
    kept = []
    for series in found:
        if series.role in REASONS:
            account.leave_out(series, REASONS[series.role], note=False)
            account.notes += [left_out_note([series.name], series.role)] if series.role in NOTED else []
        elif chosen.get(series.role) and series.basis != "option":
            account.leave_out(replace(series, role="unwanted"), REASONS["unwanted"], note=False)
        else:
            kept.append(series)
    return kept


def _in_years(found: list[Series], source: str, options: ReadOptions, account: Account) -> list[Series]:
    first, last = options.first_year, options.last_year
    if first is None and last is None:
        return found
    low, high = -np.inf if first is None else first - 1e-8, np.inf if last is None else last + 1 - 1e-8
    wanted = [(series.when.start >= low) & (series.when.start < high) for series in found]
    kept = [series[inside] for series, inside in zip(found, wanted, strict=True)]
    years = " ".join(
        f"{word} {year}" for word, year in (("from", first), ("up to", last)) if year is not None
    )
    if found and not any(map(len, kept)):
        raise DataError(f"{source} has no rows {years}. Check --first-year and --last-year.")
    account.notes.append(f"Only the rows {years} were read.")
    for series, inside in zip(found, wanted, strict=True):
        account.claim(series.column[0], series.lines[~inside], LEFT_OUT, Text("outside the years asked for"))
        if not inside.any():
            account.leave_out(series, f"it has no rows {years}", note=False)
    return [series for series in kept if len(series)]


def _note_nines(series: Series, account: Account) -> None:
    nines = (series.values == 999) | (series.values == 9999) | (series.values == 99999)
    if nines.any() and series.values[nines].min() > 5 * np.nanmax(series.values[~nines], initial=0) > 0:
        remedy = "enter an estimate." if series.role == "catch" else "empty the cell."
        account.notes.append(
            f"{series.name} is {series.values[nines][0]:g} in {times_of(series.when, nines)}, far above the "
            f"rest, and was read as a value. If it means that the value is missing, {remedy}"
        )


def _catch_rates(catches: Catches, efforts: list[Series], account: Account) -> list[Series]:
    """Catch over effort, for the whole fishery or for each fleet that has both."""

    def fleet(series: Series) -> list[str]:
        return [
            word for word in words_of(series.name) if word not in v.CATCHES | v.LANDINGS | v.EFFORTS | v.UNITS
        ]

    rates = []
    for effort in efforts:
        own = [part for part in catches.fleets if fleet(part) == fleet(effort) and fleet(part)]
        if own and len(catches.fleets) > 1:
            name, caught, of = (
                "_".join(["cpue", *fleet(effort)]),
                values_at(own[0], effort.when.start),
                own[0].name,
            )
        elif len(efforts) == 1:
            row, share = catches.rows.locate(effort.when)
            whole = (row >= 0) & (np.isnan(share) | (effort.key[0] == catches.fleets[0].key[0]))
            name, caught, of = "cpue", np.where(whole, catches.total[row], np.nan), "catch"
        else:
            raise DataError(f"{effort.place} has several columns of effort. Choose one with --effort.")
        with np.errstate(over="ignore"):
            values = caught / np.where(effort.values > 0, effort.values, np.nan)
        unit = f"{catches.unit} per {effort.unit}" if catches.unit and effort.unit else ""
        rate = replace(effort, name=name, role="index", heading=read_heading(name), values=values, unit=unit)
        if not np.isnan(values).all():
            account.notes.append(f"The index {name} was calculated as {of} over {effort.name}.")
            rates.append(rate)
    return rates


def _describes_effort(companion: Series, efforts: list[Series]) -> bool:
    named = companion.owner is None and companion.heading.subject == {"effort"}
    return companion.role == "sd_factor" and (named or any(companion.owner == s.key for s in efforts))


def _effort_columns(
    efforts: list[Series], companions: list[Series], rows: Rows, account: Account
) -> dict[str, Array]:
    """The effort and the multiplier of its σ on every row, by the names that a Stock gives them."""
    if len(efforts) != 1:
        for series in efforts:
            account.leave_out(series, "one of several efforts; --effort chooses one for the `effort` term")
        return {}
    series = efforts[0]
    row, _ = rows.locate(series.when)
    inside = row >= 0
    longer = series.when.span[inside] > 1.5 * np.diff(rows.edges)[row[inside]]
    if not inside.any() or longer.any() or (np.diff(row[inside]) == 0).any():
        account.leave_out(series, "its rows are not those of the catch")
        return {}
    columns = {"effort": np.full(len(rows), np.nan)}
    columns["effort"][row[inside]] = series.values[inside]
    account.use(series, "effort", series.unit)
    if (factor := sd_factor_of(series, companions, account)) is not None:
        columns["effort_sd_factor"] = np.ones(len(rows))
        columns["effort_sd_factor"][row[inside]] = factor[inside]
    if (after := (row >= rows.reported) & (series.values > 0)).any():
        note_later(series[after], account)
    return columns


def _covariate(series: Series, rows: Rows, account: Account) -> tuple[Array, TimeSeries | None]:
    """A value for each row: the mean of those in it, or that of the longer period that holds it."""
    coded = is_code(series.values) & (series.values <= -99)
    if coded.any():
        account.notes.append(f"{series.name}: {series.values[coded][0]:g} was read as missing.")
    series = once_each(series[~coded], account)
    row, _ = rows.locate(series.when)
    inside = row >= 0
    counts = np.bincount(row[inside], minlength=len(rows))
    values = np.bincount(row[inside], series.values[inside], len(rows)) / np.where(counts, counts, np.nan)
    if len(series) and (series.when.span > 1.5 * np.diff(rows.edges).min()).all():
        middles = (rows.edges[:-1] + rows.edges[1:]) / 2
        holder = (np.searchsorted(series.when.start, middles) - 1).clip(0)
        since = middles - series.when.start[holder]
        values = np.where((since >= 0) & (since < series.when.span[holder]), series.values[holder], np.nan)
    if counts.max() > 1:
        account.notes.append(f"{series.name} was averaged over each row.")
        account.notes += thin_rows(series.name, counts, rows.edges)
    if gaps := np.isnan(values[: rows.reported]).sum():
        account.notes.append(f"{series.name} has no value in {gaps} of {rows.reported} rows.")
    account.use(series, "covariate", series.unit)
    return values, at_own_times(series.when.start, series.when.span, series.values, rows.edges)


def _closing_notes(read: list[Index], catches: Catches | None, sample: bool, account: Account) -> None:
    if not read:
        account.notes.append(
            "There is no abundance index, so no model can be fitted. "
            "Add one, or name its column with --index."
        )
    left_out = (read_heading(column.name) for column in account.columns if column.role == LEFT_OUT)
    mortality = next((h.name for h in left_out if h.role == "rate" and h.has(v.MORTALITIES)), None)
    names = ((index.name, set(words_of(index.name))) for index in read if index.name not in account.described)
    sizes = [name for name, words in names if words & v.STOCK_SIZES and not words & (v.SURVEYS | v.RATES)]
    if mortality and sizes:
        account.notes.append(
            f"The table also has {mortality}, so {listing(sizes)} may be another model's estimate, and not "
            "an observation. If so, the results will repeat that model and look too certain."
        )
    if sample and catches:
        account.notes.append("The catch is only a sample of the total catch, so results will be relative.")


def _check_options(
    read: list[Index], found: list[Series], catch_has_error: bool, options: ReadOptions
) -> None:
    """No option may be without effect."""
    for name in options.timing.keys() - {EVERY}:
        if not any(s.answers_to(name) for s in found) and name not in (index.name for index in read):
            known = listing(index.name for index in read) or "none"
            raise DataError(f"--timing names {name}, which is not an index. The indices are: {known}.")
    if options.uncertainty and not catch_has_error and all(index.log_se is None for index in read):
        raise DataError("--uncertainty was given, but no index has a column of CVs or standard errors.")
