"""Observations after the last catch, joined to the stock as further rows with an interim catch."""

from dataclasses import replace

import numpy as np

from fishfit.stock import Array, Index, Stock


def joined(stock: Stock, yearly_catch: float | None = None) -> Stock:
    """The stock with its later rows. Their catch is `yearly_catch`, or else as in the last year."""
    later = stock.later
    if later is None:
        return stock

    def extended(own: Array | None, more: Array | None, fill: float) -> Array | None:
        return None if own is None else np.append(own, np.full(len(later), fill) if more is None else more)

    indices = {index.name: index for index in stock.indices}
    for index in later.indices:
        moved = replace(index, row=index.row + len(stock))
        indices[index.name] = together(indices[index.name], moved) if index.name in indices else moved
    catch = None if stock.catch is None else _interim_catches(stock, later, yearly_catch)
    return replace(
        stock,
        time=np.append(stock.time, later.time),
        end=later.end,
        catch=extended(stock.catch, catch, np.nan),
        effort=extended(stock.effort, later.effort, np.nan),
        covariates={
            k: np.asarray(extended(v, later.covariates.get(k), np.nan)) for k, v in stock.covariates.items()
        },
        indices=tuple(indices.values()),
        catch_log_se=extended(stock.catch_log_se, None, np.nan),
        catch_sd_factor=extended(stock.catch_sd_factor, None, 1.0),
        effort_sd_factor=extended(stock.effort_sd_factor, later.effort_sd_factor, 1.0),
        later=None,
        interim_rows=len(later),
        interim_catch=yearly_catch,
    )


def _interim_catches(stock: Stock, later: Stock, yearly_catch: float | None) -> Array:
    """Each later row is fished at the rate of the same time in the last year."""
    rates = np.nan_to_num(np.asarray(stock.catch)) / stock.durations
    then = stock.end - 1 + (later.time + later.durations / 2 - stock.end) % 1
    own = rates[np.clip(np.searchsorted(stock.time, then) - 1, 0, None)]
    if yearly_catch is not None:
        mean = np.average(rates[stock.last_year], weights=stock.durations[stock.last_year])
        own = own * yearly_catch / mean if mean else np.full(len(later), yearly_catch)
    return own * later.durations


def together(first: Index, second: Index) -> Index:
    columns = {}
    for name, fill in (("row", 0), ("value", 0), ("log_se", 0.0), ("timing", 0.5), ("sd_factor", 1.0)):
        parts = [(getattr(index, name), len(index)) for index in (first, second)]
        if any(part is not None for part, _ in parts):
            columns[name] = np.concatenate([np.full(n, fill) if part is None else part for part, n in parts])
    return replace(first, **columns)  # type: ignore[arg-type]
