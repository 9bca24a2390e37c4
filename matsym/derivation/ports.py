"""A layer with decay or advection, seen from its two faces.

In the Laplace domain the layer's equation has two solutions, which depend on time only through
rate = (mu + R s) / D. They fix how the flows at the faces follow from the potentials there, and what
the layer holds. These "ports" are written here for D = 1, with Theta = 1 at the left face.
"""

from collections.abc import Callable, Iterator
from functools import cache
from math import factorial
from typing import NamedTuple

import sympy as sp

from matsym.derivation.algebra import collect, with_calls_held
from matsym.derivation.diffusion import antiderivative, s
from matsym.derivation.special import Coefficient, ScaledBessel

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


def _admittance(first: sp.Expr, second: sp.Expr, d: int, wronskian: sp.Expr) -> Admittance:
    def cross(one: sp.Expr, other: sp.Expr) -> sp.Expr:
        return sp.expand(one.xreplace(LEFT) * other.xreplace(RIGHT))

    first_flow, second_flow = flow(first, d), flow(second, d)
    span = cross(first, second) - cross(second, first)
    own_left = cross(first_flow, second) - cross(second_flow, first)
    own_right = cross(second, first_flow) - cross(first, second_flow)
    return Admittance(own_left / span, own_right / span, wronskian / span)


def _core(regular: sp.Expr, d: int) -> Admittance:
    """No flow crosses the centre, so any left port will do that gives the right value there."""
    growth, unit = regular.xreplace(RIGHT), outer ** (d - 1)
    return Admittance(unit, -(flow(regular, d) / regular).xreplace(RIGHT) + unit / growth**2, unit / growth)


def regular_solution(d: int) -> sp.Expr:
    """The solution that is 1 at the centre of a solid core."""
    return solutions(d)[0] if d == 1 else solutions(d)[1].xreplace({y: x}) / kappa


@cache
def admittance(d: int, core: bool = False) -> Admittance:
    if core:
        return _core(regular_solution(d), d).map(sp.expand)
    first, second = solutions(d)
    wronskian = (flow(first, d) * second - flow(second, d) * first).xreplace(LEFT)
    unit = sp.Dummy()  # Solving for the Wronskian lets the identities simplify it.
    wronskian = sp.solve(with_identities(wronskian - unit), unit)[0]
    return _admittance(first, second, d, wronskian).map(lambda entry: sp.expand(entry) if d != 1 else entry)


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


def _taylor(function: sp.Expr, order: int) -> sp.Expr:
    """A Taylor coefficient in the rate, of a function of rate and kappa."""
    for _ in range(order):
        function = function.diff(rate) + function.diff(kappa) / (2 * kappa)
    return function / factorial(order)


def _power_series(start: sp.Expr, d: int, lower: sp.Expr, order: int) -> sp.Expr:
    """A solution without advection as a series in the rate, each term the double integral of the last."""

    def integral(integrand: sp.Expr) -> sp.Expr:
        primitive = antiderivative(integrand)
        return primitive - primitive.xreplace({s: lower})

    series = [integral(start) if start.has(s) or start == 0 else start]
    for _ in range(order):
        series.append(integral(integral(s**d * series[-1]) / s**d))
    return sum(rate**n * term for n, term in enumerate(series)).xreplace({s: x if d else y})


@cache
def natural(name: str, order: int, d: int, core: bool, decays: bool, drifts: bool) -> sp.Expr:
    """A Taylor coefficient of a port, in closed form. Without decay it is the limit as the rate vanishes."""
    if decays:
        form = _taylor(ports(admittance(d, core), d)[name], order)
        return with_calls_held(sp.factor_terms if order or d == 1 else sp.factor, form)
    depth = order + 2  # The ports divide by the rate twice at most.
    if drifts:
        entries = admittance(d, core)
    elif core:
        entries = _core(_power_series(sp.S.One, d, sp.S.Zero, depth), d)
    else:
        level = _power_series(sp.S.One, d, inner if d else sp.S.Zero, depth)
        rising = _power_series(s**-d if d else sp.S.Zero, d, inner if d else sp.S.Zero, depth)
        if not d:
            rising = sp.integrate(level, y)
        entries = _admittance(level, rising, d, sp.S.One).map(lambda e: e.xreplace({drift: sp.S.Zero}))
    at_rest = {rate: sp.S.Zero, kappa: drift}
    series = entries.map(lambda f: sum(_taylor(f, n).xreplace(at_rest) * rate**n for n in range(depth + 1)))
    coefficient = collect(ports(series, d)[name], lambda factor: factor.has(rate)).get(rate**order, sp.S.Zero)
    if not drifts:
        return with_calls_held(sp.factor, sp.expand(coefficient.xreplace({drift: sp.S.Zero})))
    rise = sp.Dummy(positive=True)
    exponentials = coefficient.rewrite(sp.exp).subs(sp.exp(drift * width), rise)
    return sp.factor(sp.cancel(exponentials).xreplace({rise: sp.sqrt(rise)})).xreplace(
        {rise: sp.exp(2 * drift * width)}
    )


