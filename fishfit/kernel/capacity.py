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

# Rows of `search`. TARGET and LANE are the caller's. LAST_* and EARLIER_* are the last two surviving trials.
TARGET, LANE, LOW, HIGH, LAST_U, LAST_F, EARLIER_U, EARLIER_F, SLOPE, TOTAL, LEAST = range(11)
SEARCH_ROWS = 11
ROOT, GAIN = range(2)  # rows of `found`
_TOLERANCE = 1e-12
_SURE = 1e-10  # a trial needs no test if a line and a hyperbola agree on it as nearly as this
_CLOSEST = 1e-8  # a root this near the cliff, in relative terms, is given up


@kernel
def narrow(p: Array, nodes: Array, search: Array, found: Array, n: int, last_try: bool) -> int:
    """Take one step of a safeguarded search in each of the first n lanes.

    The next trial is the root of a hyperbola through the last three, or else of a line through two.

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
        earlier_u, earlier_f = search[EARLIER_U, j], search[EARLIER_F, j]
        trial, done, sure = -1.0, False, False
        if least[j] > 0.0 and total[j] > 0.0:
            mean = nodes.shape[0] / total[j]
            f = mean - target * u
            if f > 0.0:
                low = u
            else:
                high = u
            if last_u > 0.0 and f != last_f:
                secant = (f - last_f) / (u - last_u)
                apart = abs(f - last_f) > 1e-9 * mean  # closer trials differ mostly by rounding
                slope = secant if apart else slope
                if abs(f) < 0.7 * abs(last_f) or high == math.inf:
                    trial, wider = u - f / secant, (f - earlier_f) / (u - earlier_u)
                    bent = u - f * (last_f - earlier_f) / (last_f * wider - earlier_f * secant)
                    if earlier_u > 0.0 and apart and low < bent < high:
                        sure = abs(f) < 1e-5 * mean and abs((bent - trial) * secant) < _SURE * mean
                        trial = bent
                        if sure:  # the hyperbola's own slope
                            slope = secant * wider * (last_u - earlier_u) / (last_f - earlier_f)
            elif last_u == 0.0:
                trial = u * (1.0 + 0.5 * f / (1.0 - f)) if f < 0.5 else 2.0 * u
            done = sure or abs(f) < _TOLERANCE * mean or abs(trial - u) < 1e-15 * u
            earlier_u, earlier_f = last_u, last_f
            last_u, last_f = (trial, 0.0) if sure else (u, f)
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
        search[EARLIER_U, kept], search[EARLIER_F, kept] = earlier_u, earlier_f
        kept += 1
    return kept
