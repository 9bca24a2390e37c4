"""One step of the six-stage Radau IIA method for  B y' + K y = sources.

It has order 11 and damps the stiffest modes at once. It takes B y rather than y, so a start that contradicts
an end condition needs no special care.
"""

import numpy as np
from numpy.polynomial import Legendre

from matsym.model.stack import Array
from matsym.verification.transient.system import System

STAGES = 6

_radau = Legendre.basis(STAGES, domain=[0, 1]) - Legendre.basis(STAGES - 1, domain=[0, 1])
NODES = np.append(np.sort(_radau.roots().real)[:-1], 1.0)
"""When the stages fall, as shares of the step."""

_cardinals = [Legendre.fit(NODES, unit, STAGES - 1, domain=[0, 1]) for unit in np.eye(STAGES)]
_butcher = np.transpose([cardinal.integ(lbnd=0)(NODES) for cardinal in _cardinals])
WEIGHTS = _butcher[-1]
"""The quadrature rule on the stages."""

BACK_TO_START = np.array([cardinal(0.0) for cardinal in _cardinals])
"""Extrapolates the stages to the start of the step. What it misses by measures the error."""

# The eigenvectors of the Butcher matrix uncouple the stages, into three conjugate pairs.
_poles, _vectors = np.linalg.eig(np.linalg.inv(_butcher))
_upper = _poles.imag > 0
_POLES, _COUPLE, _UNCOUPLE = _poles[_upper], 2 * _vectors[:, _upper], np.linalg.inv(_vectors)[_upper]


def step(system: System, stored: Array, data: Array, within: Array, length: float) -> Array:
    """The state at each stage. `data` is by stage and end; `within` are the constant sources."""
    rates = _POLES[:, None] / length
    parts = system.solve(rates, _UNCOUPLE.sum(axis=1)[:, None] * (rates * stored + within), _UNCOUPLE @ data)
    # einsum keeps this small product off BLAS, whose threads cost more than they save.
    return np.einsum("ij,jk", _COUPLE.real, parts.real) - np.einsum("ij,jk", _COUPLE.imag, parts.imag)
