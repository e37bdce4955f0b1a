import math

import numba
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishfit.kernel.elementary import exp, log, sin_turns

compiled = numba.njit(lambda a, b, c: (log(a), exp(b), sin_turns(c)))


@given(st.floats(1e-300, 1e300), st.floats(-690, 690), st.floats(-2000, 2000))
def test_they_match_the_standard_library(a, b, c):
    logarithm, power, sine = compiled(a, b, c)
    assert logarithm == pytest.approx(math.log(a), rel=2e-15, abs=1e-300)
    assert power == pytest.approx(math.exp(b), rel=2e-15)
    assert sine == pytest.approx(math.sin(math.tau * math.remainder(c, 1)), abs=2e-15)
