import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fishfit as ff

TERMS = [
    "r_cycle(2.5)",
    "K_cycle",
    "K_covariate(sea + air (C))",
    "seasonal_F(1, 0.4)",
    "free_b0",
    "discrete",
    "process_error",
    "student_t(5)",
    "shared_q(a, b)",
    "shared_sigma",
]


@given(st.sampled_from(["fox", "food_limited"]), st.lists(st.sampled_from(TERMS), unique=True))
def test_text_reads_back_in_any_order(growth, terms):
    model = ff.Model(" + ".join([growth, *terms]))
    assert ff.Model(str(model)) == model == ff.Model("+".join([*reversed(terms), growth.upper()]))
    assert pickle.loads(pickle.dumps(model)) == model
    assert all(term in str(model) for term in terms)


def test_other_names_mean_the_same():
    assert ff.Model("logistic + holling1") == ff.Model("schaefer + constant_F")
    assert ff.Model("gompertz + catch") == ff.Model("fox")
    assert str(ff.Model("pella_tomlinson") + "free_b0") == "theta_logistic + free_b0"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("shaefer", "Did you mean 'schaefer'"),
        ("fox + K_cylce(4)", "Did you mean 'K_cycle'"),
        ("free_b0", "needs a growth form"),
        ("fox + schaefer", "more than one growth"),
        ("fox + quota + effort", "more than one harvest"),
        ("fox + K_cycle(-1)", "impossible"),
        ("fox + K_cycle(nan)", "impossible"),
        ("fox + K_cycle(four)", "must be a number"),
        ("fox + K_cycle(1, 2, 3)", "too many"),
        ("fox + K_cycle(4", "cannot be read"),
        ("fox +", "cannot be read"),
        ("fox(2)", "takes nothing"),
        ("fox + r_covariate", "needs a column"),
        ("fox + shared_q(a)", "two indices"),
    ],
)
def test_bad_text_says_what_is_wrong(text, message):
    with pytest.raises(ff.ModelError, match=message):
        ff.Model(text)
