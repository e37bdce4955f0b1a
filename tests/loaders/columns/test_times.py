"""Years, seasons, dates and parts of a year; tows summed into them."""

import numpy as np
import pandas as pd
import pytest

from fishfit.loaders import load

MONTHS = pd.date_range("1999-11-01", periods=16, freq="MS")
MONTHLY = 1999 + np.arange(10, 27) / 12
QUARTERS = pd.period_range("1999Q3", periods=8, freq="Q")


def table(heading, labels):
    return f"{heading};catch;cpue\n" + "".join(f"{t};{10 + n};{1 + n % 3}\n" for n, t in enumerate(labels))


def assert_rows(stock, edges):
    np.testing.assert_allclose(stock.edges, edges, rtol=0, atol=1e-9)
    assert stock.catch.tolist() == list(range(10, 10 + len(stock)))
    assert stock.indices[0].row.tolist() == list(range(len(stock)))
    assert stock.indices[0].timing is None


@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        *(
            ("date", MONTHS.strftime(f))
            for f in ("%Y-%m-%d", "%Y/%m/%d 00:00", "%Y%m%d", "%d %b %Y", "%B %d, %Y")
        ),
        *(("month", MONTHS.strftime(f)) for f in ("%Y-%m", "%Y%m", "%m/%Y", "%b-%y", "%b %Y", "%YM%m")),
        *(
            ("date", (MONTHS + pd.offsets.MonthEnd()).strftime(f))
            for f in ("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y")
        ),
        ("date", MONTHS.strftime("%Y-%m-15")),
        ("date", (MONTHS - pd.Timestamp("1899-12-30")).days),
        ("year;month", MONTHS.strftime("%Y;%m")),
        ("mes;año", MONTHS.strftime("%B;%Y")),
        ("year;month;day", MONTHS.strftime("%Y;%m;1")),
        ("year;month", [f"{t.year if t.month == 1 or t == MONTHS[0] else ''};{t.month}" for t in MONTHS]),
        ("season;month", [f"{t.year - (t.month < 7)}/{t.year + (t.month > 6)};{t.month}" for t in MONTHS]),
        *(("time", MONTHLY[:-1].round(digits)) for digits in (2, 3, 5)),
        ("time", (MONTHS.year + (MONTHS.day_of_year - 1) / 365).to_numpy().round(4)),
    ],
)
def test_months(read, heading, labels):
    assert_rows(read(table(heading, labels)), MONTHLY)


@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        *(("quarter", QUARTERS.strftime(f)) for f in ("%YQ%q", "Q%q %Y")),
        *(("year;trimestre", QUARTERS.strftime(f)) for f in ("%Y;%q", "%Y;T%q")),
        ("year;month", QUARTERS.start_time.strftime("%Y;%m")),
        ("month", QUARTERS.end_time.strftime("%Y-%m")),
        ("date", QUARTERS.start_time.date),
        ("date", QUARTERS.end_time.date),
        ("time", [str(1999.5 + n / 4).replace(".", ",") for n in range(8)]),
    ],
)
def test_quarters(read, heading, labels):
    assert_rows(read(table(heading, labels)), 1999.5 + np.arange(9) / 4)


@pytest.mark.parametrize(
    "labels",
    [
        ["2000/01", "2001/02", "2002/03"],
        ["00/01", "01/02", "02/03"],
        ["2000/1", "2001/2", "2002/3"],
        ["2000-01", "2001-02", "2002-03"],
        ["2000–2001", "2001–2002", "2002–2003"],
        ["2000-12-31", "2001-12-31", "2002-12-31"],
        ["01/01/2000", "01/01/2001", "01/01/2002"],
        ["2000.0", "2001.0", "2002.0"],
    ],
)
def test_years(read, labels):
    assert_rows(read(table("year", labels)), [2000, 2001, 2002, 2003])


def test_weeks_in_years_of_52_and_53(read):
    weeks = [(year, week, count) for year, count in ((2003, 52), (2004, 53)) for week in range(count)]
    edges = [year + week / count for year, week, count in weeks] + [2005]
    assert_rows(read(table("year;week", [f"{y};{w + 1}" for y, w, _ in weeks])), edges)
    assert_rows(read(table("week", [f"{y}-W{w + 1:02}" for y, w, _ in weeks])), edges)
    assert_rows(read(table("time", np.round(edges[:-1], 5))), edges)


def test_weekly_dates_and_weeks_of_seven_days_are_even(read):
    stock = read(table("date", pd.date_range("2001-01-01", periods=120, freq="7D").date))
    assert_rows(stock, 2001 + np.arange(121) * 7 / 365)
    stock = read(table("time", (2001 + np.arange(120) * 7 / 365.25).round(4)))
    np.testing.assert_allclose(stock.durations, 7 / 365.25, rtol=1e-4)


def test_day_and_month_are_never_guessed(read, refusal):
    text = table("date", MONTHS.strftime("%d/%m/%Y"))
    assert "--date-order" in refusal(text)
    assert_rows(read(text, date_order="dmy"), MONTHLY)


def test_a_simulated_series_may_start_at_zero(read):
    stock = read("time,biomass\n" + "".join(f"{n / 10},{5 + n % 4}\n" for n in range(30)))
    np.testing.assert_allclose(stock.edges, np.arange(31) / 10, atol=1e-12)


def test_yearly_rows_may_come_before_quarterly_ones(read):
    labels = [1990, 1991, 1992, 1993, 1993.25, 1993.5, 1993.75]
    assert_rows(read(table("time", labels)), [*labels, 1994])


