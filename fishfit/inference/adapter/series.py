"""The series that a model is fitted to: the indices and, under `F_walk`, the catches and the effort."""

from dataclasses import dataclass

import numpy as np

from fishfit.errors import DataError, ModelError
from fishfit.inference.adapter.seasons import following
from fishfit.kernel import layout as at
from fishfit.models import Model
from fishfit.models.terms import CATCH, EFFORT, ByIndex
from fishfit.stock import Array, Index, Stock


@dataclass(frozen=True, eq=False)
class Series:
    """Observations, and how the model sees them.

    Attributes:
        kind: What they observe, as the kernels name it.
        known: The known variance of each, s².
        q, sigma: The names of its parameters. The catch has no q.
        df: Student-t degrees of freedom, or 0.
        cycle: The prefix of the cycle in its catchability, if any.
    """

    data: Index
    kind: int
    known: Array
    q: str | None
    sigma: str
    df: float
    creep: ByIndex | None = None
    cycle: str = ""
    autocorrelated: bool = False

    @property
    def name(self) -> str:
        return self.data.name


def series_of(model: Model, stock: Stock, *, known_errors: bool = True) -> tuple[Series, ...]:
    """The indices first. Without `known_errors`, the data's CVs are not used."""
    q_of, sigma_of = _groups(model, stock, "q"), _groups(model, stock, "sigma")
    cycles = {
        i.name: prefix for prefix, each in model.q_cycles.items() for i in following(prefix, each, stock)
    }

    def made(data: Index, kind: int, q: str | None, sigma: str) -> Series:
        is_index = kind == at.OF_BIOMASS
        known = data.log_se**2 if known_errors and data.log_se is not None else np.zeros(len(data))
        creep = model.term_for("q_creep", data.name) if is_index else None
        known = known + (model.floor_of(data.name) ** 2 if is_index else 0.0)
        df, cycle = model.df_of(data.name, is_index=is_index), cycles.get(data.name, "") * is_index
        repeats = is_index and bool(model.index_ar1 and model.index_ar1.covers(data.name))
        return Series(data, kind, known, q, sigma, df, creep, cycle, repeats)

    found = [made(index, at.OF_BIOMASS, q_of[index.name], sigma_of[index.name]) for index in stock.indices]
    if not model.fits_catches:
        return tuple(found)
    catches = _positive(CATCH, reported_catches(stock), stock.catch_sd_factor, stock.catch_log_se)
    found += [made(catches, at.OF_CATCH, None, "sigma_catch")] if catches else []
    if not catch_rates(stock):
        effort = np.where(reported_catches(stock) == 0, 0, np.nan if stock.effort is None else stock.effort)
        efforts = _positive(EFFORT, effort, stock.effort_sd_factor, None)
        found += [made(efforts, at.OF_MORTALITY, "q_effort", "sigma_effort")] if efforts else []
    return tuple(found)


def reported_catches(stock: Stock) -> Array:
    """NaN where there is none, and where an interim catch was only assumed."""
    catches = np.full(len(stock), np.nan) if stock.removals is None else stock.removals.copy()
    if stock.interim_catch is None:
        catches[len(stock) - stock.interim_rows :] = np.nan
    return catches


def _positive(name: str, values: Array, factor: Array | None, log_se: Array | None) -> Index | None:
    rows = np.flatnonzero(values > 0)
    log_se = None if log_se is None else np.nan_to_num(log_se[rows])
    factor = None if factor is None else factor[rows]
    return Index(name, rows, values[rows], log_se, sd_factor=factor) if rows.size else None


def _groups(model: Model, stock: Stock, kind: str) -> dict[str, str]:
    """The name of each index's q or σ."""
    names = {index.name: model.name_of(kind, index.name) for index in stock.indices}
    shared: set[str] = set()
    for group in getattr(model, f"shared_{kind}"):
        members = [name for name in group or names if name in names]
        if twice := shared.intersection(members):
            raise ModelError(f"Index '{min(twice)}' is in two shared_{kind} terms. Join them into one.")
        shared.update(members)
    taken = {"sigma_process", *model.parameters, *(["sigma_catch", "sigma_effort"] * model.fits_catches)}
    for index, name in names.items():
        if name in taken:
            raise DataError(f"{stock.name}: an index may not be called '{index}'. Rename its column.")
    return names


def catch_rates(stock: Stock) -> list[str]:
    """The indices that are catch over effort."""
    found = []
    for index in stock.indices if stock.removals is not None and stock.effort is not None else ():
        catch, effort = reported_catches(stock)[index.row], np.asarray(stock.effort)[index.row]
        fished = (catch > 0) & (effort > 0)
        ratio = np.log(index.value[fished] * effort[fished] / catch[fished])
        found += [index.name] if fished.any() and abs(ratio.mean()) < 0.05 and ratio.std() < 0.3 else []
    return found
