"""A layer's transfer matrix on (u, x^d J), from its two solutions in the Laplace domain."""

from typing import NamedTuple

import sympy as sp

from matsym.derivation.expansion import multiplied_out
from matsym.derivation.layer.ports import without_k1
from matsym.derivation.notation import Mark, Named
from matsym.forms.algebra.hyperbolic import Growth

KAPPA = Named("kappa", Mark("kappa"), "inverse decay length of layer i", positive=True)
WAVE = Named("wave_number", Mark("q"), "wave number of layer i")
"""kappa as a function of s."""
_RADIUS, _DEPTH = sp.symbols("radius depth", cls=sp.Dummy, positive=True)


class Layer(NamedTuple):
    """kappa^2 = p/D + drift^2, where p is the decay in the Laplace domain, and drift is v/(2 D)."""

    d: int
    D: sp.Expr
    drift: sp.Expr
    kappa: sp.Expr

    def solution(self, sign: int) -> sp.Expr:
        """The one that grows to the right, or for sign -1 the one that fades."""
        if self.d == 1:
            return (sp.besseli if sign > 0 else sp.besselk)(0, self.kappa * _RADIUS)
        return Growth(self.drift, _DEPTH) * Growth(self.kappa, _DEPTH) ** sign / _RADIUS ** (self.d // 2)

    def state(self, u: sp.Expr, radius: sp.Expr, depth: sp.Expr) -> sp.Matrix:
        """u and its flow, at a depth below the left face."""
        flow = _RADIUS**self.d * self.D * (2 * self.drift * u - u.diff(_RADIUS) - u.diff(_DEPTH))
        return sp.Matrix([u, flow]).xreplace({_RADIUS: radius, _DEPTH: depth})

    def core(self, radius: sp.Expr) -> sp.Matrix:
        """The state that is 1 at the centre of a solid body."""
        if radius == 0:
            return sp.Matrix([1, 0])
        u = self.solution(1) if self.d == 1 else (self.solution(1) - self.solution(-1)) / (2 * self.kappa)
        return self.state(u, radius, radius)

    def across(self, inner: sp.Expr, outer: sp.Expr, width: sp.Expr, forward: bool) -> sp.Matrix:
        """What takes a state from one face to the other."""
        left, right = (
            sp.Matrix.hstack(*(self.state(self.solution(sign), *place) for sign in (1, -1)))
            for place in ((inner, sp.S.Zero), (outer, width))
        )
        (a, b, c, d), end = (left, right) if forward else (right, left)
        determinant = multiplied_out(without_k1(a * d - b * c))
        return (end * sp.Matrix([[d, -b], [-c, a]]) / determinant).applyfunc(multiplied_out)
