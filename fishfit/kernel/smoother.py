"""A linear Gaussian state-space model, solved in O(steps) for the first n lanes.

    δ[i] = transition[i] δ[i − 1] + gap[i] + noise,        error[k] = loading[k] · δ[steps[k]] + noise

Each entry of δ has noise of its own, which may be 0. Arrays are (entries, steps, lanes), and a matrix has one
more axis of entries in front. `links` marks the entries of the transition that can differ from 0, and always
its diagonal. Of a symmetric matrix, only the lower triangle is kept.
"""

from fishfit.kernel.compiling import kernel, scalar
from fishfit.kernel.linearise import LEAST_VARIANCE
from fishfit.kernel.rows import add_product, copy_row, set_product, subtract_product
from fishfit.stock import Array

PULL = -1  # the last column of `guide`
# The last rows of the array that holds everything about each lane.
HEIGHT, STRIDE, LANE = -3, -2, -1
_SHARED_ERROR = 1e-4  # that the states of a group of lanes may have in common


@scalar
def _clear(out: Array, n: int) -> None:
    for j in range(n):
        out[j] = 0.0


@kernel
def backward(
    links: Array,
    transition: Array,
    gap: Array,
    variance: Array,
    steps: Array,
    loading: Array,
    error: Array,
    weight: Array,
    bend: Array,
    guide: Array,
    shrink: Array,
    rise: Array,
    work: Array,
    n: int,
) -> None:
    """What later data say about each state: their log density is pull · δ − δ' precision δ / 2.

    The noise of each entry is integrated out in turn, so no matrix is inverted.

    Args:
        variance: Of the noise, for the first entries; the rest have none.
        bend: More curvature among those first entries, at each step; or empty.
        guide: Out, (noisy entries, entries + 1, steps, lanes): each one's row of the precision, then its
            pull.
        shrink: Out: the share of each noise's variance that is left, given the earlier states and the data.
        rise: Out: how much higher the log density is at the mean of δ than at 0. Empty if not wanted.
        work: Scratch, (2, entries + 1, entries, lanes).
    """
    size, noisy, k = gap.shape[0], variance.shape[0], steps.size - 1
    precision, pull, product, spare = work[0], work[0, size], work[1], work[1, size]
    term, kept, rising = spare[0], product[0, 0], n if rise.size else 0
    _clear(rise, rising)
    for a in range(size + 1):
        for b in range(size):
            _clear(precision[a, b], n)
    for i in range(gap.shape[1] - 1, -1, -1):
        while k >= 0 and steps[k] == i:
            for a in range(size):
                set_product(term, weight[k], loading[a, k], n)
                add_product(pull[a], term, error[k], n)
                for b in range(a + 1):
                    add_product(precision[a, b], term, loading[b, k], n)
            k -= 1
        for a in range(bend.shape[0]):
            for b in range(a + 1):
                for j in range(n):
                    precision[a, b, j] += bend[a, b, i, j]
        for c in range(noisy):
            own, left = variance[c, i], shrink[c, i]
            for b in range(size):
                copy_row(guide[c, b, i], precision[max(c, b), min(c, b)], n)
            copy_row(guide[c, PULL, i], pull[c], n)
            for j in range(n):
                left[j] = 1.0 / (1.0 + own[j] * precision[c, c, j])
            for j in range(rising):
                cost = gap[c, i, j] ** 2 / (own[j] if own[j] > 0.0 else LEAST_VARIANCE)
                rise[j] += 0.5 * (cost + own[j] * left[j] * pull[c, j] ** 2)
            set_product(kept, own, left, n)
            for a in range(size):
                set_product(term, kept, guide[c, a, i], n)
                subtract_product(pull[a], term, guide[c, PULL, i], n)
                for b in range(a + 1):
                    subtract_product(precision[a, b], term, guide[c, b, i], n)
        for a in range(size):
            copy_row(spare[a], pull[a], n)
            for c in range(noisy):
                subtract_product(spare[a], precision[max(a, c), min(a, c)], gap[c, i], n)
        for c in range(noisy):
            for j in range(rising):
                rise[j] += 0.5 * gap[c, i, j] * (pull[c, j] + spare[c, j])
        if not i:
            break
        for a in range(size):
            for b in range(size):
                set_product(product[a, b], precision[max(a, b), min(a, b)], transition[b, b, i], n)
                for c in range(size):
                    if links[c, b] and c != b:
                        add_product(product[a, b], precision[max(a, c), min(a, c)], transition[c, b, i], n)
        for a in range(size):
            set_product(pull[a], transition[a, a, i], spare[a], n)
            for b in range(a + 1):
                set_product(precision[a, b], transition[a, a, i], product[a, b], n)
            for c in range(size):
                if links[c, a] and c != a:
                    add_product(pull[a], transition[c, a, i], spare[c], n)
                    for b in range(a + 1):
                        add_product(precision[a, b], transition[c, a, i], product[c, b], n)


