"""The time from which every point stays within a fraction delta of its change."""

from math import lgamma

import numpy as np

from matsym import limits
from matsym.numeric import carr, monotone
from matsym.numeric.hierarchy import Hierarchy
from matsym.numeric.inversion import SPAN, TooCostly, Window
from matsym.numeric.relative import Undefined, relative

AIM = 1e-6
TOLERANCE = 1e-4
"""The error that is accepted if the aim cannot be met. Both are relative, and of cautious estimates."""


def transition_time(hierarchy: Hierarchy, delta: float) -> float:
    """Carr's estimate where the slowest mode is all that is left by then; otherwise follow the transient."""
    stack = hierarchy.stack
    latest = _latest(hierarchy, delta)
    # Moments hardly see data that oscillate, so they cannot vouch for the estimate.
    frequency = max(
        (abs(term[2].imag) for end in (stack.left, stack.right) for term in end.transients), default=0
    )
    estimate = carr.Estimate(np.nan, np.inf) if frequency else carr.converged(hierarchy, delta)
    if estimate.error <= AIM:
        return estimate.time
    try:
        return _last_crossing(hierarchy, delta, latest, frequency)
    except Undefined as reason:
        if estimate.error <= TOLERANCE:
            return estimate.time
        raise Undefined(
            f"the transition time for delta = {delta:g} cannot be found to 1 part in {1 / TOLERANCE:,.0f}: "
            f"more than one mode matters, and {reason}. It is less than {latest:.3g}"
        ) from None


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


def _last_crossing(hierarchy: Hierarchy, delta: float, end: float, frequency: float) -> float:
    """Work back through windows of time from `end`, until some point is further than delta from settled."""
    damping = 16 - np.log1p(-delta)
    margin = min(delta, 1 - delta)
    for _ in range(60):
        terms, previous = 80 + int(frequency * end), np.inf
        while True:
            window = Window(hierarchy.stack, end, terms, damping)
            times = np.linspace(end, end / SPAN, terms + int(30 * frequency * end))
            remaining, errors = window.remaining(times), window.error(times)
            late = int(np.r_[remaining > delta, True].argmax())
            # Where the curve is far below delta, a large error does no harm.
            error = (errors - abs(remaining - delta) / 100)[: late + 1].max()
            error = max(error, errors[late - 1 : late + 1].max()) if 0 < late < len(times) else error
            if error <= AIM * margin or (error > previous / 2 and terms > 500):
                break
            terms, previous = 2 * terms, error
        if late == 0:
            end *= 2
        elif late < len(times):
            return _crossing(window, delta, times[late], times[late - 1], end, error)
        elif error > TOLERANCE * margin:
            break
        else:
            end *= 1.1 / SPAN
    raise TooCostly("rounding hides the transient at that level")


def _crossing(window: Window, delta: float, early: float, late: float, end: float, error: float) -> float:
    window.refine(early)

    def excess(time: float) -> float:
        return float(window.remaining(np.array([time]))[0]) - delta

    step = late - early
    while excess(late) > 0 and late < 1.1 * end:  # the closer look may have found a slower point
        early, late = late, late + step
    for _ in range(32):
        middle = (early + late) / 2
        early, late = (middle, late) if excess(middle) > 0 else (early, middle)
    if not excess(late * (1 - TOLERANCE / 2)) > error > excess(late * (1 + TOLERANCE / 2)) + 2 * error:
        raise TooCostly("rounding hides the transient at that level")
    return float(late)
