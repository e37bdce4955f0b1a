"""The Kalman smoother against dense linear algebra."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag

from fishfit.inference.adapter.states.linear import Linear

EDGES, LANES, STEPS = 5, 6, np.array([0, 2, 2, 3])


def random_model(count, seed):
    rng, model = np.random.default_rng(seed), Linear(count, np.zeros((0, EDGES), dtype=int), STEPS, LANES)
    model.transition[:] = model.links[..., None, None] * rng.uniform(-1, 1, model.transition.shape)
    for each in (model.gap, model.loading, model.error):
        each[:] = rng.normal(size=each.shape)
    for each in (model.variance, model.weight):
        each[:] = rng.uniform(0.2, 3, each.shape)
    return model


def least_squares(model, lane):
    """The log density is −|matrix δ − target|² / 2, where δ holds the states of each edge in turn."""
    count = len(model.gap)
    dynamics, sights = np.eye(EDGES * count), np.zeros((len(STEPS), EDGES, count))
    dynamics[count:, :-count] -= block_diag(*np.moveaxis(model.transition[:, :, 1:, lane], 2, 0))
    sights[np.arange(len(STEPS)), STEPS] = model.loading[..., lane].T
    scales = np.sqrt(np.append(1 / model.variance[..., lane].T, model.weight[:, lane]))
    matrix = np.vstack([dynamics, sights.reshape(len(STEPS), -1)])
    return matrix * scales[:, None], np.append(model.gap[..., lane].T, model.error[:, lane]) * scales


@given(st.integers(1, 3), st.integers(0, 2**16))
def test_the_mean_the_spread_and_the_rise(count, seed):
    model, rise = random_model(count, seed), np.empty(LANES)
    model.look_back(rise=rise)
    model.look_forward(LANES)
    for lane in range(LANES):
        matrix, target = least_squares(model, lane)
        covariance = np.linalg.inv(matrix.T @ matrix)
        mean = covariance @ matrix.T @ target
        np.testing.assert_allclose(model.shift[..., lane].T.ravel(), mean, atol=1e-9)
        np.testing.assert_allclose(model.spread()[..., lane].T.ravel() ** 2, np.diag(covariance))
        np.testing.assert_allclose(rise[lane], (target @ target - np.sum((matrix @ mean - target) ** 2)) / 2)
        np.testing.assert_allclose(
            np.prod(model.shrink[..., lane] * model.variance[..., lane]), np.linalg.det(covariance)
        )
