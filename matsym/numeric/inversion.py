"""The transient itself, over a window of time, from its Laplace transform.

On the line Re s = gamma the inverse transform is a Fourier series for e(t) exp(-gamma t). The jump at t = 0
spoils its convergence; a smooth filter restores it away from there. Unlike a contour bent to the left,
the line copes with the delay that advection brings.
"""

from collections.abc import Iterator
from math import erfc
from typing import Any

import numpy as np

from matsym.model.stack import Stack
from matsym.numeric.carr import FINE
from matsym.numeric.chebyshev import NODES
from matsym.numeric.hierarchy import Hierarchy
from matsym.numeric.mesh import Mesh
from matsym.numeric.relative import Undefined, contenders, relative
from matsym.numeric.wide import Numbers

SPAN = 2.5
"""A window runs from end / SPAN to end."""
TERMS_BY_CELLS = 600_000
"""The limit on the work and memory of one window."""


class Window:
    """The largest fraction of its change that any point has still to make, at times shortly before `end`."""

    def __init__(self, stack: Stack, end: float, terms: int, damping: float) -> None:
        """Later times leak in, reduced by exp(-damping); rounding grows by exp(0.6 damping)."""
        self.period = end / 0.6
        self.s = (damping + 2j * np.pi * np.arange(terms)) / self.period
        mesh = Mesh.of(stack, abs(self.s[-1]))
        if terms * max(len(mesh), 400) > TERMS_BY_CELLS:
            raise Undefined("the transient has too much detail to follow")
        self.hierarchy = Hierarchy(stack, mesh)
        self.transforms = [self.hierarchy.transform(s) for s in self.s]
        self.at_nodes = self._sample(NODES, slice(None))

    def _sample(self, t: Numbers, cells: Any) -> Numbers:
        fractions = (relative(self.hierarchy, field, t, cells) / self.period for field in self.transforms)
        return np.array([fraction.plain() for fraction in fractions])

    def _weights(self, time: Numbers, share: float = 1.0) -> Numbers:
        """What multiplies each term at each time, when a share of the terms is used."""
        ranks = np.arange(len(self.s)) / (share * len(self.s))
        taper = np.array([erfc(11 * (rank - 0.5)) for rank in ranks])
        taper[0] /= 2
        return taper * np.exp(time[:, None] * self.s)

    def _sums(self, weights: Numbers) -> Iterator[Numbers]:
        for start in range(0, len(weights), 16):
            yield from abs(np.tensordot(weights[start : start + 16], self.at_nodes, 1).real)

    def remaining(self, times: Numbers) -> Numbers:
        """At the nodes only, so a little low if the slowest point lies between two."""
        return np.array([values.max() for values in self._sums(self._weights(times))])

    def errors(self, times: Numbers) -> tuple[Numbers, Numbers]:
        """The change on leaving out a fifth of the terms, and the rounding of the sum."""
        weights = self._weights(times)
        changes = np.array([values.max() for values in self._sums(weights - self._weights(times, 0.8))])
        return changes, 1e-15 * abs(weights) @ abs(self.at_nodes).max(axis=(1, 2))

    def refine(self, time: float) -> None:
        """From now on look only at the slowest cells at this time, and closely."""
        cells = contenders(next(self._sums(self._weights(np.array([time])))), 1e-3)
        if len(cells) < 40:
            self.at_nodes = self._sample(FINE[::2], cells)
