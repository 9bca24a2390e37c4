"""The Green's function of a stack, from one sweep in each direction.

With phi meeting the left end's condition, psi the right end's, and W = x^d D (phi' psi - phi psi'),

    w(x) = psi(x) * int_0^x phi f x^d / W  +  phi(x) * int_x^L psi f x^d / W

solves  x^-d (x^d J)' + mu w = f.  A source of one sign gives terms of one sign, so contrast costs no digits.
"""

import numpy as np

from matsym.model.stack import Stack
from matsym.numeric.chebyshev import EDGES, FROM_LEFT, FROM_RIGHT, NODES, integral
from matsym.numeric.field import Field
from matsym.numeric.mesh import Mesh
from matsym.numeric.sweep import sweep
from matsym.numeric.wide import Numbers, Wide, scan


class Green:
    """Solves the steady problem, or for s other than zero the Laplace transform of the transient one."""

    def __init__(self, stack: Stack, mesh: Mesh, s: complex = 0.0) -> None:
        self.mesh = mesh
        left, right = ((end.a + s * end.c, end.b) for end in (stack.left, stack.right))
        loss = mesh.mu + s * mesh.R
        self.phi = sweep(mesh, loss, left, right)
        self.psi = sweep(mesh.mirrored(), loss[::-1], right, left).mirrored()

        # Abel's formula: W grows by exp(int v/D) along a cell, and falls by theta across a joint.
        self.peclet = mesh.v * mesh.width / mesh.D
        growth = scan(Wide.of(np.r_[1, np.exp(self.peclet)]) / mesh.theta, Wide.__mul__)
        self.growth = growth[:-1]
        """W at the left edge of each cell, relative to W at the left end."""
        self.end_growth = growth[EDGES]

        # Each sweep gives W at its far end; take the one that cancels less.
        options = [(self.phi.residual / growth[-1:], self.phi.residual_size / growth[-1:])]
        options.append((self.psi.residual, self.psi.residual_size))
        self.wronskian, size = min(options, key=lambda option: option[1].log()[0])
        self.singular = bool(self.wronskian.negligible(size)[0])

    def weighted(self, values: Wide) -> Wide:
        """values * x^d dx/dt / W at the nodes, but for the factor W at the left end."""
        volume = self.mesh.volume()
        return values * (volume * np.exp(-NODES * self.peclet) if self.peclet.any() else volume) / self.growth

    def solve(self, source: Wide | None, data: Wide, jumps: tuple[Numbers, Numbers] | None = None) -> Field:
        """The solution with a source f, and with a w + b D dw/dn = data at the two ends.

        `jumps` are by how much w and the flow, at the left edge of each cell, exceed what the joint gives.
        """
        phi, psi, count = self.phi, self.psi, len(self.mesh)
        ends = data * self.mesh.end_areas / self.end_growth
        # What each joint and each cell adds to the integral that multiplies psi (A), and phi (B).
        none = Wide.of(np.zeros((2, count)))
        joints_a = joints_b = cells_a = cells_b = none
        if jumps is not None:
            value, flow = (Wide.of(jump) / self.growth for jump in jumps)
            joints_a = _signed(phi.values.node(0) * flow, -phi.flow.node(0) * value)
            joints_b = _signed(psi.values.node(0) * flow, -psi.flow.node(0) * value)
        if source is not None:
            source = self.weighted(source)
            cells_a, cells_b = (_integrals(side.values * source) for side in (phi, psi))

        # Integrals over all that lies beyond the left edge (A) and the right edge (B) of each cell.
        a = scan(Wide.join(_signed(ends[:1]), cells_a[..., :-1]) + joints_a)
        b = scan(Wide.join((cells_b + joints_b)[..., 1:], _signed(ends[1:]))[..., ::-1])[..., ::-1]
        a, b, cells_a, cells_b = (part / self.wronskian for part in (a, b, cells_a, cells_b))
        edge_a, edge_b = (
            [beyond[row] + own[row] * np.array(side) for row in (0, 1)]
            for beyond, own, side in ((a, cells_a, [[0], [1]]), (b, cells_b, [[1], [0]]))
        )

        if source is None:
            values = psi.values * a[0] + phi.values * b[0]
        else:
            source = source / self.wronskian
            values = psi.values * ((phi.values * source).map(FROM_LEFT.__matmul__) + a[0])
            values = values + phi.values * ((psi.values * source).map(FROM_RIGHT.__matmul__) + b[0])
        return Field(
            values,
            psi.flow * edge_a[0] + phi.flow * edge_b[0],
            abs(psi.values.node(EDGES) * edge_a[1]) + abs(phi.values.node(EDGES) * edge_b[1]),
            abs(psi.flow * edge_a[1]) + abs(phi.flow * edge_b[1]),
        )


def _signed(*terms: Wide) -> Wide:
    """Two rows: the sum of the terms, and the sum of their magnitudes."""
    rows = [_rows(term, abs(term)) for term in terms]
    return sum(rows[1:], rows[0])


def _integrals(values: Wide) -> Wide:
    return _rows(values.map(integral), abs(values).map(integral))


def _rows(*rows: Wide) -> Wide:
    return Wide(np.array([row.mantissa for row in rows]), np.array([row.exponent for row in rows]))
