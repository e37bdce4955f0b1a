"""The hand-vectorised row arithmetic against NumPy."""

import numba
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fishfit.kernel import rows


@numba.njit
def apply_each(out, a, b, n):
    rows.add_product(out[0], a, b, n)
    rows.subtract_product(out[1], a, b, n)
    rows.set_product(out[2], a, b, n)
    rows.copy_row(out[3], a, n)


@given(st.integers(0, 19), st.integers(0, 2**16))
def test_the_first_n_lanes_change_and_no_others(n, seed):
    start, (a, b) = np.split(np.random.default_rng(seed).normal(size=(6, 19)), [4])
    out = start.copy()
    apply_each(out, a, b, n)
    expected = np.array([start[0] + a * b, start[1] - a * b, a * b, a])
    np.testing.assert_array_equal(out[:, :n], expected[:, :n])
    np.testing.assert_array_equal(out[:, n:], start[:, n:])
