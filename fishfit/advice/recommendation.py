"""The one catch that an assessment recommends: that of `precautionary`, in the first managed year."""

import math
from dataclasses import dataclass

import numpy as np

from fishfit.advice.knowledge import Estimate, yearly_indices
from fishfit.advice.precaution import Grounds
from fishfit.advice.projection import Future
from fishfit.advice.trends import is_stale, years_unseen
from fishfit.stock import Array, Stock

RULE = "precautionary"


@dataclass(frozen=True)
class Recommended:
    """The row of the table `recommended`. Where there is no catch, `why_none` has a code for the reason.

    Attributes:
        change: From the last catch, as a share of it. NaN after a catch of 0.
        b_bmsy, model_catch, trend: What the rule was given, as in `Grounds`.
        held: "rise" if the limit on a rise set the catch, or "stale" if the age of the indices did.
        index_year: That of the newest index value, if it is too old to support a rise.
    """

    year: float = math.nan
    catch: float = math.nan
    rule: str = ""
    last_catch: float = math.nan
    change: float = math.nan
    p_overfishing: float = math.nan
    b_bmsy: float = math.nan
    model_catch: float = math.nan
    trend: float = math.nan
    held: str = ""
    index_year: float = math.nan
    why_none: str = ""


def indices_of(stock: Stock) -> dict[str, Array]:
    """As a rule is told them."""
    return {name: each[:, None] for name, each in yearly_indices(stock).items()}


def stale_since(stock: Stock) -> float:
    """The year of the newest index value, if that is stale; otherwise NaN."""
    indices = indices_of(stock)
    if not (indices and is_stale(indices)):
        return math.nan
    return float(math.floor(stock.end - years_unseen(indices) - 1e-6))


def first_grounds(future: Future) -> Grounds:
    """Those that a projection gives the rule in its first managed year."""
    stocks, meanwhile = future.stocks, future.meanwhile
    estimate = Estimate.at_end_of_data(stocks)
    for year in range(future.interim):
        estimate = estimate.after(meanwhile.harvest(stocks, year))
    last = meanwhile.catches[-1] if future.interim and meanwhile.multiple is None else stocks.last_catch
    return Grounds.from_draws(estimate, np.array([last]), indices_of(future.source.stock))


def recommend(future: Future) -> Recommended:
    """It depends on the draws alone, and not on the verdict, so no check can make it jump."""
    grounds = first_grounds(future)
    catch, last = grounds.catch(), float(grounds.last_catch[0])
    is_held = catch[0] < grounds.wanted()[0]
    return Recommended(
        year=future.end + future.interim,
        catch=float(catch[0]),
        rule=RULE,
        last_catch=last,
        change=float(catch[0]) / last - 1 if last else math.nan,
        p_overfishing=float(grounds.risk(catch)[0]),
        b_bmsy=float(grounds.b_bmsy[0]),
        model_catch=float(grounds.model_catch[0]),
        trend=float(grounds.trend[0]),
        held=("stale" if grounds.stale else "rise") if is_held else "",
        index_year=stale_since(future.source.stock),
    )
