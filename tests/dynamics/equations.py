"""The equations written out again, from their definitions, as a truth that shares no code with fishfit."""

import math
from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp

SHAPES = {
    "schaefer": {},
    "fox": {},
    "theta_logistic": {"theta": 2.5},
    "theta_fox": {"theta": 0.7},
    "food_limited": {"gamma": 0.5, "beta": 4.0},
}


def growth(form, x, v):
    if form == "schaefer":
        return 1 - x
    if form == "fox":
        return -math.log(x)
    if form == "theta_logistic":
        return 1 - x ** v["theta"]
    if form == "theta_fox":
        return math.copysign(abs(math.log(x)) ** v["theta"], 1 - x)
    return (1 - x ** v["gamma"]) / (1 + v["beta"] * x ** v["gamma"])


def cycle(mean, amplitude, period, phase=0.0):
    return lambda t: mean * (1 + amplitude * math.sin(2 * math.pi * (t - phase) / period))


def reference(slope, start, times, breaks=(), method="DOP853"):
    """Solve dB/dt = slope(t, B, middle), restarting at each break; `middle` is that of the piece."""
    stops = sorted({times[0], times[-1], *breaks})
    values = np.full(len(times), float(start))
    for begin, end in pairwise(stops):
        solution = solve_ivp(
            lambda t, y, middle=(begin + end) / 2: [slope(t, y[0], middle)],
            (begin, end),
            [start],
            method=method,
            rtol=1e-11,
            atol=1e-13,
            dense_output=True,
        )
        assert solution.success
        inside = (times > begin) & (times <= end)
        if inside.any():
            values[inside] = solution.sol(times[inside])[0]
        start = solution.y[0, -1]
    return values
