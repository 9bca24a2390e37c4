"""The generic layer's parameters and coordinates, and what each end contributes.

The derivation works with the potential U = Theta u and the total flow F = x^d J. Theta gathers the
partition coefficients and the drift of advection, so that every problem takes the one form

    dU/dx = -Theta F / (D x^d),      dF/dx = -x^d (mu + R d/dt) U / Theta,

and an interface is a plain resistance in series.
"""

from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from matsym.derivation.laurent import vanishes
from matsym.derivation.notation import INNER, OUTER, PARTITION, WIDTH, varies
from matsym.derivation.recurrences import Definition, Recurrences, Sweep
from matsym.model.conditions import OUTWARD, Side
from matsym.model.parameters import ARRAYS, element, exact, free_parameters, i, m
from matsym.model.problem import Problem


@dataclass(frozen=True)
class Terminal:
    """An end condition as  p U + q (flow inward) + storage dU/dt = data / scale."""

    p: sp.Expr
    q: sp.Expr
    storage: sp.Expr
    scale: sp.Expr


class Medium:
    """Adds the coordinates to `steps`, and gives the parameters of the generic layer i."""

    def __init__(self, problem: Problem, steps: Recurrences) -> None:
        self.problem = problem
        self.steps = steps
        self.d = problem.d
        self.last = sp.sympify(problem.count or m)
        self.ell, self.D, self.R, self.v, self.mu = map(self.column, ("ell", "D", "R", "v", "mu"))
        self.is_pure_diffusion = self.v == 0 and self.mu == 0

        steps.add(Definition(WIDTH, self.ell, hidden=True))
        steps.add(Definition(OUTER, INNER + WIDTH))
        steps.add(Sweep(INNER, True, problem.scalars["x0"], OUTER, INNER))
        theta, solubility = self.column("theta"), self.column("S") if "S" in problem.columns else sp.S.One
        self.Theta = 1 / solubility
        if theta != 1 or self.v != 0:
            drift = sp.exp(-self.v * WIDTH / self.D)
            self.Theta *= steps.add(Sweep(PARTITION, True, sp.S.One, PARTITION * drift, PARTITION * theta))
        self.contact = self.Theta * (self.column("Rc") + 1 / self.column("H")) / INNER**self.d
        """The resistance of an interface, from the coordinates that enter it."""

    def column(self, name: str) -> sp.Expr:
        """A parameter in layer i: its one value if all the layers share it, or else the array's entry."""
        values = self.problem.columns.get(name)
        if not values:
            return exact(ARRAYS[name].default)
        first = exact(values[0])
        if self.problem.count is None:
            return first
        is_shared = all(value == values[0] for value in values)
        if is_shared and not any(element(symbol.name) for symbol in first.free_symbols):
            return first
        return ARRAYS[name].base[i]

    def at_end(self, expression: sp.Expr, side: Side) -> sp.Expr:
        return self.steps.at_end(expression, side).xreplace({i: sp.S.One if side == "left" else self.last})

    def terminal(self, side: Side) -> Terminal:
        """Scaled so that p = 1 if the end is sure to let material through, and q = 1 if not."""
        if side == "left" and self.problem.solid:
            return Terminal(sp.S.Zero, sp.S.One, sp.S.Zero, sp.S.One)
        end = self.problem.ends[side]
        velocity = self.problem.value("v", 1 if side == "left" else self.last)
        Theta = self.at_end(self.Theta, side)
        p = sp.cancel(end.a + OUTWARD[side] * end.b * velocity) / Theta
        q = end.b / self.at_end(INNER, side) ** self.d
        scale = q if p == 0 or (q != 0 and velocity != 0) else p
        return Terminal(p / scale, q / scale, end.c / Theta / scale, scale)

    @cached_property
    def starts_at_rest(self) -> bool:
        """Whether the initial values would stay as they are, if only the ends let them."""
        problem = self.problem
        if not problem.has("initial"):
            return True
        if self.mu != 0:
            return False
        numbers = [i] if problem.count is None else range(1, problem.count)
        return all(self._rests_across(number) for number in numbers)

    def _rests_across(self, number: sp.Expr | int) -> bool:
        value = self.problem.value
        here, there = value("initial", number), value("initial", number + 1)
        theta, resistance = interface(self.problem, number)
        flux = value("v", number) * here
        return vanishes(here - theta * there - resistance * flux) and vanishes(
            flux - value("v", number + 1) * there
        )


def interface(problem: Problem, number: sp.Expr | int) -> tuple[sp.Expr, sp.Expr]:
    """Its partition coefficient and its resistance, whichever way the problem gives them."""
    value, columns = problem.value, problem.columns
    theta = value("S", number) / value("S", number + 1) if "S" in columns else value("theta", number)
    return theta, value("Rc", number) if "Rc" in columns else 1 / value("H", number)


def common_amplitude(data: list[sp.Expr]) -> sp.Expr:
    """A factor such as u_b that all the data share, and that ratios therefore lose."""
    data = [datum for datum in data if datum != 0]
    if not data:
        return sp.S.One
    factors = sp.Mul.make_args(sp.factor(data[0]))
    amplitude = sp.Mul(*(factor for factor in factors if factor.is_zero is None and not varies(factor)))
    signed = {s for s in free_parameters(amplitude) if not s.is_positive}
    if any(free_parameters(sp.cancel(datum / amplitude)) & signed for datum in data):
        return sp.S.One
    return amplitude
