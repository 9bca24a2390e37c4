"""A quantity from its signal's transform, for a few layers with decay or advection."""

from collections.abc import Callable
from functools import partial

import sympy as sp

from matsym.derivation.notation import LAPLACE as s
from matsym.derivation.results import Result
from matsym.derivation.statistics.statistic import statistic
from matsym.forms.algebra.identity import same
from matsym.forms.few.laplace import Transform
from matsym.forms.sheet import Line
from matsym.forms.transfer import KAPPA, WAVE
from matsym.model.quantities import Quantity, Signal, Statistic

Place = tuple[int, sp.Expr]
"""A layer and a position in it."""


def from_transform(result: Result, edges: list[sp.Expr]) -> tuple[Callable[[Place], sp.Expr], list[Line]]:
    """At each place a sum of terms in exponentials, and the lines that define each kappa."""
    problem, quantity = result.problem, result.quantity
    kappas, values, lines = {}, {}, []
    for n in range(1, len(edges)):
        D, v, mu = (problem.value(name, n) for name in ("D", "v", "mu"))
        if D is not sp.oo and mu != 0:
            kappas[n] = KAPPA.at(n)
            lines.append(Line(kappas[n], sp.sqrt(mu / D + (v / (2 * D)) ** 2), KAPPA.meaning))
        elif D is not sp.oo and v != 0:  # Everything is even in kappa, so the drift's own sign will do.
            kappas[n] = sp.Dummy("kappa")
            values[kappas[n]] = v / (2 * D)
    is_transfer = quantity.statistic is Statistic.TRANSFER
    transform = Transform(problem, edges, kappas, quantity.order + 1, at_rest=is_transfer)
    at_place = partial(_statistic, transform, quantity, values=values)
    if not is_transfer:
        return at_place, lines
    exact = Transform(problem, edges, {n: WAVE.at(n) for n in transform.numbers}, 0, at_rest=True)
    for n in exact.numbers:
        D, v = problem.value("D", n), problem.value("v", n)
        lines.append(Line(WAVE.at(n), sp.sqrt(exact.decay(n) / D + (v / (2 * D)) ** 2), WAVE.meaning))
    return (
        lambda place: exact.in_full(_signal(exact, quantity, place)) / exact.wronskian / at_place(place),
        lines,
    )


def _signal(transform: Transform, quantity: Quantity, place: Place) -> sp.Expr:
    if quantity.signal is Signal.VALUE:
        return transform.value(*place, from_start=quantity.statistic is not Statistic.FINAL)
    if quantity.signal is Signal.AMOUNT:
        return transform.amount()
    flow = transform.flow(transform.last, transform.edges[-1])
    if quantity.signal is Signal.FLUX:
        return flow / transform.edges[-1] ** transform.problem.d
    return flow / sum(
        transform.capacity(n).subs(s, 0) * transform.initial(n) * transform.volume(n)
        for n in transform.numbers
    )


def _statistic(
    transform: Transform, quantity: Quantity, place: Place, values: dict[sp.Expr, sp.Expr]
) -> sp.Expr:
    def series(function: sp.Expr, first: int = 0) -> list[sp.Expr]:
        return [term.xreplace(values) for term in transform.series(function, first, quantity.order + 1)]

    # The amount passed is the flow's integral, whose transform has one more 1/s.
    above = series(_signal(transform, quantity, place), int(quantity.signal is Signal.PASSED))
    if quantity.signal is Signal.VALUE and quantity.order and same(above[0], sp.S.Zero):
        above = series(transform.flow(*place))  # At a sink, the flows give the limit.
    below = series(transform.wronskian)
    if not quantity.order:
        return above[0] / below[0]
    if quantity.order == 1:
        return below[1] / below[0] - above[1] / above[0]
    if quantity.statistic is Statistic.VARIANCE:
        return _second_cumulant(above) - _second_cumulant(below)
    quotient: list[sp.Expr] = []
    for k, term in enumerate(above):
        quotient.append((term - sum(below[k - j] * known for j, known in enumerate(quotient))) / below[0])
    return statistic(quantity, [(-1) ** k * term for k, term in enumerate(quotient)])


def _second_cumulant(series: list[sp.Expr]) -> sp.Expr:
    return (2 * series[2] * series[0] - series[1] ** 2) / series[0] ** 2