@kernel
def steer(
    variance: Array, guide: Array, shrink: Array, i: int, noise: Array, shift: Array, term: Array, n: int
) -> None:
    """Add to shift[:, i] the mean of each noise, given the data; and its spread times any `noise`."""
    for c in range(variance.shape[0] - 1, -1, -1):
        own, left, moved = variance[c, i], shrink[c, i], shift[c, i]
        copy_row(term, guide[c, PULL, i], n)
        for b in range(shift.shape[0]):
            subtract_product(term, guide[c, b, i], shift[b, i], n)
        for j in range(n):
            moved[j] += own[j] * left[j] * term[j]
        if noise.shape[0]:
            for j in range(n):
                moved[j] += (own[j] * left[j]) ** 0.5 * noise[c, i, j]


@kernel
def forward(
    links: Array,
    transition: Array,
    gap: Array,
    variance: Array,
    guide: Array,
    shrink: Array,
    noise: Array,
    shift: Array,
    term: Array,
    n: int,
) -> None:
    """After `backward`, put in `shift` the mean of δ; or, with standard normal `noise`, a draw of it."""
    size = gap.shape[0]
    for i in range(gap.shape[1]):
        for a in range(size):
            copy_row(shift[a, i], gap[a, i], n)
            for b in range(size if i else 0):
                if links[a, b]:
                    add_product(shift[a, i], transition[a, b, i], shift[b, i - 1], n)
        steer(variance, guide, shrink, i, noise, shift, term, n)


@kernel
def forecast(
    links: Array,
    transition: Array,
    gap: Array,
    variance: Array,
    steps: Array,
    loading: Array,
    error: Array,
    weight: Array,
    surprise: Array,
    total: Array,
    work: Array,
    n: int,
) -> None:
    """Kalman's filter: each observation's error one step ahead (`surprise`), and its variance (`total`)."""
    size, k = gap.shape[0], 0
    spread, mean, product, spare = work[0], work[0, size], work[1], work[1, size]
    for i in range(gap.shape[1]):
        for a in range(size):
            copy_row(spare[a], gap[a, i], n)
            for b in range(size):
                _clear(product[a, b], n)
            for c in range(size if i else 0):
                if links[a, c]:
                    add_product(spare[a], transition[a, c, i], mean[c], n)
                    for b in range(size):
                        add_product(product[a, b], transition[a, c, i], spread[max(c, b), min(c, b)], n)
        for a in range(size):
            copy_row(mean[a], spare[a], n)
            for b in range(a + 1):
                _clear(spread[a, b], n)
                for c in range(size if i else 0):
                    if links[b, c]:
                        add_product(spread[a, b], product[a, c], transition[b, c, i], n)
            if a < variance.shape[0]:
                for j in range(n):
                    spread[a, a, j] += variance[a, i, j]
        while k < steps.size and steps[k] == i:
            miss, width, term = surprise[k], total[k], product[0, 0]
            for j in range(n):
                miss[j], width[j] = error[k, j], 1.0 / weight[k, j]
            for a in range(size):
                _clear(spare[a], n)
                for b in range(size):
                    add_product(spare[a], spread[max(a, b), min(a, b)], loading[b, k], n)
                subtract_product(miss, loading[a, k], mean[a], n)
                add_product(width, loading[a, k], spare[a], n)
            for a in range(size):
                for j in range(n):
                    term[j] = spare[a, j] / width[j]
                add_product(mean[a], term, miss, n)
                for b in range(a + 1):
                    subtract_product(spread[a, b], term, spare[b], n)
            k += 1


