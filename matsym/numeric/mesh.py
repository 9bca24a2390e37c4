"""Layers cut into cells across which every solution is smooth and changes by a modest factor."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from matsym.errors import InputError, Refusal
from matsym.model.stack import Array, Stack
from matsym.numeric.chebyshev import NODES
from matsym.numeric.wide import Numbers

GROWTH = 1.0
"""A solution grows by at most e^GROWTH across a cell."""
RADIUS_RATIO = 1.4
PINHOLE = 1e-9
"""A solid core is given a sealed hole of this relative radius. Its effect, the square, is below rounding."""
EXTRA_CELLS = 500_000


@dataclass(frozen=True, eq=False)
class Mesh:
    """Arrays hold one entry per cell, or one per joint: the two ends and what lies between cells."""

    d: int
    layer: Numbers
    start: Array
    width: Array
    D: Array
    R: Array
    v: Array
    mu: Array
    initial: Array
    theta: Array
    """At each joint, u_left - theta u_right = resistance * flow, where flow is flux times area."""
    resistance: Array
    leaks: Array
    """Conductances to u = 0 on the left and on the right of each joint; see `Mesh.pinned`."""

    @classmethod
    def of(cls, stack: Stack, frequency: float = 0.0) -> "Mesh":
        """Cells fine enough for Laplace variables up to `frequency` in size."""
        drift = abs(stack.v) / (2 * stack.D)
        rate = drift + np.hypot(drift, np.sqrt((stack.mu + frequency * stack.R) / stack.D))
        steepness = rate * stack.ell / GROWTH
        if not np.floor(steepness).sum() <= EXTRA_CELLS:
            raise Refusal(
                f"the profile in {stack.label(int(steepness.argmax()))} is too steep to resolve: "
                f"the limit on the sum of the layers' Thiele and Peclet numbers is {EXTRA_CELLS:,}"
            )
        layer, start, width = np.arange(len(stack.ell)), stack.edges[:-1].copy(), stack.ell.copy()
        if stack.d:
            if stack.x0 == 0:
                start[0] = PINHOLE * width[0] / max(1, steepness[0])
                width[0] -= start[0]
            layer, start, width = _graded(start, width)
        parent, rank, pieces = _split(rate[layer] * width / GROWTH)
        layer, width = layer[parent], width[parent] / pieces
        start = start[parent] + rank * width

        interfaces = np.flatnonzero(np.diff(layer)) + 1
        theta, resistance = np.ones(len(layer) + 1), np.zeros(len(layer) + 1)
        theta[interfaces] = stack.theta
        resistance[interfaces] = 1 / (stack.H * stack.edges[1:-1] ** stack.d)
        columns = [column[layer] for column in (stack.D, stack.R, stack.v, stack.mu, stack.initial)]
        D, R, v, mu, initial = columns
        leaks = np.zeros((2, len(theta)))
        return cls(stack.d, layer, start, width, D, R, v, mu, initial, theta, resistance, leaks)

    def __len__(self) -> int:
        return len(self.width)

    def area(self, t: Any, cells: Any) -> Array:
        return abs(self.start[cells] + t * self.width[cells]) ** self.d

    def volume(self, cells: Any) -> Array:
        """x^d dx/dt at the nodes."""
        return self.area(NODES, cells) * self.width[cells]

    @property
    def end_areas(self) -> Array:
        return np.array([self.area(0, 0), self.area(1, -1)])

    @cached_property
    def peclet(self) -> Array:
        return self.v * self.width / self.D

    def mirrored(self) -> "Mesh":
        """The same medium seen from the right, with x turned into -x."""
        same = {name: getattr(self, name)[::-1] for name in ("layer", "width", "D", "R", "mu", "initial")}
        return replace(
            self,
            **same,
            start=-(self.start + self.width)[::-1],
            v=-self.v[::-1],
            theta=1 / self.theta[::-1],
            resistance=(self.resistance / self.theta)[::-1],
            leaks=self.leaks[::-1, ::-1],
        )

    def pinned(self, cell: int) -> "Mesh":
        """The same medium with u held at zero on the right edge of one cell."""
        leaks = np.zeros_like(self.leaks)
        leaks[0, cell + 1] = 1e20 * self.D[cell] * self.area(1, cell) / self.width[cell]
        return replace(self, leaks=leaks)

    def locate(self, stack: Stack, x: float) -> tuple[int, float]:
        """The cell that holds x, and how far across it x lies. An interface belongs to its left layer."""
        edges = stack.edges
        nearest = int(abs(edges - x).argmin())
        # An edge is a running sum, so it may be off by a rounding for each layer before it.
        slack = 2e-16 * (4 * abs(edges[nearest]) + min(nearest, 1e5) * (abs(edges[0]) + abs(edges[nearest])))
        thinnest = stack.ell[max(nearest - 1, 0) : nearest + 1].min()
        inside = edges[0] < x < edges[-1]
        if abs(x - edges[nearest]) <= (min(slack, thinnest / 1000) if inside else slack):
            return (int(np.searchsorted(self.layer, nearest)) - 1, 1.0) if nearest else (0, 0.0)
        if not inside:
            raise InputError(
                f"x = {x:.15g} is outside the medium, which runs from {edges[0]:.15g} to {edges[-1]:.15g}"
            )
        cell = max(int(np.searchsorted(self.start, x)) - 1, 0)
        return cell, float(np.clip((x - self.start[cell]) / self.width[cell], 0, 1))

    def position(self, stack: Stack, cell: int, t: float) -> float:
        """The inverse of `locate`, exact at the edges of layers."""
        layer, beyond = self.layer[cell], cell + (1 if t else -1)
        if t in (0, 1) and not (0 <= beyond < len(self) and self.layer[beyond] == layer):
            return float(stack.edges[layer + int(t)])
        return float(self.start[cell] + t * self.width[cell])


def _split(sizes: Array) -> tuple[Numbers, Numbers, Numbers]:
    """Cut items into pieces no larger than one. For each piece: its item, its rank, and out of how many."""
    counts = np.maximum(np.ceil(sizes), 1).astype(int)
    parent = np.repeat(np.arange(len(counts)), counts)
    return parent, np.arange(len(parent)) - (np.cumsum(counts) - counts)[parent], counts[parent]


def _graded(radius: Array, width: Array) -> tuple[Numbers, Array, Array]:
    """Cut shells in geometric progression, to keep the singularity at the centre far from each cell."""
    span = np.log1p(width / radius)
    layer, rank, pieces = _split(span / np.log(RADIUS_RATIO))
    start = radius[layer] * np.exp(span[layer] * rank / pieces)
    offset = start - radius[layer]
    return layer, start, np.where(rank == pieces - 1, width[layer], np.roll(offset, -1)) - offset
