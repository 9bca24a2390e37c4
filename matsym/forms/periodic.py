"""The decrement and the time shift, as the modulus and the phase of the transfer function."""

from dataclasses import replace

import sympy as sp

from matsym.derivation.notation import FREQUENCY, LAPLACE, PERIOD
from matsym.derivation.results import Result
from matsym.errors import Refusal
from matsym.forms.sheet import Line, Sheet
from matsym.model.quantities import Statistic

STATISTICS = (Statistic.DECREMENT, Statistic.SHIFT)


def underlying(result: Result) -> Result:
    """The result whose formula is derived: for these two, the transfer function."""
    if result.quantity.statistic not in STATISTICS:
        return result
    return replace(result, quantity=replace(result.quantity, name="transfer", statistic=Statistic.TRANSFER))


def sheet(result: Result, derived: Sheet) -> Sheet:
    statistic = result.quantity.statistic
    if statistic not in STATISTICS:
        return derived
    values = (
        sp.Abs(value, evaluate=False)
        if statistic is Statistic.DECREMENT
        else -PERIOD / (2 * sp.pi) * sp.arg(value, evaluate=False)
        for value in derived.values
    )
    return replace(derived, values=tuple(values), where=(*derived.where, Line(LAPLACE, FREQUENCY)))


def expression(result: Result, derived: sp.Expr) -> sp.Expr:
    if result.quantity.statistic is Statistic.SHIFT:
        raise Refusal(
            "time_shift follows the phase past whole turns, which SymPy's arg does not; "
            "transfer has an expression, and lambdify gives the shift"
        )
    if result.quantity.statistic is Statistic.DECREMENT:
        return sp.Abs(derived.xreplace({LAPLACE: FREQUENCY}), evaluate=False)
    return derived
