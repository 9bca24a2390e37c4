"""A layer with decay or advection, seen from its two faces.

In the Laplace domain the layer's equation has two solutions, which depend on time only through
rate = (mu + R s) / D. They fix how the flows at the faces follow from the potentials there, and what
the layer holds. These "ports" are written here for D = 1, with Theta = 1 at the left face.
"""

from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import sympy as sp

rate, kappa, inner, outer, width, x, y = sp.symbols("rate kappa a b w x y", cls=sp.Dummy, positive=True)
drift = sp.Dummy("drift", real=True)
"""v / (2 D). With it kappa^2 = rate + drift^2; x is the radius, and y the distance from the left face."""
LEFT, RIGHT = {x: inner, y: sp.S.Zero}, {x: outer, y: width}


def solutions(d: int) -> tuple[sp.Expr, sp.Expr]:
    """The two homogeneous solutions for the potential."""
    if d == 1:
        return sp.besseli(0, kappa * x), sp.besselk(0, kappa * x)
    envelope = 1 / x if d else sp.exp(-drift * y)
    return envelope * sp.cosh(kappa * y), envelope * sp.sinh(kappa * y)


def slope(function: sp.Expr) -> sp.Expr:
    return function.diff(x) + function.diff(y)


def area(d: int) -> sp.Expr:
    """x^d / Theta, which weights both the flow and the amount."""
    return x**d if d else sp.exp(2 * drift * y)


def flow(potential: sp.Expr, d: int) -> sp.Expr:
    return -area(d) * slope(potential)


def with_identities(expression: sp.Expr) -> sp.Expr:
    """Reduce by the identities between the solutions, so that what is zero cancels."""
    raised = {
        call: call.func(0, z) - (2 if call.func is sp.besseli else -2) * call.func(1, z) / z
        for call in expression.atoms(sp.besseli, sp.besselk)
        if call.order == 2 and (z := call.argument)
    }
    expression = expression.xreplace(raised)
    wronskians = {
        call: (1 / z - sp.besseli(1, z) * sp.besselk(0, z)) / sp.besseli(0, z)
        for call in expression.atoms(sp.besselk)
        if call.order == 1 and (z := call.argument)
    }
    exponentials = {call: call.rewrite(sp.exp) for call in expression.atoms(sp.cosh, sp.sinh)}
    return sp.expand(sp.numer(sp.together(expression.xreplace(wronskians | exponentials))))


class Admittance(NamedTuple):
    """The flow in at the left is own_left U_left - through U_right, and likewise at the right."""

    own_left: sp.Expr
    own_right: sp.Expr
    through: sp.Expr

    def map(self, function: Callable[[sp.Expr], sp.Expr]) -> "Admittance":
        return Admittance(*(function(entry) for entry in self))


def admittance_of(first: sp.Expr, second: sp.Expr, d: int, wronskian: sp.Expr) -> Admittance:
    def cross(one: sp.Expr, other: sp.Expr) -> sp.Expr:
        return sp.expand(one.xreplace(LEFT) * other.xreplace(RIGHT))

    first_flow, second_flow = flow(first, d), flow(second, d)
    span = cross(first, second) - cross(second, first)
    own_left = cross(first_flow, second) - cross(second_flow, first)
    own_right = cross(second, first_flow) - cross(first, second_flow)
    return Admittance(own_left / span, own_right / span, wronskian / span)


def core_admittance(regular: sp.Expr, d: int) -> Admittance:
    """No flow crosses the centre, so any left port will do that gives the right value there."""
    growth, unit = regular.xreplace(RIGHT), outer ** (d - 1)
    return Admittance(unit, -(flow(regular, d) / regular).xreplace(RIGHT) + unit / growth**2, unit / growth)


def regular_solution(d: int) -> sp.Expr:
    """The solution that is 1 at the centre of a solid core."""
    return solutions(d)[0] if d == 1 else solutions(d)[1].xreplace({y: x}) / kappa


@cache
def admittance(d: int, core: bool = False) -> Admittance:
    if core:
        return core_admittance(regular_solution(d), d).map(sp.expand)
    first, second = solutions(d)
    wronskian = (flow(first, d) * second - flow(second, d) * first).xreplace(LEFT)
    unit = sp.Dummy()  # Solving for the Wronskian lets the identities simplify it.
    wronskian = sp.solve(with_identities(wronskian - unit), unit)[0]
    return admittance_of(first, second, d, wronskian).map(lambda entry: sp.expand(entry) if d != 1 else entry)


def volume(d: int) -> sp.Expr:
    return width * sum(inner**n * outer ** (d - n) for n in range(d + 1)) / (d + 1)


def ports(entries: Admittance, d: int) -> dict[str, sp.Expr]:
    """All that the sweeps need of a layer.

    leak    what decay takes, per unit of potential at a face
    hold    what the layer holds, per unit of potential at a face
    share   the part of a uniform source that leaves by a face
    retain  what the layer holds of a uniform source
    """
    own_left, own_right, through = entries
    # u = 1 solves the equation with a uniform source. Its potential is Theta and its flow is v.
    Theta, carried = (sp.exp(-2 * drift * width), 2 * drift) if not d else (1, 0)
    found = entries._asdict() | {
        "leak_left": own_left - through,
        "leak_right": own_right - through,
        "share_left": (own_left - through * Theta - carried) / rate,
        "share_right": (own_right * Theta - through + carried) / rate,
    }
    return found | {
        "hold_left": found["leak_left"] / rate,
        "hold_right": found["leak_right"] / rate,
        "retain": (volume(d) - found["share_left"] - found["share_right"]) / rate,
    }


def residuals(d: int, solid: bool) -> Iterator[sp.Expr]:
    """What must vanish for the ports to be those of the layer's equation."""
    true_rate = kappa**2 - (0 if d else drift**2)
    uniform = (1 if d else sp.exp(-2 * drift * y)) / true_rate
    for core in {False, solid}:
        port = {
            name: value.xreplace({rate: true_rate}) for name, value in ports(admittance(d, core), d).items()
        }
        free = [regular_solution(d)] if core else solutions(d)
        for potential, source in (*((solution, 0) for solution in free), (uniform, 1)):
            current = flow(potential, d)
            right, outflow = potential.xreplace(RIGHT), current.xreplace(RIGHT)
            left, inflow = potential.xreplace(LEFT), current.xreplace(LEFT)
            if core:
                left, inflow = uniform if source else 1, 0
            held = port["hold_left"] * left + port["hold_right"] * right + source * port["retain"]
            yield from map(
                with_identities,
                (
                    slope(current) + true_rate * area(d) * potential - source * x**d,
                    port["own_left"] * left - port["through"] * right - source * port["share_left"] - inflow,
                    port["own_right"] * right
                    - port["through"] * left
                    - source * port["share_right"]
                    + outflow,
                    true_rate * held - (inflow - outflow + source * volume(d)),
                ),
            )
