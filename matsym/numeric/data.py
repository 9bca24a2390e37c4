"""Integrals over time of what remains of an end's data: final - data(t)."""

from math import factorial, prod

import numpy as np

from matsym.model.stack import Boundary
from matsym.numeric.wide import Wide


def moment(end: Boundary, order: int, envelope: bool = False) -> Wide:
    """The integral of t^(order-1)/(order-1)! times the remainder, or times its envelope; an array of one."""
    total = size = Wide.of([0.0])
    for amplitude, power, rate in end.transients:
        amplitude, rate = (-abs(amplitude), rate.real) if envelope else (amplitude, rate)
        term = Wide.of([-amplitude * prod(range(order, order + power))])
        for _ in range(order + power):
            term = term / [rate]
        total, size = total + term.map(lambda values: values.real.copy()), size + abs(term)
    return total * np.logical_not(total.negligible(size))


def transform(end: Boundary, s: complex) -> complex:
    """The Laplace transform of the remainder. Complex terms come in conjugate pairs."""
    return -sum(
        amplitude * factorial(power) / (s + rate) ** (power + 1) for amplitude, power, rate in end.transients
    )
