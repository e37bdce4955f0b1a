import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fishfit as ff
from fishfit.models import Cycle
from fishfit.models.terms import written

PERIODS, HARMONICS = st.sampled_from([0.5, 1, 2.25, 7]), st.integers(1, 26)
NAMES = st.lists(st.sampled_from(["cpue", "spring survey", "trawl_2"]), unique=True)


@given(st.dictionaries(st.sampled_from("rKq"), st.tuples(PERIODS, HARMONICS)), NAMES, st.none() | NAMES)
def test_text_reads_back(cycles, seasonal, correlated):
    terms = [
        f"{on}_cycle({', '.join([*map(str, numbers), *seasonal * (on == 'q')])})"
        for on, numbers in cycles.items()
    ]
    terms += [] if correlated is None else [f"index_ar1({', '.join(correlated)})"]
    model = ff.Model(" + ".join(["fox", *terms]))
    assert model.all_cycles == {
        on: Cycle(*each, tuple(seasonal) * (on == "q")) for on, each in cycles.items()
    }
    assert ff.Model(str(model)) == model == ff.Model("+".join([*reversed(terms), "fox"]))
    assert pickle.loads(pickle.dumps(model)) == model
    assert ("index_rho" in model.parameters) == (correlated is not None)


def test_one_harmonic_is_the_plain_sine():
    assert str(ff.Model("fox + K_cycle(4, 1)")) == "fox + K_cycle(4)"
    assert ff.Model("fox + q_cycle(cpue)") == ff.Model("fox + q_cycle(1, 1, cpue)")
    several = ff.Model("fox + K_cycle(1, 2) + q_cycle(1, 2, a) + q_cycle(b)")
    assert ff.Model(str(several)) == several
    assert {"K_sin1", "K_cos2", "q_a_sin2", "q_b_amp", "q_b_phase"} < several.parameters.keys()
    assert "K_amp" not in several.parameters


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("fox + K_cycle(1, 2.5)", "whole number of harmonics"),
        ("fox + r_cycle(1, 27)", "from 1 to 26"),
        ("fox + q_cycle(1, 0)", "impossible"),
        ("fox + K_cycle(1, 2, cpue)", "too many numbers"),
        ("fox + q_cycle(1, 2) + q_cycle(1, 2, a)", "each index in one alone"),
        ("fox + q_cycle(a) + q_cycle(1, 2, a, b)", "each index in one alone"),
        ("fox + index_ar1(a) + index_ar1(b)", "more than one"),
        ("constant + K_cycle(1)", "no growth or harvest"),
        ("constant + quota", "no growth or harvest"),
        ("constant + free_b0", "no growth or harvest"),
    ],
)
def test_bad_text_is_refused(text, message):
    with pytest.raises(ff.ModelError, match=message):
        ff.Model(text)


@given(st.lists(st.text(min_size=1), min_size=2, max_size=3, unique=True))
def test_any_name_of_an_index_can_be_written_in_a_term(names):
    terms = [
        written("q_cycle", 1, 2, names=names),
        written("index_ar1", names=names),
        written("shared_q", names=names),
    ]
    model = ff.Model(str(ff.Model("fox", *terms)))
    assert model.q_cycle[0].indices == model.index_ar1.indices == model.shared_q[0] == tuple(names)


def test_harmonics_need_continuous_time():
    with pytest.raises(ff.ModelError, match="Leave out discrete"):
        ff.Model("fox + K_cycle(1, 2) + discrete")
