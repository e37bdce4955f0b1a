"""Tables of kinds that users send, against their right readings and the answers that follow."""

from pathlib import Path

import pytest

import fishfit as ff
from fishfit.errors import DataError

CASES = Path(__file__).with_name("cases")


def case(*names, **options):
    return ff.load([CASES / f"{name}.csv" for name in names], **options)


@pytest.mark.parametrize(
    ("name", "catch", "index", "noted"),
    [
        ("superscript", 19_800, 43.7, "1000¹"),
        ("superscript_albacore", 558_500, 890, "25300¹"),
        ("star", 19_800, 43.7, "1000*"),
        ("year_prelim", 19_800, 43.7, "2012 (prelim.)"),
        ("less_than", 19_910.5, 43.7, "'<1' was read as 0.5"),
        ("dash", 19_910, 43.7, "'-' was read as 0"),
        ("survey_time", 1_880, 6_702, "survey_time"),
        ("survey_month", 19_800, 43.7, "Survey month"),
        ("survey_weight", 1_880, 6_702, "survey_weight"),
        ("discard_rate", 19_800, 43.7, "Discard rate"),
        ("tasa_de_descarte", 19_800, 43.7, "Tasa de descarte"),
        ("recruitment_index", 19_800, 43.7, "Recruitment index"),
        ("ofl_abc_acl", 19_800, 43.7, "OFL, ABC, ACL"),
        ("three_heading_rows", 1_880, 6_702, "Fmort"),
        ("five_heading_rows", 1_880, 6_702, "Fmort"),
    ],
)
def test_one_catch_and_one_index_with_a_note(name, catch, index, noted):
    stock = case(name)
    assert [stock.catch.sum(), *(i.value.sum() for i in stock.indices)] == pytest.approx([catch, index])
    assert any(noted in note for note in stock.notes) and not stock.doubts


@pytest.mark.parametrize(
    ("name", "model", "quantity", "value"),
    [
        ("survey_time", "schaefer", "msy", 98.4),
        ("discard_rate_albacore", "fox", "b_bmsy", 0.767),
        ("index_own_times", "schaefer", "b_bmsy", 1.406),
    ],
)
def test_the_fit_gives_the_right_answer(name, model, quantity, value):
    assert ff.fit(model, case(name)).to_dict()["estimates"][quantity]["value"] == pytest.approx(
        value, rel=1e-3
    )


def test_limits_and_mortality_are_no_indices():
    stock = case("sag_columns")
    assert [stock.catch.sum(), *(i.value.sum() for i in stock.indices)] == [1_880, 6_702]


def test_trips_are_effort():
    assert case("effort_trip").effort.sum() == 6_126


@pytest.mark.parametrize("names", [["cpue_id"], ["catchAGE", "cpueAGE"]])
def test_no_index_is_lost(names):
    stock = case(*names)
    assert [len(index) for index in stock.indices] == [len(stock)] * 2 and not stock.doubts


def test_the_survey_after_the_last_catch_is_kept():
    later = case("survey_after_catch").later
    assert (later.time.tolist(), later.indices[0].value.tolist()) == ([2021], [150])


def test_each_index_has_its_own_times():
    found = [(i.name, len(i), set(i.timing)) for i in case("index_own_times").indices]
    assert found == [("spring", 17, {0.125}), ("autumn", 20, {0.875})]


def test_a_unit_names_no_one_column():
    with pytest.raises(DataError, match=r"fits 2 columns.*--catch 5"):
        case("five_heading_rows", catch="Metric Tons")
    assert case("five_heading_rows", catch=5).catch.sum() == 1_880


@pytest.mark.parametrize(
    ("name", "catch", "index"), [("Alpha bream", 1_880, 6_702), ("Beta sole", 3_760, 20_106)]
)
def test_stocks_side_by_side_are_not_summed(name, catch, index):
    stock = case("stock_per_column", stock=name)
    assert [stock.catch.sum(), *(i.value.sum() for i in stock.indices)] == [catch, index]


def test_two_versions_of_a_catch_are_not_summed():
    with pytest.raises(DataError, match="versions of one catch: Reported, Reconstructed"):
        case("catchALT", "cpueALT")
    stock = case("catchALT", "cpueALT", catch="Reported")
    assert (stock.catch.sum(), len(stock.indices), stock.doubts) == (1_880, 1, ())


def test_a_bad_row_stops_only_its_own_stock():
    stock = case("other_stock_bad_row", stock="aaa")
    assert [stock.catch.sum(), *(i.value.sum() for i in stock.indices)] == [1_880, 6_702]
    with pytest.raises(DataError, match="8 fields under 7 headings"):
        case("other_stock_bad_row", stock="bbb")
