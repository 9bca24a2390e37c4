"""End conditions: from an equation as typed to the coefficients of one standard form."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from matsym.errors import InputError, MatsymWarning, suggestion
from matsym.model import grammar
from matsym.model.parameters import t

Side = Literal["left", "right"]
SIDES: tuple[Side, Side] = ("left", "right")
OUTWARD = {"left": -1, "right": 1}

u, u_x, u_t = UNKNOWNS = sp.symbols("u u_x u_t")
ADJACENT = ("D", "R", "v")
"""In a condition these names mean the values of the layer at that end."""
RESERVED = ("u", "u_x", "u_t", "t", "x", "inf")

_LOOKALIKES = {
    **dict.fromkeys(("ux", "dudx", "du_dx", "U_x"), "u_x"),
    **dict.fromkeys(("ut", "dudt", "du_dt", "U_t"), "u_t"),
    "J": "the flux -D*u_x",
    "D_m": "the adjacent layer's D",
}

SHORTHANDS = {
    "dirichlet": {"left": "u = u_b", "right": "u = u_b"},
    "sink": {"left": "u = 0", "right": "u = 0"},
    "neumann": {"left": "u_x = 0", "right": "u_x = 0"},
    "robin": {"left": "D*u_x = sigma*(u - u_b)", "right": "-D*u_x = sigma_R*(u - u_b)"},
}


class Transient(NamedTuple):
    """One term, amplitude * t^power * exp(-rate * t), of data that settle. Waves come in complex pairs."""

    amplitude: sp.Expr
    power: int
    rate: sp.Expr


@dataclass(frozen=True)
class Condition:
    """A linear equation at one end, with a plain symbol for each name."""

    side: Side
    lhs: sp.Expr
    rhs: sp.Expr
    text: str

    @classmethod
    def read(cls, given: object, side: Side) -> "Condition":
        """Read a shorthand, an equation as text, or a SymPy Eq."""
        try:
            if isinstance(given, sp.Eq):
                lhs, rhs = (grammar.adopt(_in_symbols(part)) for part in given.args)
                text = f"{lhs} = {rhs}"
            elif isinstance(given, str):
                text = _spelt_out(given.strip(), side)
                lhs, rhs = grammar.parse_equation(text)
            else:
                raise InputError(f"expected an equation, as text or a SymPy Eq, not {given!r}")
        except InputError as error:
            raise InputError(f"{side} end: {error}") from None
        condition = cls(side, lhs, rhs, " ".join(text.split()))
        condition._check()
        return condition

    def error(self, message: str) -> InputError:
        return InputError(f"{self.side} end, '{self.text}': {message}")

    @property
    def coefficients(self) -> tuple[sp.Expr, ...]:
        """The multipliers of u, u_x and u_t, with everything moved to the left."""
        return tuple(sp.expand_mul((self.lhs - self.rhs).diff(unknown)) for unknown in UNKNOWNS)

    @property
    def data(self) -> sp.Expr:
        return (self.rhs - self.lhs).xreplace(dict.fromkeys(UNKNOWNS, sp.S.Zero))

    @property
    def names(self) -> set[str]:
        """Its own parameters."""
        return _names(self.lhs, self.rhs) - {*RESERVED, *ADJACENT}

    @property
    def positive_names(self) -> set[str]:
        """Parameters in a coefficient, a rate, a root or a divisor. The others are data, of any sign."""
        inside = [call.args[0] for call in self.data.atoms(sp.Function)]
        bases = [power.base for power in self.data.atoms(sp.Pow) if power.exp < 0 or not power.exp.is_Integer]
        return _names(*self.coefficients, *inside, *bases) & self.names

    def _check(self) -> None:
        for name in sorted(_names(self.lhs, self.rhs) & {"x", "inf", "u_xx", "u_xt", "u_tt", "u_r"}):
            raise self.error(f"'{name}' cannot appear: write the condition in u, u_x, u_t, t and parameters")
        for name in sorted(self.names & _LOOKALIKES.keys()):
            advice = (
                f"'{name}' is taken as a parameter of its own; if you meant {_LOOKALIKES[name]}, write that"
            )
            warnings.warn(f"{self.side} end, '{self.text}': {advice}", MatsymWarning, stacklevel=2)
        for unknown, coefficient in zip(UNKNOWNS, self.coefficients, strict=True):
            if coefficient.has(*UNKNOWNS):
                raise self.error(
                    f"it is nonlinear in {unknown}. The method needs an equation linear in u, u_x and u_t; "
                    "linearise it about the working point"
                )
            if "t" in _names(coefficient):
                raise self.error(f"the coefficient of {unknown} depends on t, which only the data may do")
        if not any(self.coefficients[:2]):
            raise self.error("it must contain u or u_x")
        if self.data.has(sp.zoo, sp.nan):
            raise self.error("it is nonlinear as written: clear u, u_x and u_t from the divisors")


@dataclass(frozen=True)
class End:
    """A condition with its values in place, as  a u + b D du/dn + c u_t = final + transients.

    n points out of the medium, so a stable end has a, b and c of one sign on either side.
    """

    condition: Condition
    equation: sp.Eq
    a: sp.Expr
    b: sp.Expr
    c: sp.Expr
    final: sp.Expr
    transients: tuple[Transient, ...]
    initial: sp.Expr
    """Where the reservoir starts, if there is one."""
    assumptions: tuple[sp.Basic, ...]
    """What stability needs, where the signs of the symbols do not settle it."""

    @classmethod
    def bind(
        cls, condition: Condition, values: Mapping[str, sp.Expr], film: sp.Expr, initial: sp.Expr
    ) -> "End":
        """Put `values` for the names in a condition, and a film of resistance `film` behind it."""
        known = {sp.Symbol(name): value for name, value in values.items()} | {sp.Symbol("t"): t}
        infinite = {symbol: sp.Dummy(positive=True) for symbol, value in known.items() if value is sp.oo}
        try:
            a, slope, c, data = (
                grammar.substitute(part, known | infinite)
                for part in (*condition.coefficients, condition.data)
            )
        except InputError as error:
            raise condition.error(f"with the given values, {error}") from None
        parts = [a, sp.expand_mul(OUTWARD[condition.side] * slope / values["D"]), c, data]
        for large in infinite.values():
            parts = _leading(parts, large, condition)
        if any(part.has(sp.zoo, sp.nan, sp.oo, sp.I) for part in parts) or not any(parts[:2]):
            raise condition.error("with the given values it is no longer a condition on u or u_x")
        sign = -1 if (parts[1] or parts[0]).is_negative else 1
        a, b, c, data = (sign * part for part in parts)
        if film != 0 and c != 0:
            raise condition.error(
                "a surface film cannot be combined with a reservoir; add it as a thin layer"
            )
        final, transients = _settle(data, condition)
        needs = _stability(condition, a, b, c, OUTWARD[condition.side] * values["v"])
        needs += [sp.re(term.rate) > 0 for term in transients]
        if infinite:
            sides = (a * u + b * OUTWARD[condition.side] * values["D"] * u_x + c * u_t, data)
        else:
            sides = (condition.lhs.xreplace(known), condition.rhs.xreplace(known))
        assumptions = tuple(dict.fromkeys(need for need in needs if need is not sp.true))
        equation = sp.Eq(*sides, evaluate=False)
        return cls(condition, equation, a, b + a * film, c, final, transients, initial, assumptions)

    def moment(self, order: int) -> sp.Expr:
        """The integral over time of  t^(order-1)/(order-1)! * (final - data)."""
        total = -sum(
            amplitude * sp.rf(order, power) / rate ** (order + power)
            for amplitude, power, rate in self.transients
        )
        return sp.factor(sp.re(total)) if self.transients else sp.S.Zero


def _names(*expressions: sp.Expr) -> set[str]:
    return {symbol.name for expression in expressions for symbol in expression.free_symbols}


def _spelt_out(text: str, side: Side) -> str:
    if not grammar.NAME.fullmatch(text):
        return text
    if text.lower() not in SHORTHANDS:
        hint = suggestion(text, SHORTHANDS)
        raise InputError(f"'{text}' is neither an equation such as 'u = 1' nor a shorthand; {hint}")
    return SHORTHANDS[text.lower()][side]


def _in_symbols(expression: sp.Expr) -> sp.Expr:
    """Let SymPy users write u(x, t) and its derivatives."""
    symbols = {call: u for call in expression.atoms(AppliedUndef) if call.name == "u"}
    for derivative in expression.atoms(sp.Derivative):
        if derivative.expr in symbols and (name := "".join(map(str, derivative.variables))) in ("x", "t"):
            symbols[derivative] = sp.Symbol(f"u_{name}")
    return expression.xreplace(symbols)


def _leading(parts: list[sp.Expr], large: sp.Symbol, condition: Condition) -> list[sp.Expr]:
    """The equation in the limit of one large coefficient, as when Newton cooling becomes a fixed value."""
    divisor = sp.lcm([sp.denom(sp.together(part)).as_independent(large)[1] for part in parts])
    polynomials = [sp.cancel(part * divisor).as_poly(large) for part in parts]
    if any(polynomial is None for polynomial in polynomials):
        raise condition.error("it has no limit for the infinite value given")
    degree = max(polynomial.degree() for polynomial in polynomials)
    return [polynomial.nth(degree) for polynomial in polynomials]


def _settle(data: sp.Expr, condition: Condition) -> tuple[sp.Expr, tuple[Transient, ...]]:
    """Split the data into their final value and the terms that die away."""
    if not data.has(t):
        return data, ()
    waves = {call: call.rewrite(sp.exp) for call in data.atoms(sp.sin, sp.cos) if call.has(t)}
    final, transients = sp.S.Zero, []
    for term in sp.Add.make_args(sp.expand(data.xreplace(waves))):
        amplitude, shape = sp.factor_terms(term).as_independent(t, as_Add=False)
        power, rate = 0, sp.S.Zero
        for factor in sp.Mul.make_args(shape):
            base, exponent = factor.as_base_exp()
            if base == t and exponent.is_Integer and exponent > 0:
                power += int(exponent)
            elif base == sp.E and not (exponent / t).has(t):
                rate -= exponent / t
            elif factor != 1:
                raise condition.error(
                    "data that depend on t must settle, as sums of terms like t^n*exp(-t/T), "
                    "each perhaps times a sine or cosine"
                )
        if shape == 1:
            final += amplitude
        elif sp.re(rate).is_positive is False:
            raise condition.error("the data never settle, so there is no steady state")
        else:
            transients.append(Transient(amplitude, power, rate))
    return final, tuple(transients)


def _stability(condition: Condition, a: sp.Expr, b: sp.Expr, c: sp.Expr, outflow: sp.Expr) -> list[sp.Basic]:
    """Refuse an end that feeds on itself, and return what must hold where the signs are open."""
    scale = b or a
    if c != 0 and (c / scale).is_negative:
        flipped = u_t if a != 0 and (a / scale).is_nonnegative else u_x
        raise _unstable(condition, flipped, "the reservoir would fill as it gives")
    needs = [c / scale >= 0]
    if b != 0:
        # Advection carries material out too, which may make up for a negative a.
        losses = (sp.cancel(a / b), sp.cancel(a / b + outflow))
        if all(loss.is_negative for loss in losses):
            raise _unstable(condition, u if c != 0 else u_x, "the higher u is, the more would flow in")
        if not any(loss.is_nonnegative for loss in losses):
            needs.append(sp.Or(*(loss >= 0 for loss in losses)))
    return needs


def _unstable(condition: Condition, flipped: sp.Symbol, reason: str) -> InputError:
    lhs, rhs = (part.xreplace({flipped: -flipped}) for part in (condition.lhs, condition.rhs))
    return condition.error(
        f"this sign makes the problem unstable: {reason}. Did you mean '{lhs} = {rhs}'? "
        "u_x is the derivative along +x at both ends"
    )
