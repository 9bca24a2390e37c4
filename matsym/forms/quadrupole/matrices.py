"""The matrices of a generic layer and interface, and each end's condition as a row.

T takes the state at a layer's right face to the one at its left, and K does so for an interface. In a slab the
state is (u, J). In a sphere it is that of x u, for which the layer is a slab; in a cylinder it is the pair of
weights of the two Bessel functions. So a solid core needs no case of its own.
"""

import sympy as sp

from matsym.derivation.expansion import multiplied_out
from matsym.derivation.notation import INNER, LAPLACE, OUTER
from matsym.derivation.results import Result
from matsym.forms.algebra.hyperbolic import Growth, released
from matsym.forms.algebra.identity import same
from matsym.forms.algebra.shorten import shorten
from matsym.forms.transfer import WAVE, Layer, condition, contact, determinant
from matsym.model.conditions import Side
from matsym.model.parameters import i

FACES = {"left": INNER.at(i), "right": OUTER.at(i)}


def short(entry: sp.Expr) -> sp.Expr:
    """In cosh and sinh. An entry is linear in the layer's two solutions."""
    entry = multiplied_out(entry)
    rule: dict[sp.Expr, sp.Expr] = {}
    for call in (call for call in entry.atoms(Growth) if call.args[0].has(WAVE)):
        cosh, sinh = (function(sp.Mul(*call.args), evaluate=False) for function in (sp.cosh, sp.sinh))
        rule |= {call: cosh + sinh, 1 / call: cosh - sinh}
    return shorten(multiplied_out(released(entry.xreplace(rule))))


class Matrices:
    def __init__(self, result: Result) -> None:
        self.problem, self.medium = result.problem, result.green.medium
        medium, self.d = self.medium, result.problem.d
        self.width, self.decay = medium.column("ell"), medium.p(LAPLACE)
        self.layer = Layer(self.d, medium.D, medium.v / (2 * medium.D), self.decay, WAVE.at(i))
        theta, resistance = medium.interface
        law = contact(theta, resistance, FACES["right"] ** self.d)
        here, beyond = self.basis(FACES["right"]), self.basis(FACES["left"]).xreplace({i: i + 1})
        self._sides = here, law * beyond
        self.T = self.carried(self.width, False).applyfunc(short)
        self.K = (here.adjugate() * law * beyond / determinant(here)).applyfunc(short)
        self.determinants = (
            sp.exp(-2 * self.layer.drift * self.width),
            theta * determinant(beyond) / determinant(here),
        )
        """Of T and of K. Neither depends on s."""

    def basis(self, x: sp.Expr) -> sp.Matrix:
        """From the state to (u, x^d J), at a point of layer i."""
        if self.d == 1:
            return self.layer.states(x, sp.S.Zero)
        return sp.Matrix([[1 / x, 0], [self.layer.D, x]]) if self.d else sp.eye(2)

    def carried(self, width: sp.Expr, forward: bool) -> sp.Matrix:
        """The state's matrix across part of layer i."""
        return sp.eye(2) if self.d == 1 else self.layer._replace(d=0).across(0, 0, width, forward)

    def at_end(self, row: sp.Matrix, side: Side) -> sp.Matrix:
        """A row on (u, x^d J) at a face of layer i, as one on the state at that end."""
        row = (row * self.basis(FACES[side])).xreplace({i: self.medium.number(side)})
        return row.xreplace({INNER.at(1): self.problem.scalars["x0"]})

    def condition(self, side: Side) -> sp.Matrix:
        if side == "left" and self.problem.solid:
            return sp.Matrix([[1, 0] if self.d == 2 else [0, 1]])
        return self.at_end(condition(self.problem.ends[side], FACES[side] ** self.d), side)

    def centre(self) -> sp.Matrix:
        """u there, as a row on the state."""
        return sp.Matrix([[0, -1 / self.layer.D] if self.d == 2 else [1, 0]]).xreplace({i: sp.S.One})

    def solve_the_layer(self) -> bool:
        x, kappa, width = sp.symbols("x kappa width", cls=sp.Dummy, positive=True)
        layer, T, area = self.layer, self.carried(width, False).applyfunc(short), x**self.d
        states = (self.basis(x) * T.xreplace({width: FACES["right"] - x})).xreplace({layer.kappa: kappa})
        decay = layer.D * (kappa**2 - layer.drift**2)
        slope = sp.Matrix([[2 * layer.drift, -1 / (layer.D * area)], [-decay * area, 0]]) * states
        pairs = (
            (states.diff(x), slope),
            (T.xreplace({width: sp.S.Zero}), sp.eye(2)),
            (T.xreplace({width: self.width}), self.T),
            ([determinant(self.T)], self.determinants),
        )
        return all(all(map(same, *pair)) for pair in pairs)

    def keep_the_interface(self) -> bool:
        here, beyond = self._sides
        return all(map(same, here * self.K, beyond)) and same(determinant(self.K), self.determinants[1])
