"""The season of fishing that reference points and advice suppose."""

from dataclasses import replace

import numpy as np
import pytest

from fishfit.stock import Stock

CATCH = np.array([[9, 9, 9, 9], [0, 4, 2, 0], [0, 8, 2, 2], [0, 3, 2, 1]], dtype=float)
STOCK, QUARTERS = Stock(2000 + np.arange(16) / 4, 2004, CATCH.ravel()), np.arange(5) / 4
RATES = [0, 2.5, 1, 0.5]


@pytest.mark.parametrize("year", [1950, 2004, 2031])
def test_it_is_that_of_the_last_three_years_in_any_year(year):
    np.testing.assert_allclose(STOCK.catch_pattern(year + QUARTERS), RATES, atol=1e-9)


def test_it_is_given_between_any_times():
    np.testing.assert_allclose(STOCK.catch_pattern(2004 + np.arange(13) / 12), np.repeat(RATES, 3), atol=1e-9)
    np.testing.assert_allclose(STOCK.catch_pattern(np.array([2004.5, 2005.25, 2007.25])), [0.5, 1])


def test_a_last_year_that_is_not_whole_counts_each_season_three_times():
    totals = np.array([0, 15, 13, 11])
    np.testing.assert_allclose(STOCK.until(2003.5).catch_pattern(QUARTERS), totals / totals.mean())


def test_catches_that_were_not_reported_are_left_out():
    totals = CATCH[:3].sum(axis=0)
    np.testing.assert_allclose(replace(STOCK, interim_rows=4).catch_pattern(QUARTERS), totals / totals.mean())


@pytest.mark.parametrize(
    "stock",
    [
        Stock(np.arange(4), 4, [1, 2, 3, 4]),
        replace(STOCK, catch=None),
        replace(STOCK, catch=np.append(CATCH[0], np.zeros(12))),
        STOCK.until(2000.5),
    ],
    ids=["yearly rows", "no catches", "closed for years", "half a year"],
)
def test_it_is_even_where_the_data_show_no_season(stock):
    assert stock.catch_pattern(QUARTERS).tolist() == [1, 1, 1, 1]
