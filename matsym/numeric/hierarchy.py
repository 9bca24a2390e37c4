"""The steady state and the moments of the approach to it, each from the one before.

Let e = u_inf - u. Then w_0 = u_inf - u_0 is e at the start, and w_k, the integral of e t^(k-1)/(k-1)!,
solves the steady equation with source R w_(k-1). The k-th moment is k! w_k / w_0.
"""

from functools import cached_property

import numpy as np

from matsym.errors import Refusal
from matsym.model.stack import Stack
from matsym.numeric import data
from matsym.numeric.chebyshev import EDGES, MIDDLE, NODES
from matsym.numeric.field import Field
from matsym.numeric.green import Green, integrals
from matsym.numeric.mesh import Mesh
from matsym.numeric.wide import Wide, blocks, blockwise, difference, least_cancelled

CACHED_CELLS = 200_000
"""Past this many, over all orders, only the first and the latest orders are kept."""


class Hierarchy:
    def __init__(self, stack: Stack, mesh: Mesh) -> None:
        self.stack, self.mesh = stack, mesh
        self.a, self.b, self.c, self.final = (
            np.array([getattr(end, name) for end in (stack.left, stack.right)])
            for name in ("a", "b", "c", "final")
        )
        self.head_start = difference(stack.initial[EDGES], [stack.left.initial, stack.right.initial])
        """How far each end of the medium starts above its reservoir."""
        self.green = Green(stack, mesh)
        self._check_stability()
        self.kernel: Field | None = None
        """In a closed system, the steady state without data, of which any multiple may be added."""
        if self.green.singular:
            self._close()
        self._orders: dict[bool, dict[int, Field]] = {False: {}, True: {}}

    def _check_stability(self) -> None:
        """By Sturm's theorem, no mode grows if and only if phi and W stay positive."""
        green = self.green
        crossed = np.flatnonzero((green.phi.values.mantissa[1:] <= 0).any(axis=0))
        if len(crossed) or (not self.b.all() if green.singular else green.wronskian.mantissa[0] < 0):
            layer = self.mesh.layer[crossed[0] if len(crossed) else -1]
            raise Refusal(
                "there is no steady state, because the stack is unstable: advection brings in more, the "
                f"higher u is, than leaves by the far side of {self.stack.label(layer)}. At an inlet, "
                "fix u or the total flux v*u - D*u_x"
            )

    def _close(self) -> None:
        """Pin u at the median of the capacity, where that disturbs least; `_balanced` lets it go again."""
        green = self.green
        self.kernel = kernel = Field.exact(green.phi.values, green.phi.flow)
        # The kernel over W weights the conserved amount. That is the mass, unless a flow passes through.
        self._end_weight = kernel.ends * (self.mesh.end_areas / self.b) / green.end_growth
        inflow = self._end_weight * self.final
        if not inflow.total().negligible(abs(inflow).total())[0]:
            raise Refusal(
                "there is no steady state: the flows at the two ends do not balance, and nothing else "
                "can leave. Open an end, for example with u = 0, or add decay"
            )
        cells = green.integrals(kernel.values, kernel.values)[0]
        ends = self._end_weight * kernel.ends * self.c
        self._capacity = cells.total() + ends.total()
        shares = np.cumsum((cells / self._capacity).plain()) + (ends / self._capacity).plain()[0]
        median = min(int(np.searchsorted(shares, 0.5)), len(self.mesh) - 1)
        self.green = Green(self.stack, self.mesh.pinned(median))

    def _balanced(self, field: Field, *pending: Wide, held: Wide | None = None) -> Field:
        """Add the multiple of the kernel that makes the next order solvable: the mass balance.

        `pending` are the other terms in that order's end conditions, and `held` is the other in its source.
        """
        if self.kernel is None:
            return field
        total = size = Wide.of([0.0])
        for values in (field.values, *([] if held is None else [held])):
            stored = self.green.integrals(self.kernel.values, values).total()
            total, size = total + stored[0], size + stored[1]
        for term in (field.ends * self.c, *pending):
            total = total + (self._end_weight * term).total()
            size = size + abs(self._end_weight * term).total()
        for cells in blocks(len(self.mesh)):
            field[cells] = field[cells].plus(
                self.kernel[cells], -total / self._capacity, size / self._capacity
            )
        return field

    def _data(self, order: int, envelope: bool = False) -> Wide:
        return Wide.join(*(data.moment(end, order, envelope) for end in (self.stack.left, self.stack.right)))

    def _initial(self, cells: slice) -> Field:
        values = Wide.of(self.mesh.initial[cells])
        return Field.exact(values * np.ones_like(NODES), values * self.mesh.v[cells] * np.ones((2, 1)))

    @cached_property
    def steady(self) -> Field:
        field = self.green.solve(None, Wide.of(self.final))
        if self.kernel is None:
            return field
        reservoirs = Wide.of(-self.c * [self.stack.left.initial, self.stack.right.initial])
        return self._balanced(field, self._data(1), reservoirs, held=Wide.of(-self.mesh.initial))

    @cached_property
    def change(self) -> Field:
        """w_0 = u_inf - u_0.

        Subtraction fails where the change is slight. Solving for it, with the imbalances of the initial
        state as sources, fails where those cancel. Each cell takes whichever has the smaller terms.
        """
        mesh, start = self.mesh, self.mesh.initial
        if not start.any():
            return self.steady
        before, v_before = np.r_[start[0], start[:-1]], np.r_[mesh.v[0], mesh.v[:-1]]
        passed = before * (1 - v_before * mesh.resistance[:-1]) / mesh.theta[:-1]
        jumps = difference(passed, start), difference(v_before * before, mesh.v * start)
        decay = Wide.of(-mesh.mu * start) / mesh.R if mesh.mu.any() else None
        solved = self.green.solve(decay, Wide.of(difference(self.final, self.a * start[EDGES])), jumps)
        solved = self._balanced(solved, self._data(1), Wide.of(self.c * self.head_start))
        for cells in blocks(len(mesh)):
            subtracted = self.steady[cells].plus(self._initial(cells), Wide.of([-1]), Wide.of([1]))
            sizes = [field.size_at(MIDDLE).log()[0] for field in (solved[cells], subtracted)]
            solved[cells] = solved[cells].where(sizes[0] <= sizes[1], subtracted)
        return solved

    @cached_property
    def _stirred(self) -> Field:
        """A start as large as the change, but of one sign and lopsided, so that it stirs the slowest mode."""
        count = len(self.mesh)
        values = abs(self.change.values) * (1 + (np.arange(count) + NODES) / count)
        field = Field.exact(values, self.change.flow * 0.0)
        return self._balanced(field, self._data(1, envelope=True), Wide.of(self.c * abs(self.head_start)))

    def order(self, order: int, envelope: bool = False) -> Field:
        """w_order. With `envelope`, that of a transition in which nothing cancels."""
        known = self._orders[envelope]
        known[0] = self._stirred if envelope else self.change
        for k in range(max(k for k in known if k <= order) + 1, order + 1):
            ends = known[k - 1].ends
            if k == 1:
                ends = ends + (abs(self.head_start) if envelope else self.head_start)
            field = self.green.solve(known[k - 1].values, self._data(k, envelope) + ends * self.c)
            known[k] = self._balanced(field, self._data(k + 1, envelope))
            if len(known) * len(self.mesh) > CACHED_CELLS:
                for stale in known.keys() - {0, 1, k - 1, k}:
                    del known[stale]
        return known[order]

    def stored(self, order: int) -> tuple[Wide, Wide]:
        """The integral of R w_order x^d over the layers, and the size of its terms."""
        mesh, field = self.mesh, self.order(order)

        def over(cells: slice) -> Wide:
            capacity = mesh.R[cells] * mesh.volume(cells)
            values, sizes = field[cells].values * capacity, field[cells].size_at(NODES) * capacity
            return integrals(values) * [[1], [0]] + integrals(sizes) * [[0], [1]]

        total = blockwise(over, len(mesh)).total()
        options = [(total[0], total[1])]
        if self.kernel is not None and not self.kernel.flow.mantissa.any():
            # Mass is conserved, so the layers hold what the ends have given.
            weight, start = mesh.end_areas / self.b, Wide.of(self.head_start * (order == 0))
            given = self._data(order + 1) + (field.ends + start) * self.c
            size = abs(self._data(order + 1)) + (field.end_sizes + abs(start)) * self.c
            options.append((-(given * weight).total(), (size * weight).total()))
        return least_cancelled(options)

    def transform(self, s: complex) -> Field:
        """The Laplace transform of e. The mesh must be fine enough for s."""
        remainders = [data.transform(end, s) for end in (self.stack.left, self.stack.right)]
        ends = (self.change.ends + self.head_start) * self.c + np.array(remainders, dtype=complex)
        return Green(self.stack, self.mesh, s).solve(self.change.values, ends)
