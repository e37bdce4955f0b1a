"""The K that gives a chosen harmonic mean biomass.

Given the catches, the likelihood in (r, K) is a thin ridge beside a cliff where the stock collapses. The
harmonic mean of the biomass is 0 on that cliff and tends to K far from it. With it in K's place, every
point is a stock that survives, and the ridge is wide.

With u = 1/K and h(u) the harmonic mean of x = B/K, the root of h(u) − target × u is wanted.
"""

import math

from fishfit.kernel import layout as at
from fishfit.kernel.compiling import kernel
from fishfit.stock import Array

# Rows of `search`. TARGET, LANE and the first U are the caller's; LAST_* is the last surviving trial.
TARGET, LANE, LOW, HIGH, LAST_U, LAST_F, SLOPE, TOTAL, LEAST = range(9)
SEARCH_ROWS = 9
ROOT, GAIN = range(2)  # rows of `found`
_TOLERANCE = 1e-12
_CLOSEST = 1e-8  # a root this near the cliff, in relative terms, is given up


@kernel
def narrow(p: Array, nodes: Array, search: Array, found: Array, n: int, last_try: bool) -> int:
    """Take one step of a safeguarded secant search in each of the first n lanes.

    `nodes` holds the trajectories at p's present u. Finished lanes write u and d ln(mean)/d ln K to their
    column of `found`; the latter is infinite if no K will do. The rest close ranks. Returns how many remain.
    """
    total, least = search[TOTAL], search[LEAST]
    for j in range(n):
        total[j] = 0.0
        least[j] = 1.0
    for s in range(nodes.shape[0]):
        x = nodes[s]
        for j in range(n):
            total[j] += 1.0 / x[j]
            least[j] = least[j] if x[j] > least[j] else x[j]
    kept = 0
    for j in range(n):
        u, target, low, high = p[at.PER_K, j], search[TARGET, j], search[LOW, j], search[HIGH, j]
        last_u, last_f, slope = search[LAST_U, j], search[LAST_F, j], search[SLOPE, j]
        trial, done = -1.0, False
        if least[j] > 0.0 and total[j] > 0.0:
            mean = nodes.shape[0] / total[j]
            f = mean - target * u
            if f > 0.0:
                low = u
            else:
                high = u
            if last_u > 0.0 and f != last_f:
                secant = (f - last_f) / (u - last_u)
                if abs(f - last_f) > 1e-9 * mean:  # closer trials differ mostly by rounding
                    slope = secant
                if abs(f) < 0.7 * abs(last_f) or high == math.inf:
                    trial = u - f / secant
            elif last_u == 0.0:
                trial = u * (1.0 + 0.5 * f / (1.0 - f)) if f < 0.5 else 2.0 * u
            done = abs(f) < _TOLERANCE * mean or abs(trial - u) < 1e-15 * u
            last_u, last_f = u, f
        else:
            high = u
        if not low < trial < high:
            trial = 0.5 * (low + high) if high < math.inf else 2.0 * low
        lost = last_try or high - low < (1e-15 if last_u == high or least[j] > 0.0 else _CLOSEST) * low
        if done or lost:
            lane = int(search[LANE, j])
            found[ROOT, lane] = last_u if last_u > 0.0 else u
            found[GAIN, lane] = -slope / target if abs(last_f) < 1e-6 * target * last_u else math.inf
            continue
        if kept < j:
            for row in range(p.shape[0]):
                p[row, kept] = p[row, j]
        p[at.PER_K, kept] = trial
        search[TARGET, kept], search[LANE, kept] = target, search[LANE, j]
        search[LOW, kept], search[HIGH, kept] = low, high
        search[LAST_U, kept], search[LAST_F, kept], search[SLOPE, kept] = last_u, last_f, slope
        kept += 1
    return kept
