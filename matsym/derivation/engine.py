"""The way in to the derivation: from a problem and a quantity to its result."""

from matsym import limits
from matsym.derivation.results import Result
from matsym.derivation.statistics import point, totals
from matsym.derivation.statistics.peak import peak
from matsym.derivation.statistics.position import locate
from matsym.derivation.statistics.statistic import SUPPLIED
from matsym.errors import NoClosedForm, Refusal
from matsym.model.problem import Problem
from matsym.model.quantities import Quantity, Signal, Statistic

_SIGNALS = {
    Signal.VALUE: peak,
    Signal.FLUX: totals.flux,
    Signal.PASSED: totals.passed,
    Signal.AMOUNT: totals.amount,
}


def derive_quantity(problem: Problem, quantity: Quantity, at: object = None) -> Result:
    """`at` is left, right, a number or an expression. It matters only to a quantity that depends on x."""
    if quantity.statistic not in SUPPLIED:
        is_periodic = quantity.statistic in (Statistic.DECREMENT, Statistic.SHIFT)
        source = " of its own: it follows from transfer at s = 2 pi i / period" if is_periodic else ""
        raise NoClosedForm(f"{quantity.name} has no closed form{source}; eval gives it as a number")
    if quantity.order > limits.SYMBOLIC_MOMENT_ORDER:
        raise NoClosedForm(
            f"the limit on the order of a moment in closed form is {limits.SYMBOLIC_MOMENT_ORDER}; "
            f"eval gives {quantity.name} as a number"
        )
    if problem.half_space and quantity.signal in (Signal.FLUX, Signal.PASSED):
        raise Refusal(
            f"{quantity.name} does not exist: a half space has no right end. Ask for mat at a point"
        )
    if quantity.local:
        return point.value(problem, quantity, locate(problem, at))
    return _SIGNALS[quantity.signal](problem, quantity)
