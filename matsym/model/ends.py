"""An end: its condition with the values in place, in one standard form."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from matsym.errors import InputError
from matsym.model import grammar
from matsym.model.conditions import OUTWARD, Condition, u, u_t, u_x
from matsym.model.data import Term, decompose
from matsym.model.parameters import t


@dataclass(frozen=True)
class End:
    """The condition  a u + b D du/dn + c u_t = data(t).

    n points out of the medium, so a stable end has a, b and c of one sign on either side.
    """

    condition: Condition
    equation: sp.Eq
    a: sp.Expr
    b: sp.Expr
    c: sp.Expr
    loss: sp.Expr
    """Takes the place of a, with the flux J inward in place of D du/dn. Advection makes the difference."""
    final: sp.Expr
    terms: tuple[Term, ...]
    """The data are their sum, which tends to `final`."""
    rates: tuple[sp.Expr, ...]
    """Of the terms that still die away after the last delay; by then the others have cancelled."""
    initial: sp.Expr
    """Where the reservoir starts, if there is one."""
    resumes: bool
    """Whether it starts instead where the earlier steady state left u at this end."""
    assumptions: tuple[sp.Basic, ...]
    """What stability and the order of events need, where the signs of the symbols do not settle it."""

    @classmethod
    def bind(
        cls, condition: Condition, values: Mapping[str, sp.Expr], film: sp.Expr, initial: sp.Expr | None
    ) -> "End":
        """Put `values` for the names in a condition, and a film of resistance `film` behind it."""
        known = {sp.Symbol(name): value for name, value in values.items()} | {sp.Symbol("t"): t}
        infinite = {symbol: sp.Dummy(positive=True) for symbol, value in known.items() if value is sp.oo}
        outward, D = OUTWARD[condition.side], sp.Symbol("D")
        try:
            a, slope, c, data = (
                grammar.substitute(part, known | infinite)
                for part in (*condition.coefficients, condition.data)
            )
        except InputError as error:
            raise condition.error(f"with the given values, {error}") from None
        parts = [a, sp.expand_mul(outward * slope / infinite.get(D, known[D])), c, data]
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
        try:
            final, terms, rates, timing = decompose(data)
        except InputError as error:
            raise condition.error(str(error)) from None
        needs = _stability(condition, a, b, c, outward * values["v"]) + timing
        if infinite:
            sides = (a * u + b * outward * (D if D in infinite else known[D]) * u_x + c * u_t, data)
        else:
            sides = (condition.lhs.xreplace(known), condition.rhs.xreplace(known))
        assumptions = tuple(dict.fromkeys(need for need in needs if need is not sp.true))
        equation, resumes = sp.Eq(*sides, evaluate=False), initial is None and c != 0
        initial = sp.S.Zero if initial is None else initial
        b += a * film
        loss = a if values["v"] == 0 else sp.cancel(a + outward * b * values["v"])
        return cls(condition, equation, a, b, c, loss, final, terms, rates, initial, resumes, assumptions)

    @property
    def outward(self) -> int:
        return OUTWARD[self.condition.side]

    @property
    def varies(self) -> bool:
        """Whether the data depend on t."""
        return not all(term.is_constant for term in self.terms)

    @property
    def switches(self) -> bool:
        """Whether the data have an impulse, or a term that begins late."""
        return any(term.power < 0 or term.delay != 0 for term in self.terms)

    def moment(self, order: int) -> sp.Expr:
        """The integral over time of  t^(order-1)/(order-1)! * (final - data)."""
        total = sp.Add(*(term.moment(order) for term in self.terms))
        return sp.factor(sp.re(total) if total.has(sp.I) else total)

    def transform(self, s: sp.Expr) -> sp.Expr:
        """s times the Laplace transform of the data."""
        return sp.Add(*(term.transform(s) for term in self.terms))


def _leading(parts: list[sp.Expr], large: sp.Symbol, condition: Condition) -> list[sp.Expr]:
    """The equation in the limit of one large coefficient, as when Newton cooling becomes a fixed value."""
    divisor = sp.lcm([sp.denom(sp.together(part)).as_independent(large)[1] for part in parts])
    polynomials = [sp.cancel(part * divisor).as_poly(large) for part in parts]
    if any(polynomial is None for polynomial in polynomials):
        raise condition.error("it has no limit for the infinite value given")
    degree = max(polynomial.degree() for polynomial in polynomials)
    return [polynomial.nth(degree) for polynomial in polynomials]


def _stability(condition: Condition, a: sp.Expr, b: sp.Expr, c: sp.Expr, outflow: sp.Expr) -> list[sp.Basic]:
    """Refuse an end that feeds on itself, and return what must hold where the signs are open."""
    scale = b or a
    if c != 0 and (c / scale).is_negative:
        flipped = u_t if a != 0 and (a / scale).is_nonnegative else u_x
        raise _unstable(condition, flipped, "the reservoir would fill as it gives")
    needs = [c / scale >= 0]
    if b != 0:
        # Advection carries material out too, which may make up for a negative a.
        losses = [loss if loss.is_Rational else sp.cancel(loss) for loss in (a / b, a / b + outflow)]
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