@kernel
def step(
    bank: Array,
    trial: Array,
    new_step: Array,
    new_height: Array,
    found: Array,
    tolerance: float,
    slack: float,
    group: int,
    moves: Array,
    work: Array,
    n: int,
) -> int:
    """Keep each lane's trial if it was higher, or lower by less than `slack`, and set the next.

    `bank` ends with the rows of the best states so far, the step from them, HEIGHT, STRIDE and LANE. A lane
    whose next move is within `tolerance` writes its states to its column of `found`, and gives up its place.
    Returns how many lanes remain.

    Args:
        group: So many lanes in a row are a point and its neighbours, for slopes. They stop together, once
            their moves differ by less than `tolerance`, because an error that they share leaves the slopes.
        moves: Scratch, (2, groups).
    """
    count = trial.shape[0]
    steps, best = bank[HEIGHT - count : HEIGHT], bank[HEIGHT - 2 * count : HEIGHT - count]
    height, stride = bank[HEIGHT], bank[STRIDE]
    along, length, size, floor = work[0], work[1], work[2], work[3]
    for j in range(n):
        along[j], length[j], size[j], floor[j] = 0.0, 1e-300, 1e-300, height[j] - slack
    for i in range(count):
        old, new, kept, tried = steps[i], new_step[i], best[i], trial[i]
        add_product(along, old, new, n)
        add_product(length, old, old, n)
        for j in range(n):
            old[j] = new[j] if new_height[j] > floor[j] else old[j]
        for j in range(n):
            kept[j] = tried[j] if new_height[j] > floor[j] else kept[j]
        for j in range(n):
            size[j] = abs(old[j]) if abs(old[j]) > size[j] else size[j]
    for j in range(n):
        if new_height[j] > floor[j]:
            # A step that undoes much of the last one is the sign of overshooting.
            stride[j] = min(max(stride[j] / max(1.0 - along[j] / length[j], 0.3), 0.05), 1.0)
            height[j] = new_height[j]
        else:
            stride[j] *= 0.25
        stride[j] = min(stride[j], 1.0 / size[j])
    for i in range(count):
        copy_row(trial[i], best[i], n)
        add_product(trial[i], stride, steps[i], n)
    least, most, shared = moves[0], moves[1], max(_SHARED_ERROR, tolerance) if group > 1 else tolerance
    for j in range(n):
        own = int(bank[LANE, j]) // group
        least[own], most[own] = 1e300, 0.0
    for j in range(n):
        own, move = int(bank[LANE, j]) // group, size[j] * stride[j]
        if move > 0.0:  # false for NaN, so a lane that has broken down does not hold its group back
            least[own], most[own] = min(least[own], move), max(most[own], move)
    for j in range(n - 1, -1, -1):
        own = int(bank[LANE, j]) // group
        if most[own] <= shared and most[own] - least[own] <= tolerance:
            n, lane, last = n - 1, int(bank[LANE, j]), trial if stride[j] > 0.5 else best
            for i in range(count):
                found[i, lane] = last[i, j]
            for i in range(count if j < n else 0):
                trial[i, j] = trial[i, n]
            for row in range(bank.shape[0] if j < n else 0):
                bank[row, j] = bank[row, n]
    return n
