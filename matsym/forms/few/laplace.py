"""A signal's transform as one quotient N(s)/W(s), so that its mean time is a sum of logarithmic derivatives.

s times the transform of u is a uniform part, which each layer's source sets, and the rest. The rest is
(psi A + phi B)/W, where phi meets the left end's condition, psi the right's, and A and B gather the data and
the jumps of the uniform part on either side of the point.
"""

from functools import cached_property

import sympy as sp

from matsym.derivation.algebra import dot
from matsym.derivation.calculus import slopes
from matsym.derivation.layer.ports import Body, lowest_orders
from matsym.derivation.notation import LAPLACE as s
from matsym.forms.algebra.hyperbolic import Growth
from matsym.forms.transfer import Layer, condition, contact
from matsym.model.conditions import Side
from matsym.model.problem import Problem

OVER_S = sp.Dummy("over_s")
"""1/s, kept apart so that the poles can cancel order by order."""
_POLES = 2


def _wedge(first: sp.Matrix, second: sp.Matrix) -> sp.Expr:
    return first[0] * second[1] - first[1] * second[0]


class Transform:
    """`kappas` stand for each layer's kappa. Without one, a layer is a series in s, good to `order`."""

    def __init__(
        self,
        problem: Problem,
        edges: list[sp.Expr],
        kappas: dict[int, sp.Expr],
        order: int,
        at_rest: bool = False,
    ) -> None:
        self.problem, self.edges, self.kappas, self.order = problem, edges, kappas, order + _POLES
        self.at_rest, self.numbers, self.last = at_rest, range(1, len(edges)), len(edges) - 1
        self.layers = {}
        for n in self.numbers:
            D, v = problem.value("D", n), problem.value("v", n)
            self.layers[n] = Layer(problem.d, D, v / (2 * D), self.decay(n), kappas.get(n), self.order)

    def capacity(self, n: int) -> sp.Expr:
        R, Rb, kb = (self.problem.value(name, n) for name in ("R", "Rb", "kb"))
        return R + Rb * kb / (s + kb)

    def decay(self, n: int) -> sp.Expr:
        return self.problem.value("mu", n) + s * self.capacity(n)

    def _over_decay(self, n: int) -> sp.Expr:
        return OVER_S / self.capacity(n) if self.problem.value("mu", n) == 0 else 1 / self.decay(n)

    def initial(self, n: int) -> sp.Expr:
        return sp.S.Zero if self.at_rest else self.problem.value("initial", n)

    def _drift_from_start(self, n: int) -> sp.Expr:
        """The uniform part less the initial value."""
        imbalance = self.problem.value("production", n) - self.problem.value("mu", n) * self.initial(n)
        return imbalance * self._over_decay(n) if imbalance != 0 else imbalance

    def _uniform(self, n: int) -> sp.Matrix:
        return (self.initial(n) + self._drift_from_start(n)) * sp.Matrix([1, self.problem.value("v", n)])

    def _carried(self, state: sp.Matrix, n: int, start: sp.Expr, stop: sp.Expr, forward: bool) -> sp.Matrix:
        """From one place in layer n to another."""
        layer, (inner, outer) = self.layers[n], (start, stop) if forward else (stop, start)
        if start == stop:
            return state
        if forward and n == 1 and self.problem.solid:
            return layer.states(stop, stop, Body.CORE)
        if start is sp.oo:
            return layer.states(stop, stop - self.edges[n - 1], Body.HALF_SPACE)
        return sp.Matrix(
            [dot(row, state) for row in layer.across(inner, outer, outer - inner, forward).tolist()]
        )

    def _contact(self, n: int) -> sp.Matrix:
        """From the left of interface n to its right."""
        theta, resistance = self.problem.interface(n)
        return contact(theta, resistance, self.edges[n] ** self.problem.d).adjugate() / theta

    def _end(self, side: Side) -> tuple[sp.Matrix, sp.Expr]:
        """The state that meets the condition without data, and the data less what the uniform part meets."""
        end, n = self.problem.ends[side], 1 if side == "left" else self.last
        edge = self.edges[0 if side == "left" else -1]
        if edge is sp.oo or (side == "left" and self.problem.solid):
            return sp.Matrix([1, 0]), sp.S.Zero
        of_u, of_flow = condition(end, edge**self.problem.d)
        if self.at_rest:
            data = end.transform(s)
        else:
            moments = ((-s) ** k * end.moment(k) for k in range(1, self.order + 2) if end.varies)
            data = end.final + sum(moments) + end.c * s * end.initial
        state = -end.outward * sp.Matrix([of_flow, -of_u])
        return state, data - (end.a + end.c * s) * self._uniform(n)[0]

    def _growth(self, n: int) -> sp.Expr:
        """By how much a Wronskian grows from the left end to the left face of layer n, or to the right end."""
        drifts = (Growth(self.layers[k].drift, self.edges[k] - self.edges[k - 1]) ** 2 for k in range(1, n))
        return sp.Mul(*drifts) / sp.Mul(*(self.problem.interface(k)[0] for k in range(1, min(n, self.last))))

    def _jump(self, n: int) -> sp.Matrix:
        return self._contact(n) * self._uniform(n) - self._uniform(n + 1)

    @cached_property
    def _from_left(self) -> dict[int, tuple[sp.Matrix, sp.Expr]]:
        """phi and A at the left face of each layer."""
        found = {1: self._end("left")}
        for n in self.numbers[:-1]:
            state, load = found[n]
            state = self._contact(n) * self._carried(state, n, self.edges[n - 1], self.edges[n], True)
            found[n + 1] = state, load + _wedge(state, self._jump(n)) / self._growth(n + 1)
        return found

    @cached_property
    def _from_right(self) -> dict[int, tuple[sp.Matrix, sp.Expr]]:
        """psi and B at the right face of each layer."""
        state, load = self._end("right")
        found = {self.last: (state, load / self._growth(self.last + 1) if load != 0 else load)}
        for n in reversed(self.numbers[:-1]):
            state, load = found[n + 1]
            state = self._carried(state, n + 1, self.edges[n + 1], self.edges[n], False)
            found[n] = (
                contact(*self.problem.interface(n), self.edges[n] ** self.problem.d) * state,
                load - _wedge(self._jump(n), state) / self._growth(n + 1),
            )
        return found

    def _solutions(self, n: int, x: sp.Expr, wanted: tuple[bool, bool] = (True, True)) -> list[sp.Matrix]:
        starts = (
            (self._from_left[n][0], self.edges[n - 1], True),
            (self._from_right[n][0], self.edges[n], False),
        )
        return [
            self._carried(state, n, edge, x, forward) if is_wanted else sp.zeros(2, 1)
            for (state, edge, forward), is_wanted in zip(starts, wanted, strict=True)
        ]

    @cached_property
    def wronskian(self) -> sp.Expr:
        is_open = self.problem.half_space
        phi, psi = self._solutions(self.last, self.edges[-1 - is_open])
        return _wedge(phi, psi) / self._growth(self.last + (not is_open))

    def _rest(self, n: int, x: sp.Expr) -> sp.Matrix:
        """Times the Wronskian."""
        if x is sp.oo:
            return sp.zeros(2, 1)
        A, B = self._from_left[n][1], self._from_right[n][1]
        phi, psi = self._solutions(n, x, (B != 0, A != 0))
        return psi * A + phi * B

    def value(self, n: int, x: sp.Expr, from_start: bool) -> sp.Expr:
        """N for u at a point of layer n, or for its change."""
        return (
            self._rest(n, x)[0]
            + (self._drift_from_start(n) if from_start else self._uniform(n)[0]) * self.wronskian
        )

    def flow(self, n: int, x: sp.Expr) -> sp.Expr:
        return self._rest(n, x)[1] + self._uniform(n)[1] * self.wronskian

    def volume(self, n: int) -> sp.Expr:
        power = self.problem.d + 1
        return (self.edges[n] ** power - self.edges[n - 1] ** power) / power

    def amount(self) -> sp.Expr:
        """N for the change in the amount stored, from the balance of each layer."""
        parts = []
        for n in self.numbers:
            gain = (self._rest(n, self.edges[n - 1]) - self._rest(n, self.edges[n]))[1] * self._over_decay(n)
            if (uniform := self._drift_from_start(n)) != 0:
                gain += uniform * self.volume(n) * self.wronskian
            parts.append(self.capacity(n) * gain)
        return sp.Add(*parts)

    def in_full(self, function: sp.Expr) -> sp.Expr:
        return function.xreplace({OVER_S: 1 / s})

    def series(self, function: sp.Expr, first: int, count: int) -> list[sp.Expr]:
        """Taylor coefficients in s, from the power `first` on."""
        totals = [sp.S.Zero] * count
        for pole in range(_POLES + 1):
            part = function.xreplace({OVER_S: sp.S.Zero})
            for k in range(first + pole + count if part != 0 else 0):
                part = self._slope(part) / k if k else part
                if k >= first + pole:
                    totals[k - first - pole] += part.xreplace({s: sp.S.Zero})
            function = slopes(function, OVER_S).get(OVER_S, sp.S.Zero) / (pole + 1)
        return totals

    def _slope(self, function: sp.Expr) -> sp.Expr:
        rates = {s: sp.S.One}
        for n, kappa in self.kappas.items():
            rates[kappa] = self.decay(n).diff(s) / (2 * kappa * self.problem.value("D", n))
        return lowest_orders(sp.Add(*(slopes(function, z).get(z, 0) * rate for z, rate in rates.items())))
