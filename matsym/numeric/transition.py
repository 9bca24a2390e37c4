"""The time from which every point stays within a fraction delta of its change."""

from math import lgamma

import numpy as np

from matsym import limits
from matsym.model.stack import Stack
from matsym.numeric import carr, monotone
from matsym.numeric.hierarchy import Hierarchy
from matsym.numeric.inversion import SPAN, Window
from matsym.numeric.relative import Undefined, relative
from matsym.numeric.wide import Numbers

AIM = 1e-6
TOLERANCE = 1e-4
"""The error that is accepted if the aim cannot be met. Both are relative, and of cautious estimates."""
HIDDEN = "rounding hides the transient at that level"


def transition_time(hierarchy: Hierarchy, delta: float) -> float:
    """Carr's estimate where the slowest mode is all that is left by then; otherwise follow the transient."""
    stack = hierarchy.stack
    latest = _latest(hierarchy, delta)
    estimate = carr.converged(hierarchy, delta)
    if _frequency(stack, estimate.time, delta):  # moments hardly see an oscillation
        estimate = carr.Estimate(np.nan, np.inf)
    if estimate.error <= AIM:
        return estimate.time
    try:
        return _last_crossing(hierarchy, delta, latest)
    except Undefined as reason:
        if estimate.error <= TOLERANCE:
            return estimate.time
        raise Undefined(
            f"transition_time for delta = {delta:.15g} cannot be found to 1 part in {1 / TOLERANCE:,.0f}: "
            f"more than one mode matters, and {reason}. It is less than {latest:.3g}"
        ) from None


def _frequency(stack: Stack, time: float, delta: float) -> float:
    """The fastest oscillation in the data that has not died away by this time."""
    transients = (*stack.left.transients, *stack.right.transients)
    alive = [rate for _, power, rate in transients if rate.real * time < 30 + 5 * power - np.log(delta)]
    return max((abs(rate.imag) for rate in alive), default=0.0)


def _latest(hierarchy: Hierarchy, delta: float) -> float:
    """A time by which the transition is over, by Markov's inequality: f(t) <= M_k / t^k if f only falls.

    If it may not, a transition in which nothing cancels stands in, with high orders only and a margin.
    """
    stack = hierarchy.stack
    for end, change in zip((stack.left, stack.right), (0, -1), strict=True):
        if end.transients and end.b == 0:  # such data may leave the first moment zero, yet move the end
            for k in range(1, 2 + sum(1 + power for _, power, _ in end.transients)):
                relative(hierarchy, hierarchy.order(k), cells=[change])
    certain = monotone.everywhere(stack)
    best = np.inf
    for k in range(1 if certain else 8, limits.MOMENT_ORDER + 1):
        fields = [hierarchy.order(k, envelope) for envelope in {False, not certain}]
        log_moment = max(relative(hierarchy, field).log().max() for field in fields) + lgamma(k + 1)
        bound = (log_moment - np.log(delta)) / k
        if bound > best:
            break
        best = bound
    if not abs(best) < 690:
        raise Undefined("the transition time is beyond the range of floating point")
    return float(np.exp(best)) * (1.05 if certain else 1.5)


def _last_crossing(hierarchy: Hierarchy, delta: float, end: float) -> float:
    """Work back through windows of time from `end`, until some point is further than delta from settled."""
    for _ in range(60):
        window, times, late, error = _resolved(hierarchy.stack, delta, end)
        if late == 0:
            end *= 2
        elif late < len(times):
            return _crossing(window, delta, times[late], times[late - 1], error)
        elif error > TOLERANCE * delta:
            break
        else:
            end *= 1.1 / SPAN
    raise Undefined(HIDDEN)


def _resolved(stack: Stack, delta: float, end: float) -> tuple[Window, Numbers, int, float]:
    """A window with enough terms, times going back through it, the first not settled, and the error."""
    cycles = _frequency(stack, end / SPAN, delta) * end / (2 * np.pi)
    terms = 80 + int(8 * cycles)
    while True:
        window = Window(stack, end, terms, damping=14 - np.log1p(-delta))
        times = np.linspace(end, end / SPAN, terms + int(200 * cycles))
        remaining, (truncation, rounding) = window.remaining(times), window.errors(times)
        late = int(np.r_[remaining > delta, True].argmax())
        # Earlier times do not matter, nor does a small error where the curve is far below delta.
        spare = abs(remaining - delta) / 100
        if late < len(times):
            spare[max(late - 1, 0) :] = 0
        error = float((truncation + rounding - spare)[: late + 1].max())
        if error <= 10 * AIM * min(delta, 1 - delta) or (truncation < 30 * rounding)[: late + 1].all():
            return window, times, late, max(error, 0)
        terms *= 2


def _crossing(window: Window, delta: float, early: float, late: float, error: float) -> float:
    """Bisect between a time that is not settled and one that was, at the nodes."""

    def excess(time: float) -> float:
        return float(window.remaining(np.array([time]))[0]) - delta

    window.refine(early)
    step = late - early
    while excess(late) > 0 and late < 0.7 * window.period:  # the closer look may find a slower point
        early, late = late, late + step
    for _ in range(32):
        middle = (early + late) / 2
        early, late = (middle, late) if excess(middle) > 0 else (early, middle)
    if min(excess(late * (1 - TOLERANCE)), -excess(late * (1 + TOLERANCE))) <= error:
        raise Undefined(HIDDEN)
    return float(late)
