"""A signal's transform as N/W in the entries of the product, and a statistic as its derivative at s = 0."""

from collections.abc import Iterator

import sympy as sp

from matsym.derivation.notation import LAPLACE as s
from matsym.derivation.notation import OUTER, Mark, Named, at, scalar
from matsym.derivation.results import Result
from matsym.forms.algebra.identity import same
from matsym.forms.algebra.shorten import shorten
from matsym.forms.functions import AtZero, Entry, InOrder, Matrix, Product, Sum
from matsym.forms.many.sums import Sums, multiplied
from matsym.forms.quadrupole.matrices import FACES, Matrices, short
from matsym.forms.sheet import Line, Sheet
from matsym.forms.transfer import WAVE
from matsym.model.conditions import SIDES, Side
from matsym.model.parameters import i
from matsym.model.quantities import Signal, Statistic

LAYER = Named("T", Mark("T"), "transfer matrix of layer i")
CONTACT = Named("K", Mark("K"), "transfer matrix of the interface after layer i")
WHOLE = scalar("P", Mark("P"), "transfer matrix of the stack")
PARTS = {
    side: Named(f"Q_{side}", Mark("Q", sign), f"transfer matrix of all to the {side} of layer i")
    for side, sign in zip(SIDES, "-+", strict=True)
}
STORED = scalar("A", Mark("A"), "transform of the amount stored, up to a factor")
SHAPE = scalar("W", Mark("W"), "inverse of the signal's transform, up to a factor")
_WRITTEN_OUT = 3


def applies(result: Result) -> bool:
    """To a start from zero."""
    problem, quantity = result.problem, result.quantity
    return (
        problem.features <= {"binding", "pulse", "massless"}
        and (not problem.has("initial") or quantity.statistic is Statistic.TRANSFER)
        and not result.choice
        and quantity.signal is not Signal.PASSED
        and quantity.statistic is not Statistic.PEAK_AT
    )


def _is_inside(result: Result) -> bool:
    return result.point is not None or result.quantity.signal is Signal.AMOUNT


def _data(result: Result, side: Side) -> sp.Expr:
    end, is_from_zero = result.problem.ends[side], result.quantity.statistic is Statistic.TRANSFER
    return end.transform(s) + (0 if is_from_zero else end.c * s * end.initial)


def _entries(name: sp.Expr) -> sp.Matrix:
    return sp.Matrix(2, 2, lambda row, column: Entry(name, row + 1, column + 1))


