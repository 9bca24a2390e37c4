"""A statistic, from the orders of its signal: the coefficients of (-s)^k in s times the Laplace transform."""

from collections.abc import Sequence
from math import factorial

import sympy as sp

from matsym.derivation.algebra import factored
from matsym.derivation.expansion import multiplied_out
from matsym.derivation.results import Result
from matsym.derivation.sweeps.green import Green
from matsym.model.quantities import Quantity, Statistic

SUPPLIED = {
    Statistic[name] for name in ("FINAL", "MOMENT", "VARIANCE", "EFFECTIVE", "TRANSFER", "PEAK", "PEAK_AT")
}


def statistic(quantity: Quantity, signal: Sequence[sp.Expr]) -> sp.Expr:
    """A transfer function takes the signal at 0 and at s. A maximum is the first moment, at its place."""
    match quantity.statistic:
        case Statistic.FINAL:
            return signal[0]
        case Statistic.VARIANCE:
            return 2 * signal[2] / signal[0] - (signal[1] / signal[0]) ** 2
        case Statistic.EFFECTIVE:
            return signal[2] / signal[1]
    return factorial(len(signal) - 1) * signal[-1] / signal[0]


def divisor(quantity: Quantity) -> int:
    """The order by which the statistic divides."""
    return int(quantity.statistic is Statistic.EFFECTIVE)


def of_the_whole(quantity: Quantity, green: Green, signal: Sequence[sp.Expr], **details: object) -> Result:
    """The result for a signal that belongs to no one layer."""
    value = statistic(quantity, [factored(multiplied_out(order)) for order in signal])
    if quantity.statistic is not Statistic.VARIANCE:
        value = factored(multiplied_out(value))
    return Result(quantity, green, green.steps, value, tuple(signal), **details)  # type: ignore[arg-type]


def nonzero(divisor: sp.Expr) -> tuple[sp.Basic, ...]:
    """A divisor that is a sum of terms of unlike or unknown sign must not vanish."""
    factors = sp.Mul.make_args(sp.numer(sp.together(divisor)))
    return tuple(sp.Ne(factor, 0, evaluate=False) for factor in factors if factor.is_zero is None)
