"""When a transition is certain to be monotone.

u_t obeys the same equation as u. So, by the comparison principle, it keeps one sign if everything that
sets it going has that sign: each imbalance in the initial state, and the rate of change of the data.
"""

from collections import defaultdict

import numpy as np

from matsym.model.stack import Boundary, Stack
from matsym.numeric.wide import difference

EITHER = {-1.0, 1.0}


def everywhere(stack: Stack) -> bool:
    """Whether u moves one way only, at every point."""
    ends = _end_pushes(stack.left, stack.initial[0]) | _end_pushes(stack.right, stack.initial[-1])
    return not (ends | _inner_pushes(stack)) >= EITHER


def in_total(stack: Stack) -> bool:
    """Whether the amount stored moves one way only, which it may although u does not."""
    ends = stack.left, stack.right
    if any(end.transients or end.final for end in ends):
        return everywhere(stack)
    losses = [difference(end.a, end.b * v) for end, v in zip(ends, (stack.v[0], -stack.v[-1]), strict=True)]
    if not any(end.c for end in ends):  # a load of one sign can only leave
        return bool(min(losses) >= 0 and not set(np.sign(stack.initial)) >= EITHER) or everywhere(stack)
    # A lone bath trading with a sealed medium at rest: its modes all have amplitudes of one sign.
    sealed = not any(losses) and not stack.mu.any()
    return (sealed and not all(end.c for end in ends) and not _inner_pushes(stack) & EITHER) or everywhere(
        stack
    )


def _inner_pushes(stack: Stack) -> set[float]:
    start, carried = stack.initial, stack.v * stack.initial
    gap = difference(start[:-1], stack.theta * start[1:])
    perfect = np.isinf(stack.H)
    if gap[perfect].any():
        return EITHER
    crossing = np.where(perfect, carried[1:], np.where(perfect, 0, stack.H) * gap)
    pushes = -stack.mu * start, difference(carried[:-1], crossing), difference(crossing, carried[1:])
    return set(np.unique(np.sign(np.concatenate(pushes))))


def _end_pushes(end: Boundary, start: float) -> set[float]:
    if any(rate.imag for _, _, rate in end.transients):
        return EITHER
    slopes: dict[tuple[int, complex], list[float]] = defaultdict(lambda: [0.0, 0.0])
    for amplitude, power, rate in end.transients:
        slopes[power - 1, rate][0] += amplitude.real * power
        slopes[power, rate][1] += amplitude.real * rate.real
    pushes = [difference(*parts) for parts in slopes.values()]
    jump = difference(end.initial, start) if end.c else 0.0
    if jump and end.b:  # the reservoir and the medium move towards each other
        return EITHER
    opening = sum(amplitude.real for amplitude, power, _ in end.transients if power == 0)
    pushes.append(difference(end.final, end.a * (start + jump) - opening))
    return {float(np.sign(push)) for push in (*pushes, jump)}