class Quadrupole:
    def __init__(self, result: Result) -> None:
        self.result, self.matrices = result, Matrices(result)
        self.sums = Sums(result.steps, result.problem)
        self.data = {side: _data(result, side) for side in SIDES}
        self.side: Side = result.side or "right"

    def _in_layer(self, face: Side) -> sp.Matrix:
        """The signal, or layer i's share of it, as a row on the state at one face."""
        matrices, forward, x = self.matrices, face == "left", self.result.point
        if x is not None:
            return (
                matrices.basis(x) * matrices.carried((x - FACES[face]) * (1 if forward else -1), forward)
            )[0, :]
        beyond = matrices.basis(FACES[SIDES[forward]]) * matrices.carried(matrices.width, forward)
        inflow = (matrices.basis(FACES[face]) - beyond)[1, :] * (1 if forward else -1)
        return inflow * sp.cancel((matrices.decay - matrices.medium.mu) / s) / matrices.decay

    def _at_end(self) -> sp.Matrix:
        """The signal as a row on the state at its end. At a sink the flow gives the limit of u."""
        problem, quantity, side = self.result.problem, self.result.quantity, self.side
        if side == "left" and problem.solid:
            return self.matrices.centre()
        is_sink = (
            problem.ends[side].b == 0 and self.data[side] == 0 and quantity.statistic is not Statistic.FINAL
        )
        row = [0, FACES[side] ** -problem.d] if is_sink or quantity.signal is Signal.FLUX else [1, 0]
        return self.matrices.at_end(sp.Matrix([row]), side)

    def _signal(
        self, whole: sp.Matrix, parts: list[sp.Matrix], of_whole: sp.Expr, of_before: sp.Expr
    ) -> list[sp.Expr]:
        """N and W, from the whole product, those before and after layer i, and two of their determinants."""
        (a, b), (c, d) = map(self.matrices.condition, SIDES)
        phi, psi = sp.Matrix([b, -a]) * self.data["right"], sp.Matrix([-d, c]) * self.data["left"]
        if _is_inside(self.result):
            left, right = (self._in_layer(face).applyfunc(short) for face in SIDES)
            above = left * parts[0].adjugate() * phi * of_whole / of_before + right * parts[1] * psi
        else:
            state = psi + whole.adjugate() * phi if self.side == "right" else whole * psi + of_whole * phi
            above = self._at_end() * state
        return [above[0], (sp.Matrix([[a, b]]) * whole * sp.Matrix([-d, c]))[0]]

    def sheet(self) -> Sheet:
        matrices, last, j = self.matrices, self.sums.last, self.sums.indices[1]
        of_before = multiplied(at(sp.Mul(*matrices.determinants), j), j, sp.S.One, i - 1)
        of_whole = (of_before * matrices.determinants[0]).xreplace({i: last})
        parts = [_entries(part.at(i)) for part in PARTS.values()]
        above, below = map(shorten, self._signal(_entries(WHOLE), parts, of_whole, of_before))
        named = {}
        if self.result.quantity.signal is Signal.AMOUNT:
            constant, share = above.as_independent(i, as_Add=False)
            above, named[STORED] = constant * STORED, Sum(share, (i, 1, last))
        named |= {
            # A factor without s drops out of every statistic but the final value.
            SHAPE: sp.Mul(*(f for f in sp.Mul.make_args(below / above) if f.has(s, Entry, WAVE, STORED))),
            WHOLE: self._chain(i, sp.S.One, last, *SIDES),
            PARTS["left"]: self._chain(j, sp.S.One, i, "left"),
            PARTS["right"]: self._chain(j, i, last, "right"),
            LAYER: _printed(matrices.T),
            CONTACT: _printed(matrices.K),
            WAVE: sp.sqrt(matrices.decay / matrices.layer.D + matrices.layer.drift**2),
            OUTER: self.sums.position(j),
        }
        lines = tuple(Line(name.at(i), value, name.meaning) for name, value in named.items())
        return Sheet((self._statistic(above / below),), lines, self._needs(above, below))

    def _needs(self, above: sp.Expr, below: sp.Expr) -> tuple[sp.Basic, ...]:
        """What the result assumes. W and the left relation's weight of the flow have the signs of the sweeps' own."""
        of_flow = shorten((self.matrices.condition("left") * _entries(WHOLE))[1])
        positive = (below, of_flow)[: len(self.result.green.stability)]
        needs = [sp.Gt(AtZero(_without_positive(value), 0), 0, evaluate=False) for value in positive]
        return (*needs, *[sp.Ne(AtZero(above, 0), 0, evaluate=False)] * bool(self.result.assumptions))

    def _chain(self, index: sp.Symbol, first: sp.Expr, last: sp.Expr, *kept: Side) -> sp.Expr:
        """The interfaces from layer `first` to layer `last`, the layers between, and the `kept` outer ones."""
        has_layers, has_contacts = (matrix != sp.eye(2) for matrix in (self.matrices.T, self.matrices.K))
        factors, span = [CONTACT.at(index)], (first, last - 1)
        if not has_contacts:
            factors, span = (
                [LAYER.at(index)],
                (first + int("left" not in kept), last - int("right" not in kept)),
            )
        elif has_layers:
            factors = [LAYER.at(index), *factors] if "left" in kept else [*factors, LAYER.at(index + 1)]
        tail = [LAYER.at(last)] * (has_layers and has_contacts and len(kept) == 2)
        if all(end.is_Integer for end in span) and last <= _WRITTEN_OUT:
            return InOrder(
                *(f.xreplace({index: n}) for n in sp.Range(span[0], span[1] + 1) for f in factors), *tail
            )
        return InOrder(Product(InOrder(*factors), (index, *span)), *tail)

    def _statistic(self, signal: sp.Expr) -> sp.Expr:
        statistic, order = self.result.quantity.statistic, self.result.quantity.order
        if statistic is Statistic.FINAL:
            return AtZero(signal, 0)
        if statistic is Statistic.TRANSFER:
            return AtZero(SHAPE, 0) / SHAPE
        if order == 1 or statistic is Statistic.VARIANCE:
            return (-1) ** (order + 1) * AtZero(sp.log(SHAPE), order)
        if statistic is Statistic.EFFECTIVE:
            return -AtZero(1 / SHAPE, 2) / (2 * AtZero(1 / SHAPE, 1))
        return (-1) ** order * AtZero(SHAPE, 0) * AtZero(1 / SHAPE, order)

    def claims(self) -> Iterator[tuple[str, bool]]:
        """The transformed problem has one solution, and the derived moments are the terms of its series."""
        yield "the layer's matrix solves its equation in the Laplace domain", self.matrices.solve_the_layer()
        yield "the interface's matrix keeps both of its conditions", self.matrices.keep_the_interface()
        yield "their product gives the signal that both end conditions fix", self._meets_ends()

    def _meets_ends(self) -> bool:
        """By Cramer's rule, with any matrices for what lies before and after the generic layer."""
        before, after = (sp.Matrix(2, 2, sp.symbols("p:4", cls=sp.Dummy)) for _ in range(2))
        factors = [before, self.matrices.carried(self.matrices.width, False), after]
        if not _is_inside(self.result):
            factors[1:] = sp.eye(2), sp.eye(2)
        whole, determinants = sp.prod(factors), [a * d - b * c for a, b, c, d in factors]
        system = sp.Matrix.vstack(self.matrices.condition("left") * whole, self.matrices.condition("right"))
        (a, b, c, d), state = system, system.adjugate() * sp.Matrix(list(self.data.values()))
        if _is_inside(self.result):
            solved = self._in_layer("right") * after * state
        else:
            solved = self._at_end() * (whole * state if self.side == "left" else state)
        above, below = self._signal(whole, [before, after], sp.Mul(*determinants), determinants[0])
        width = {FACES["right"]: FACES["left"] + self.matrices.width}
        return same(below, b * c - a * d) and same(above.xreplace(width), -solved[0].xreplace(width))


def _without_positive(value: sp.Expr) -> sp.Expr:
    return sp.Mul(*(factor for factor in sp.Mul.make_args(value) if not factor.is_positive))


def _printed(matrix: sp.Matrix) -> sp.Expr:
    """With the factor that advection gives every entry in front."""
    front = sp.Mul(*(factor for factor in sp.Mul.make_args(matrix[0, 1]) if isinstance(factor, sp.exp)))
    entries = Matrix(*(shorten(entry / front) for entry in matrix))
    return entries if front == 1 else InOrder(front, entries)
