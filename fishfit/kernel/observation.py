"""The q and σ that fit a trajectory best, so that the optimiser need not search for them."""

from fishfit.kernel.compiling import kernel
from fishfit.stock import Array


@kernel
def profile(
    gaps: Array,
    of_q: Array,
    of_variance: Array,
    known: Array,
    factor: Array,
    least: Array,
    most: Array,
    dfs: Array,
    best: Array,
    work: Array,
) -> None:
    """Maximise each lane's likelihood over ln q and σ², by turns.

    Args:
        gaps: (lanes, observations): ln I − ln B.
        of_q, of_variance: Which entry of `best` is each observation's ln q, and which its σ².
        known, factor: Each observation's known variance, and its factor on σ².
        least, most: The limits of each entry.
        dfs: Each observation's Student-t degrees of freedom, or 0 for a normal error.
        best: Out, (lanes, entries): the values of ln q, then those of σ².
        work: Scratch, (3, entries).
    """
    entries, first_variance = best.shape[1], best.shape[1]
    normal = True
    for i in range(of_variance.size):
        normal = normal and not dfs[i]
        first_variance = min(first_variance, of_variance[i])
    score, expected, observed = work[0], work[1], work[2]
    for lane in range(gaps.shape[0]):
        gap, value = gaps[lane], best[lane]
        for e in range(entries):
            value[e] = 0.0 if e < first_variance else 1e6  # so the first turn weighs all points alike
        for turn in range(200):
            for e in range(entries):
                score[e] = expected[e] = observed[e] = 0.0
            for i in range(gap.size):
                error, df = gap[i] - value[of_q[i]], dfs[i]
                variance = known[i] + factor[i] * value[of_variance[i]]
                weight = (df + 1.0) / (df * variance + error * error) if df else 1.0 / variance
                score[of_q[i]] += weight * error
                expected[of_q[i]] += weight
            change = 0.0
            for e in range(first_variance):
                new = min(max(value[e] + score[e] / expected[e], least[e]), most[e])
                change = max(change, abs(new - value[e]))
                value[e] = new
            for i in range(gap.size):
                e, df = of_variance[i], dfs[i]
                square = (gap[i] - value[of_q[i]]) ** 2
                precision = 1.0 / (known[i] + factor[i] * value[e])
                square *= (df + 1.0) / (df / precision + square) if df else precision
                weight = factor[i] * precision
                score[e] += weight * (square - 1.0)
                expected[e] += weight * weight
                observed[e] += weight * weight * (2.0 * square - 1.0)
            for e in range(first_variance, entries):
                # Newton's step near the answer, and Fisher's, which cannot change sign, further out.
                near = normal and turn > 0 and observed[e] > 0.5 * expected[e]
                new = value[e] + score[e] / (observed[e] if near else expected[e])
                new = min(max(new, least[e]), most[e])
                change = max(change, abs(new - value[e]) / (new + 1e-6))
                value[e] = new
            if not change > 1e-9:
                break
