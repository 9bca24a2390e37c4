"""The solution without sources that meets the left end's condition, carried across the medium.

The state is (w, q). With q = x^d (D w' - v w), the flow reversed, every step multiplies by a matrix with no
negative entry, so nothing cancels. An inlet such as u_x = 0 starts that q negative; then q = D w' does the same.
"""

from dataclasses import dataclass

import numpy as np

from matsym.numeric.chebyshev import EDGES, FROM_LEFT, NODES
from matsym.numeric.mesh import Mesh
from matsym.numeric.wide import Numbers, Wide, difference, scan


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
    (a, b), areas = near, mesh.end_areas
    inlet = mesh.v[0] > 0 and difference(a, b * mesh.v[0]).real < 0
    carried = np.zeros_like(mesh.v) if inlet else mesh.v  # q = x^d (D w' - carried w)

    from_value, from_flow, cells = _across_cells(mesh, loss, inlet)
    joints = _across_joints(mesh, mesh.v - carried)
    start = np.array([[b], [areas[0] * difference(a, b * carried[0])]], dtype=cells.dtype)[..., None]
    steps = Wide.of(np.einsum("ijc,jkc->ikc", cells, joints[..., :-1]))
    start = Wide.of(start)
    before = Wide.join(start, scan(steps, Wide.__matmul__) @ start)
    after = Wide.of(joints) @ before
    (w, q), (w_exit, q_exit) = (after[i, 0, :-1] for i in (0, 1)), (before[i, 0, 1:] for i in (0, 1))

    values = w * from_value + q * from_flow
    # Take the exit value from the scan, so that neighbouring cells agree to the last digit.
    values.mantissa[-1] = (w_exit / Wide(np.ones(1), values.exponent)).plain()
    flow = values.node(EDGES) * (mesh.v - carried) - (q * [[1], [0]] + q_exit * [[0], [1]])
    a, b = far
    terms = after[0, 0, -1:] * (areas[1] * difference(a, -b * carried[-1])), after[1, 0, -1:] * b
    return Sweep(values, flow, terms[0] + terms[1], abs(terms[0]) + abs(terms[1]))


def _across_cells(mesh: Mesh, loss: Numbers, inlet: bool) -> tuple[Numbers, Numbers, Numbers]:
    """w at the nodes from the states (1, 0) and (0, 1), and the matrix that takes a state across each cell.

    Integrating factors leave  W' = Q / weight,  Q' = thiele2 * weight * W,  which Picard's iteration solves.
    """
    peclet, thiele2 = mesh.v * mesh.width / mesh.D, loss * mesh.width**2 / mesh.D
    drift = np.exp(NODES * peclet) if peclet.any() else np.ones_like(NODES)
    weight = mesh.area() / mesh.area(0.0) * (1 / drift if inlet else drift)
    w_factor, q_factor = (1.0, drift[-1]) if inlet else (drift, 1.0)

    def solve(w_start: float, q_start: float) -> tuple[Numbers, Numbers]:
        q = np.full_like(NODES, q_start)
        w = w_start + FROM_LEFT @ (q / weight)
        term, order, largest = 1.0, 0, abs(thiele2).max()
        while largest and term > 1e-17:
            q = q_start + FROM_LEFT @ (weight * w) * thiele2
            w = w_start + FROM_LEFT @ (q / weight)
            order += 2
            term *= largest / (order * (order - 1))
        return w * w_factor, q[-1] * q_factor

    conductance = mesh.conductance
    (from_value, q_value), (from_flow, q_flow) = solve(1, 0), solve(0, 1)
    from_flow = from_flow / conductance
    entries = np.broadcast_arrays(from_value[-1], from_flow[-1], q_value * conductance, q_flow)
    return from_value, from_flow, np.array(entries, dtype=thiele2.dtype).reshape(2, 2, -1)


def _across_joints(mesh: Mesh, omitted: Numbers) -> Numbers:
    """The matrix that takes a state across each joint. `omitted` is the velocity that q leaves out."""
    v_left, v_right = np.r_[omitted[0], omitted], np.r_[omitted, omitted[-1]]
    keep, resist = difference(1, v_left * mesh.resistance) / mesh.theta, mesh.resistance / mesh.theta
    matrix = np.array([[keep, resist], [difference(v_right * keep, v_left), 1 + v_right * resist]])
    matrix[:, 0] += matrix[:, 1] * mesh.leaks[0]
    matrix[1] += matrix[0] * mesh.leaks[1]
    return matrix