def test_a_month_beside_yearly_catches_is_the_time_of_the_survey(read):
    stock = read("year,month,catch,survey\n1990,4,5,1\n1991,,6,\n1992,10,7,2\n")
    assert stock.edges.tolist() == [1990, 1991, 1992, 1993]
    np.testing.assert_allclose(stock.indices[0].timing, [3.5 / 12, 9.5 / 12], atol=1e-6)


def test_survey_rows_between_catch_rows_keep_their_times(read):
    stock = read("time,catch,survey\n1990,5,\n1990.25,,3\n1990.75,,4\n1991,6,\n1991.25,,2\n")
    assert stock.time.tolist() == [1990, 1991]
    assert (stock.indices[0].row.tolist(), stock.indices[0].timing.tolist()) == (
        [0, 0, 1],
        [0.25, 0.75, 0.25],
    )


def test_a_yearly_index_beside_quarterly_catches_is_read_at_mid_year(write):
    catches = write("time,catch\n" + "".join(f"{1990 + n / 4},5\n" for n in range(8)), "a.csv")
    (index,) = load([catches, write("year,survey\n1990,3\n1991,4\n", "b.csv")]).indices
    assert (index.row.tolist(), index.timing.tolist()) == ([2, 6], [0, 0])


def test_an_index_alone_gets_rows_for_its_gaps(read):
    stock = read("year,survey\n1990,5\n1993,6\n1995,4\n")
    assert stock.catch is None and stock.time.tolist() == list(range(1990, 1996))
    assert stock.indices[0].row.tolist() == [0, 3, 5]


def test_a_missing_month_is_named(refusal):
    assert "no row for 2000-02" in refusal(table("year;month", MONTHS.delete(3).strftime("%Y;%m")))


def test_a_yearly_covariate_covers_each_of_its_months(write):
    paths = write(table("date", MONTHS.date), "a.csv"), write("year,nao\n1999,-1\n2000,0.5\n", "b.csv")
    np.testing.assert_array_equal(
        load(paths, covariates="nao").covariates["nao"], [-1] * 2 + [0.5] * 12 + [np.nan] * 2
    )


@pytest.fixture
def tows():
    rng = np.random.default_rng(3)
    days = pd.Timestamp("2001-01-01") + pd.to_timedelta(rng.integers(0, 730, 1500), "D")
    effort = rng.uniform(0.5, 3, 1500).round(2)
    catch = (rng.gamma(0.6, 50, 1500) * effort * (rng.random(1500) < 0.7)).round(2)
    extra = {"depth": rng.uniform(50, 300, 1500), "vessel": rng.choice(["Ana", "Bea"], 1500), "area": "5A"}
    return pd.DataFrame(
        {"date": days, "catch": catch, "effort": effort, **extra, "mesh": rng.normal(90, 2, 1500)}
    )


@pytest.mark.parametrize("period", ["week", "month", "quarter", "year"])
def test_tows_are_summed_as_pandas_sums_them(tows, period):
    stock = load(tows, aggregate=period, covariates="depth")
    groups = tows.groupby(tows.date.dt.to_period(period[0].upper()))
    np.testing.assert_allclose(stock.catch, groups.catch.sum())
    np.testing.assert_allclose(stock.effort, groups.effort.sum())
    np.testing.assert_allclose(stock.covariates["depth"], groups.depth.mean())
    (index,) = stock.indices
    np.testing.assert_allclose(index.value, (stock.catch / stock.effort)[stock.catch > 0])
    assert index.timing is None


def test_the_cv_of_tows_agrees_with_a_jackknife(tows):
    year = tows[tows.date.dt.year == 2001]
    ratios = (year.catch.sum() - year.catch) / (year.effort.sum() - year.effort)
    cv = np.sqrt((len(year) - 1) * ratios.var(ddof=0)) / ratios.mean()
    assert np.sqrt(np.expm1(load(tows, aggregate="year").indices[0].log_se[0] ** 2)) == pytest.approx(
        cv, rel=0.01
    )


def test_tows_ask_for_aggregate_and_may_be_a_sample(tows, refusal):
    assert "--aggregate" in refusal(tows.to_csv(index=False))
    assert "--aggregate" in refusal(tows.drop_duplicates("date").to_csv(index=False))
    assert load(tows, aggregate="month", catch_is_sample=True).removals is None


def test_a_tow_with_no_effort_counts_in_the_catch_only(read):
    stock = read(
        "date,catch,hours\n2001-01-03,6,2\n2001-01-03,0,1\n2001-01-09,50,\n2001-03-02,8,2\n",
        aggregate="month",
    )
    assert stock.catch.tolist() == [56, 0, 8]
    assert stock.indices[0].value.tolist() == [2, 4]


def test_the_cpue_of_tows_counts_a_total_once(tows):
    plain = load(tows, aggregate="year").indices[0].value
    parts = tows.assign(landings=tows.catch * 0.8, discards=tows.catch * 0.2)
    for table in (parts, parts.drop(columns="catch")):
        np.testing.assert_allclose(load(table, aggregate="year").indices[0].value, plain)


def test_tows_beside_the_whole_catch_give_only_cpue(tows):
    stock = load([pd.DataFrame({"year": [2000, 2001, 2002], "catch": [7, 8, 9]}), tows], aggregate="year")
    assert stock.catch.tolist() == [7, 8, 9] and stock.indices[0].row.tolist() == [1, 2]


def test_months_sum_to_whole_years_only(read, refusal):
    stock = read(table("date", MONTHS.date), aggregate="year")
    assert (stock.time.tolist(), stock.catch.tolist()) == ([2000], [sum(range(12, 24))])
    np.testing.assert_allclose(stock.indices[0].timing, (np.arange(12) + 0.5) / 12, atol=1e-6)
    assert "missing" in refusal(table("date", MONTHS.delete(5).date), aggregate="year")
    assert "longer than a week" in refusal(table("date", MONTHS.date), aggregate="week")