@cache
def bounded(name: str, d: int, drifts: bool) -> tuple[sp.Expr, sp.Expr]:
    """A port for unit width and outer area, as (f, exponent): the port is f exp(exponent), and f is of order 1.

    Both are functions of Coefficient.VARIABLES. `reach` is kappa at the centre of the circle.
    """
    unit_rate, unit_drift, ratio, thinness, reach = Coefficient.VARIABLES
    fade, rise, root = sp.symbols("fade rise root", cls=sp.Dummy, positive=True)

    def scaled(entry: sp.Expr) -> sp.Expr:
        """With fade = exp(-kappa) and rise = exp(drift) in place of the growing functions."""
        entry = entry.xreplace({width: sp.S.One})
        rule = {sp.cosh(kappa): (1 / fade + fade) / 2, sp.sinh(kappa): (1 / fade - fade) / 2}
        rule |= {call: rise ** (call.args[0] / drift) for call in entry.atoms(sp.exp)}
        for call in entry.atoms(sp.besseli, sp.besselk):
            sign, is_outer = 1 if call.func is sp.besseli else -1, call.argument.has(outer)
            reciprocal = thinness / kappa / (1 if is_outer else ratio)
            size = (fade**-sign if is_outer else 1 / root) * (thinness / (2 * kappa) if sign < 0 else 1)
            rule[call] = ScaledBessel(sign, call.order, 0, reciprocal) * size
        entry = entry.xreplace(rule).xreplace({inner: ratio / thinness, outer: 1 / thinness})
        return with_calls_held(sp.factor, entry * thinness**d)

    # The exponentials must meet before any is evaluated, so the entries stand in as symbols until they have.
    entries = admittance(d).map(scaled)
    sizes = Admittance(sp.S.One, sp.S.One if d else rise**2, fade if d else fade * rise)
    stand_ins = entries.map(lambda _: sp.Dummy())
    port = ports(Admittance(*(size * entry for size, entry in zip(sizes, stand_ins, strict=True))), d)[name]
    port = port.xreplace({width: sp.S.One, inner: ratio, outer: sp.S.One})
    exponent = {"through": drift - reach, "own_right": 2 * drift, "hold_right": 2 * drift}.get(
        name, sp.S.Zero
    )
    if d:
        exponent = exponent.xreplace({drift: sp.S.Zero})
    exponentials = {fade: sp.exp(-kappa), rise: sp.exp(drift)}
    port = sp.Add(
        *map(sp.powsimp, sp.Add.make_args(sp.expand(port.xreplace(exponentials) / sp.exp(exponent))))
    )
    port = port.xreplace(
        {a: sp.factor_terms(b / size) for a, b, size in zip(stand_ins, entries, sizes, strict=True)}
    )
    slant = unit_drift if drifts else sp.S.Zero
    rule = {rate: unit_rate, drift: slant, kappa: sp.sqrt(unit_rate + slant**2), root: sp.sqrt(ratio)}
    return port.xreplace(exponentials).xreplace(rule), exponent.xreplace(rule)


class Port(sp.Function):
    """Port(name, order, d, core, *values): a port's Taylor coefficient, until its layer's values are known."""

    VARIABLES = (rate, kappa, drift, inner, outer, width)
    is_commutative = True

    def _eval_evalf(self, prec: int) -> None:
        return None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        """Along the rate, which kappa follows."""
        name, order, d, core, *values = self.args
        return (order + 1) * values[0].diff(symbol) * Port(name, order + 1, d, core, *values)

    def written_out(self) -> sp.Expr:
        name, order, d, core, *values = self.args
        form = natural(name.name, int(order), int(d), bool(core), values[0] != 0, values[2] != 0)
        return form.xreplace(dict(zip(self.VARIABLES, values, strict=True)))


def written_out(expression: sp.Expr) -> sp.Expr:
    return expression.xreplace({port: port.written_out() for port in expression.atoms(Port)})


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
