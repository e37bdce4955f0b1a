"""A state-space model made linear about trial states, in the form that `kernel.smoother` solves.

The states are logarithms: of B/K, then of F and the factors on the catch and on r.
Slopes are differences between the trajectories from the states, and from each state raised by BUMP.
"""

import math

from fishfit.kernel import layout as at
from fishfit.kernel.compiling import kernel, part, scalar
from fishfit.kernel.elementary import exp, log
from fishfit.stock import Array

BUMP = 1e-5
PLAIN = 0  # of the trajectories; those from state c raised by BUMP are at c + 1
OFFSET, SLOPE, VARIANCE = range(3)  # of `law`: state = offset + slope × the state before + noise
# Of `data`: each observation, on the scale of the states; its variance, given the series' last error; and the
# share of that error which it repeats. That last row is there only if some errors are autocorrelated.
SIGNAL, NOISE, REPEATS = range(3)
# A state with no noise must follow the dynamics exactly. On the way there, a gap costs as if it had this
# much.
LEAST_VARIANCE = 4e-4
_GROWN = math.exp(BUMP)
_FLOOR = 0.02
CORNER = 0.01  # a soft bound sets in smoothly, over about this distance in logs


@kernel
def exponentiate(states: Array, starts: Array, n: int) -> None:
    """Fill `starts`, (states + 1, states, edges, lanes), with the plain and the bumped states."""
    count = states.shape[0]
    for c in range(count):
        for i in range(states.shape[1]):
            state, plain = states[c, i], starts[PLAIN, c, i]
            for j in range(n):
                plain[j] = exp(state[j])
            for raised in range(count):
                bumped, factor = starts[raised + 1, c, i], _GROWN if raised == c else 1.0
                for j in range(n):
                    bumped[j] = plain[j] * factor


@part
def _biomass(nodes: Array, node: int, start: Array, value: Array, slopes: Array, k: int, n: int) -> None:
    """ln x at a node, and in slopes[:, k] its slope in each state at the start of the node's step.

    Below 2% of that start the logarithm goes on as a straight line, so that trial states which the catch
    exhausts still point the way back.
    """
    x, bumped, slope = nodes[PLAIN, node], nodes[at.BIOMASS + 1, node], slopes[at.BIOMASS, k]
    for j in range(n):
        share = x[j] / start[j]
        held = share if share > _FLOOR else _FLOOR
        value[j] = log(held * start[j]) + (share - held) * (1 / _FLOOR)
        slope[j] = 1.0 + (bumped[j] * (1 / _GROWN) - x[j]) / (BUMP * held * start[j])
    for c in range(1, nodes.shape[0] - 1):
        bumped, slope = nodes[c + 1, node], slopes[c, k]
        for j in range(n):
            slope[j] = (bumped[j] - x[j]) / (BUMP * max(x[j], _FLOOR * start[j]))


@scalar
def amount(kind: int, caught: float, area: float) -> float:
    """A step's catch over K, or its F."""
    return caught if kind == at.OF_CATCH else caught / max(area, 1e-12)


@part
def _total(
    sums: Array, plan: Array, k: int, value: Array, loading: Array, transition: Array, total: Array, n: int
) -> None:
    """The log of observation k's sum over its steps, and its slopes.

    The earlier steps reach it through a running total, which is one more entry of the state vector.
    """
    kind, first, last, place = plan[at.KIND, k], plan[at.FIRST, k], plan[at.STEP, k], plan[at.TOTAL, k]
    for j in range(n):
        total[j] = 1e-100
    for i in range(first, last + 1):
        caught, area = sums[PLAIN, i, at.CAUGHT], sums[PLAIN, i, at.AREA]
        for j in range(n):
            total[j] += amount(kind, caught[j], area[j])
    for j in range(n):
        value[j] = log(max(total[j], 1e-100))
    for i in range(first, last + 1):
        caught, area = sums[PLAIN, i, at.CAUGHT], sums[PLAIN, i, at.AREA]
        for c in range(sums.shape[0] - 1):
            slope = loading[c, k] if i == last else transition[place, c, i + 1]
            more, wider = sums[c + 1, i, at.CAUGHT], sums[c + 1, i, at.AREA]
            for j in range(n):
                slope[j] = (amount(kind, more[j], wider[j]) - amount(kind, caught[j], area[j])) / (
                    BUMP * total[j]
                )


@part
def _whiten(
    plan: Array, data: Array, k: int, value: Array, loading: Array, transition: Array, last: Array, n: int
) -> None:
    """Add to an index's prediction what its last error foretells, and take that into its slopes.

    The last prediction is one more entry of the state vector, which reaches this step from an earlier one.

    Args:
        last: The slopes of the last prediction in each state, its error, and its step.
    """
    step, place, count, repeats = plan[at.STEP, k], plan[at.TOTAL, k], last.shape[0] - 2, data[REPEATS, k]
    same_step, error, signal = last[count + 1, 0] == step, last[count], data[SIGNAL, k]
    for j in range(n):
        before, error[j] = error[j], signal[j] - value[j]
        value[j] += repeats[j] * before
        loading[place, k, j] = 0.0 if same_step else -repeats[j]
    for c in range(count):
        slope, kept = loading[c, k], last[c]
        for j in range(n):
            before, kept[j] = kept[j], slope[j]
            slope[j] -= repeats[j] * before if same_step else 0.0
        if step + 1 < transition.shape[2]:
            for j in range(n):
                transition[place, c, step + 1, j] = kept[j]
    last[count + 1, 0] = step


