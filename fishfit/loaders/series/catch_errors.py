"""How uncertain the catch of each row is."""

from dataclasses import replace

import numpy as np

from fishfit.loaders.account import Account
from fishfit.loaders.columns import vocabulary as v
from fishfit.loaders.columns.headings import UNCERTAINTY_ROLES
from fishfit.loaders.series.catches import Catches
from fishfit.loaders.series.series import Series, merged
from fishfit.loaders.series.uncertainty import log_se_of, sd_factor_of
from fishfit.options.reading import ReadOptions
from fishfit.stock import Array


def describes_catch(companion: Series, catches: Catches) -> bool:
    """Whether a column of CVs or the like is about the catch, or about one fleet's."""
    if companion.owner is not None:
        return any(companion.owner == part.key for part in catches.fleets)
    heading = companion.heading
    named = heading.subject and heading.subject <= v.CATCHES | v.LANDINGS | v.TOTALS
    return bool(named or (heading.spict and heading.spict[1] == "c"))


def catch_errors(
    catches: Catches, companions: list[Series], options: ReadOptions, account: Account
) -> tuple[Array | None, Array | None]:
    """For each row, the standard error of ln(catch) and the multiplier of σ; None where no column gives it.

    Fleets' errors are taken to be independent, so the variances of their catches add.
    """
    rows, fleets = catches.rows, catches.fleets
    total = merged(fleets) if len(fleets) > 1 else fleets[0]
    total = replace(
        total, name="the catch" if len(fleets) > 1 else total.name, values=catches.total[rows.labelled]
    )
    of_all = [column for column in companions if column.owner is None or len(fleets) == 1]
    log_se, factor = log_se_of(total, of_all, options, account), sd_factor_of(total, of_all, account)
    own = [[c for c in companions if c.owner == part.key and c.role in UNCERTAINTY_ROLES] for part in fleets]
    used = of_all
    if log_se is None and len(fleets) > 1 and all(own):
        variance, used = np.zeros(len(total)), [*of_all, *(c for columns in own for c in columns)]
        for part, columns in zip(fleets, own, strict=True):
            error = log_se_of(part, columns, options, account)
            each = np.where(
                part.values > 0, part.values**2 * np.expm1(np.nan if error is None else error**2), 0
            )
            variance[np.isin(total.when.start, part.when.start)] += each
        log_se = np.sqrt(np.log1p(variance / np.where(total.values > 0, total.values, np.nan) ** 2))
        log_se = None if np.isnan(log_se).all() else log_se
    for column in companions:
        if column not in used and not np.isnan(column.values).all():
            account.leave_out(
                column, "it describes only a part of the catch; a column catch_cv describes it all"
            )

    def by_row(values: Array | None, fill: float) -> Array | None:
        if values is None:
            return None
        filled = np.full(len(rows), fill)
        filled[rows.labelled] = values
        return filled

    return by_row(log_se, np.nan), by_row(factor, 1.0)
