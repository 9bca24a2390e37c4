"""The Taylor coefficients of a layer's ports: in closed form for print, and bounded for floating point."""

from functools import cache
from math import factorial

import sympy as sp

from matsym.derivation.algebra import collect, with_calls_held
from matsym.derivation.diffusion import antiderivative, s
from matsym.derivation.ports import (
    Admittance,
    admittance,
    admittance_of,
    core_admittance,
    drift,
    inner,
    kappa,
    outer,
    ports,
    rate,
    width,
    x,
    y,
)
from matsym.derivation.special import Coefficient, ScaledBessel


def _taylor(function: sp.Expr, order: int) -> sp.Expr:
    """A Taylor coefficient in the rate, of a function of rate and kappa."""
    for _ in range(order):
        function = function.diff(rate) + function.diff(kappa) / (2 * kappa)
    return function / factorial(order)


def _power_series(rises: bool, d: int, lower: sp.Expr, order: int) -> sp.Expr:
    """A solution without advection as a series in the rate, each term the double integral of the last."""

    def integral(integrand: sp.Expr) -> sp.Expr:
        primitive = antiderivative(integrand)
        return primitive - primitive.xreplace({s: lower})

    series = [integral(s**-d) if rises else sp.S.One]
    for _ in range(order):
        series.append(integral(integral(s**d * series[-1]) / s**d))
    return sp.Add(*(rate**n * term for n, term in enumerate(series))).xreplace({s: x if d else y})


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
        entries = core_admittance(_power_series(False, d, sp.S.Zero, depth), d)
    else:
        level, rising = (_power_series(rises, d, inner if d else sp.S.Zero, depth) for rises in (False, True))
        entries = admittance_of(level, rising, d, sp.S.One).map(lambda e: e.xreplace({drift: sp.S.Zero}))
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

    Both are functions of Coefficient.VARIABLES. `reach` is kappa at the layer's own rate.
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
    if d == 2:  # With one variable for its shape, a sphere's ports are regular at rate = 0 term by term.
        rule[thinness] = 1 - ratio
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