@part
def _persist(slope: Array, state: Array, i: int, gap: Array, transition: Array, count: int, n: int) -> None:
    """Add to the biomass's prediction what its last process error foretells, and take that into its slopes.

    The last prediction is the last entry of the state vector. Its first gap holds that error meanwhile.
    """
    b, place = at.BIOMASS, gap.shape[0] - 1
    predicted, error = gap[b, i], gap[place, 0]
    for c in range(count):
        for j in range(n):
            transition[place, c, i, j] = transition[b, c, i, j]
    for j in range(n):
        before, error[j] = error[j], state[j] - predicted[j] if i + 1 < gap.shape[1] else 0.0
        predicted[j] += slope[j] * before
        transition[b, b, i, j] += slope[j]
        transition[b, place, i, j] = -slope[j]


@scalar
def beyond(error: float, margin: float) -> tuple[float, float]:
    """How far an error lies outside ±margin, with the corner rounded; and the slope of that."""
    over = abs(error) - margin
    inner = exp(-abs(over) * (1 / CORNER))
    return max(over, 0.0) + CORNER * log(1.0 + inner), (1.0 if over > 0.0 else inner) / (1.0 + inner)


@kernel
def linearise_steps(
    nodes: Array,
    starts: Array,
    states: Array,
    ends: Array,
    law: Array,
    persists: bool,
    gap: Array,
    transition: Array,
    height: Array,
    n: int,
) -> None:
    """Fill `gap` and `transition`, and set `height` to the part of ln p(states) that depends on the states.

    Args:
        nodes: (states + 1, nodes, lanes): the trajectories from `starts`.
        ends: The node that ends each step.
        law: (3, states, edges, lanes). That of the biomass is of its deviation from where the dynamics lead.
        persists: Whether those deviations are autocorrelated.
    """
    for j in range(n):
        height[j] = gap[at.BIOMASS, 0, j] = 0.0
    for c in range(states.shape[0]):
        for i in range(states.shape[1]):
            miss, state, offset, variance = gap[c, i], states[c, i], law[OFFSET, c, i], law[VARIANCE, c, i]
            if c != at.BIOMASS:
                slope, before, copy = law[SLOPE, c, i], states[c, max(i - 1, 0)], transition[c, c, i]
                for j in range(n):
                    miss[j], copy[j] = slope[j] * before[j], slope[j]
            elif i:
                _biomass(nodes, ends[i - 1], starts[PLAIN, c, i - 1], miss, transition[c], i, n)
                if persists:
                    _persist(law[SLOPE, c, i], state, i, gap, transition, states.shape[0], n)
            for j in range(n):
                miss[j] += offset[j] - state[j]
                height[j] -= 0.5 * miss[j] * miss[j] / (variance[j] if variance[j] > 0.0 else LEAST_VARIANCE)


@kernel
def linearise_observations(
    nodes: Array,
    sums: Array,
    starts: Array,
    plan: Array,
    laws: Array,
    data: Array,
    error: Array,
    weight: Array,
    loading: Array,
    last: Array,
    transition: Array,
    height: Array,
    n: int,
) -> None:
    """Fill `error`, `weight` and `loading`, and add to `height` the states' part of ln p(data).

    An error that is not normal stands in as a normal one with the same slope. `last` is scratch space for
    `_whiten`, (entries, states + 2, lanes).
    """
    for place in range(last.shape[0]):
        for row in range(last.shape[1]):
            for j in range(n):
                last[place, row, j] = -1.0
    for k in range(plan.shape[1]):
        miss, precision, signal, variance = error[k], weight[k], data[SIGNAL, k], data[NOISE, k]
        df, margin, of_biomass = laws[at.DF, k], laws[at.MARGIN, k], plan[at.KIND, k] == at.OF_BIOMASS
        if of_biomass:
            _biomass(
                nodes, plan[at.NODE, k], starts[PLAIN, at.BIOMASS, plan[at.STEP, k]], miss, loading, k, n
            )
            if plan[at.TOTAL, k]:
                _whiten(plan, data, k, miss, loading, transition, last[plan[at.TOTAL, k]], n)
        else:
            _total(sums, plan, k, miss, loading, transition, precision, n)
        if df:
            for j in range(n):
                off = signal[j] - miss[j]
                spread = df + off * off / variance[j]
                height[j] -= 0.5 * (df + 1.0) * log(spread / df)
                # An index is one of many that decide the biomass, and gets its mean curvature. A catch alone
                # decides its F, so an outlier must lose its weight.
                scale = df + 3.0 if of_biomass else spread
                miss[j], precision[j] = off * scale / spread, (df + 1.0) / (scale * variance[j])
        elif margin:
            for j in range(n):
                off = signal[j] - miss[j]
                over, slope = beyond(off, margin)
                height[j] -= 0.5 * over * over / variance[j]
                bent = slope * (slope + over * (1.0 - slope) * (1 / CORNER)) + 1e-9
                miss[j], precision[j] = math.copysign(over, off) * slope / bent, bent / variance[j]
        else:
            for j in range(n):
                miss[j], precision[j] = signal[j] - miss[j], 1.0 / variance[j]
                height[j] -= 0.5 * miss[j] * miss[j] * precision[j]
