"""The solution without sources that meets the left end's condition, carried across the medium.

The state is (w, q). With q = x^d (D w' - v w), the flow reversed, each step multiplies by a matrix with
no negative entry, so nothing cancels. An inlet with u_x = 0 would start that q negative; there q = D w'
serves instead.
"""

from dataclasses import dataclass

import numpy as np

from matsym.numeric.chebyshev import COUNT, EDGES, FROM_LEFT, NODES
from matsym.numeric.mesh import Mesh
from matsym.numeric.wide import Numbers, Wide, blocks, difference, scan


@dataclass(frozen=True)
class Sweep:
    values: Wide
    """At the nodes."""
    flow: Wide
    """x^d (v w - D w') at both edges of each cell."""
    residual: Wide
    """x^d (a w + b D w') at the far end, whose condition it need not meet."""
    residual_size: Wide

    def mirrored(self) -> "Sweep":
        values, flow = (Wide(f.mantissa[::-1, ::-1], f.exponent[::-1]) for f in (self.values, self.flow))
        return Sweep(values, -flow, self.residual, self.residual_size)


def sweep(mesh: Mesh, loss: Numbers, near: tuple[complex, float], far: tuple[complex, float]) -> Sweep:
    """`loss` is mu, or mu + s R in the Laplace domain. Each end is (a, b) in  a w + b D dw/dn = 0."""
    (a, b), areas, count = near, mesh.end_areas, len(mesh)
    inlet = bool(mesh.v[0] > 0 and difference(a, b * mesh.v[0]).real < 0)
    omitted = mesh.v * inlet
    joints = _across_joints(mesh, omitted)
    state = Wide.of([[[b]], [[areas[0] * difference(a, b * (mesh.v[0] - omitted[0]))]]])

    values, flow = Wide.empty(COUNT, count, loss.dtype), Wide.empty(2, count, loss.dtype)
    for cells in blocks(count):
        from_value, from_flow, crossing = _across_cells(mesh, cells, loss[cells], inlet)
        entering = joints[..., :-1][..., cells]
        exits = scan(Wide.of(np.einsum("ijc,jkc->ikc", crossing, entering)), Wide.__matmul__) @ state
        entries = Wide.of(entering) @ Wide.join(state, exits[..., :-1])
        values[..., cells] = w = entries[0, 0] * from_value + entries[1, 0] * from_flow
        q = entries[1, 0] * [[1], [0]] + exits[1, 0] * [[0], [1]]
        flow[..., cells] = w.node(EDGES) * omitted[cells] - q
        state = exits[..., -1:]

    (a, b), state = far, Wide.of(joints[..., -1:]) @ state
    terms = state[0, 0] * (areas[1] * difference(a, b * (omitted[-1] - mesh.v[-1]))), state[1, 0] * b
    return Sweep(values, flow, terms[0] + terms[1], abs(terms[0]) + abs(terms[1]))


def _across_cells(mesh: Mesh, cells: slice, loss: Numbers, inlet: bool) -> tuple[Numbers, Numbers, Numbers]:
    """w at the nodes from the states (1, 0) and (0, 1), and the matrix that takes a state across a cell.

    Integrating factors leave  W' = Q / weight,  Q' = thiele2 * weight * W,  which Picard iteration solves.
    """
    width, D, area = mesh.width[cells], mesh.D[cells], mesh.area(NODES, cells)
    drift, thiele2 = np.exp(NODES * mesh.peclet[cells]), loss * width**2 / D
    weight = area / area[0] * (1 / drift if inlet else drift)
    w_factor, q_factor = (1.0, drift[-1]) if inlet else (drift, 1.0)

    def solve(w_start: float, q_start: float) -> tuple[Numbers, Numbers]:
        q = np.full_like(weight, q_start)
        w = w_start + FROM_LEFT @ (q / weight)
        term, order, largest = 1.0, 0, abs(thiele2).max()
        while largest and term > 1e-17:
            q = q_start + FROM_LEFT @ (weight * w) * thiele2
            w = w_start + FROM_LEFT @ (q / weight)
            order += 2
            term *= largest / (order * (order - 1))
        return w * w_factor, q[-1] * q_factor

    conductance = D * area[0] / width
    (from_value, q_value), (from_flow, q_flow) = solve(1, 0), solve(0, 1)
    from_flow = from_flow / conductance
    return from_value, from_flow, np.array([[from_value[-1], from_flow[-1]], [q_value * conductance, q_flow]])


def _across_joints(mesh: Mesh, omitted: Numbers) -> Numbers:
    """The matrix that takes a state across each joint. `omitted` is the velocity that q leaves out."""
    v_left, v_right = np.r_[omitted[0], omitted], np.r_[omitted, omitted[-1]]
    keep, resist = difference(1, v_left * mesh.resistance) / mesh.theta, mesh.resistance / mesh.theta
    matrix = np.array([[keep, resist], [difference(v_right * keep, v_left), 1 + v_right * resist]])
    matrix[:, 0] += matrix[:, 1] * mesh.leaks[0]
    matrix[1] += matrix[0] * mesh.leaks[1]
    return matrix
