"""A problem whose every value is a number, as arrays for numerical work."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from matsym.errors import InputError
from matsym.model.conditions import End
from matsym.model.problem import Problem

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Boundary:
    """The condition  a u + b D du/dn + c u_t = data(t),  with n pointing out of the medium."""

    a: float
    b: float
    c: float
    final: float
    transients: tuple[tuple[complex, int, complex], ...]
    """(amplitude, power, rate): the data are final + the sum of amplitude * t^power * exp(-rate * t)."""
    initial: float
    """Where the reservoir starts, if c is not zero."""

    @classmethod
    def of(cls, end: End) -> "Boundary":
        terms = tuple((complex(amplitude), power, complex(rate)) for amplitude, power, rate in end.transients)
        boundary = cls(float(end.a), float(end.b), float(end.c), float(end.final), terms, float(end.initial))
        if not np.isfinite([boundary.a, boundary.b, boundary.c, boundary.final, *np.ravel(terms)]).all():
            raise end.condition.error("its numbers are too large for floating point")
        return boundary

    def data(self, time: ArrayLike) -> Array:
        time = np.asarray(time, dtype=float)
        terms = (amplitude * time**power * np.exp(-rate * time) for amplitude, power, rate in self.transients)
        return self.final + np.real(sum(terms, np.zeros_like(time)))


@dataclass(frozen=True, eq=False)
class Stack:
    """Arrays hold one entry per layer, except theta and H, which hold one per interface."""

    d: int
    x0: float
    ell: Array
    D: Array
    R: Array
    theta: Array
    H: Array
    initial: Array
    v: Array
    mu: Array
    left: Boundary
    right: Boundary
    names: tuple[str, ...]

    @classmethod
    def of(cls, problem: Problem) -> "Stack":
        if problem.count is None:
            raise InputError("numbers need a fixed number of layers with their values, not layers = m")
        if problem.symbols:
            names = ", ".join(map(str, problem.symbols[:8])) + (", ..." if len(problem.symbols) > 8 else "")
            raise InputError(
                f"no value for {names}: give one under [parameters] or with --set {problem.symbols[0]}=VALUE"
            )
        arrays = {name: np.array(column, dtype=float) for name, column in problem.columns.items()}
        if "S" in arrays:
            solubility = arrays.pop("S")
            arrays["theta"] = solubility[:-1] / solubility[1:]
        if "Rc" in arrays:
            with np.errstate(divide="ignore"):
                arrays["H"] = 1 / arrays.pop("Rc")
        left, right = map(Boundary.of, problem.ends.values())
        x0 = float(problem.scalars["x0"])
        return cls(problem.d, x0, **arrays, left=left, right=right, names=problem.names)

    @cached_property
    def edges(self) -> Array:
        """x_0, x_1, ..., x_m."""
        return self.x0 + np.concatenate([[0.0], np.cumsum(self.ell)])

    def label(self, index: int) -> str:
        """How a message names the layer at `index`, counted from 0."""
        return f"layer {index + 1}" + (f" ({self.names[index]})" if self.names[index] else "")
