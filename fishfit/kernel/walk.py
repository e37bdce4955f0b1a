"""States drawn step by step along the true dynamics, steered by a linear model of the later data."""

import math

from fishfit.kernel import layout as at
from fishfit.kernel.compiling import kernel
from fishfit.kernel.elementary import exp, log
from fishfit.kernel.linearise import OFFSET, SLOPE, VARIANCE, amount
from fishfit.kernel.smoother import steer
from fishfit.kernel.trajectory import integrate
from fishfit.stock import Array


@kernel
def walk(
    spec: Array,
    p: Array,
    segments: Array,
    opening: Array,
    law: Array,
    totals: Array,
    guide: Array,
    shrink: Array,
    centre: Array,
    noise: Array,
    shift: Array,
    starts: Array,
    nodes: Array,
    sums: Array,
    term: Array,
    n: int,
) -> None:
    """Draw the first n lanes. With a guide of 0 and a shrink of 1, this simulates the model freely.

    Args:
        opening: The segment that opens each step, then the number of segments.
        totals: (running totals, edges): the KIND that each has summed up to that edge; 0 if it starts there.
            An entry that holds a last prediction, of an index or of the biomass, has
            −1 − its node; 0 before the first.
        centre: (entries, edges, lanes): the states and the logs of the totals that `guide` is about.
        shift: Out: the draw less `centre`. It is NaN once the stock is gone.
        starts, nodes, sums: Out: the draw in natural units and its trajectory, as `integrate` has them.
        term: Scratch, (lanes,).
    """
    count = law.shape[1]
    for i in range(law.shape[2]):
        for c in range(count):
            moved, offset, middle = shift[c, i], law[OFFSET, c, i], centre[c, i]
            for j in range(n):
                moved[j] = offset[j] - middle[j]
            if i and c == at.BIOMASS:
                x = nodes[opening[i] - 1]
                for j in range(n):
                    moved[j] += log(x[j]) if x[j] > 0.0 else math.nan
                if i > 1 and law[SLOPE, c, i, 0]:
                    x = nodes[opening[i - 1] - 1]
                    for j in range(n):
                        moved[j] += law[SLOPE, c, i, j] * (
                            centre[c, i - 1, j] + shift[c, i - 1, j] - log(x[j])
                        )
            elif i:
                for j in range(n):
                    moved[j] += law[SLOPE, c, i, j] * (centre[c, i - 1, j] + shift[c, i - 1, j])
        for c in range(count, shift.shape[0]):
            kind, goes_on = totals[c - count, i], totals[c - count, max(i - 1, 0)]
            for j in range(n):
                shift[c, i, j] = 0.0
            if kind < 0:
                x = nodes[-1 - kind]
                for j in range(n):
                    shift[c, i, j] = log(x[j]) - centre[c, i, j] if x[j] > 0.0 else math.nan
            elif kind:
                for j in range(n):
                    before = exp(centre[c, i - 1, j] + shift[c, i - 1, j]) if goes_on else 1e-100
                    more = amount(kind, sums[i - 1, at.CAUGHT, j], sums[i - 1, at.AREA, j])
                    shift[c, i, j] = log(before + more) - centre[c, i, j]
        steer(law[VARIANCE], guide, shrink, i, noise, shift, term, n)
        for c in range(count):
            for j in range(n):
                state = centre[c, i, j] + shift[c, i, j]
                starts[c, i, j] = exp(state) if state == state else 0.0
        first, last = opening[i], opening[i + 1]
        integrate(spec, p, segments[first:last], starts, nodes[first:last], sums, n)
