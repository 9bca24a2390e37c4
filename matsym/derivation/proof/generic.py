"""What the checks share: profiles across a generic layer, and values at its faces."""

import sympy as sp

from matsym.derivation.algebra import collect
from matsym.derivation.calculus import slopes
from matsym.derivation.inside import Inside
from matsym.derivation.notation import FRACTION, HERE, INNER, OUTER, varies
from matsym.derivation.peak import STEADY_FLOW
from matsym.derivation.recurrences import Recurrences
from matsym.derivation.results import Result
from matsym.model.conditions import Side


class Generic:
    """A result's steps, ready to be written out in one generic layer."""

    def __init__(self, result: Result) -> None:
        self.result = result
        self.green = green = result.green
        self.medium = green.medium
        self.d = green.problem.d
        self.steps = Recurrences(tuple(green.steps))
        self.inside = Inside(self.steps, not self.d)

    def written_out(self, expression: sp.Expr, in_core: bool = False) -> sp.Expr:
        """In the layer's parameters and the values that enter it, with the position as the one variable."""
        rule: dict[sp.Expr, sp.Expr] = {}
        for step in self.steps.needed(expression, natural=True).definitions:
            if (step.symbol.per_layer or step.symbol == STEADY_FLOW) and step.symbol not in (
                FRACTION,
                HERE,
                OUTER,
            ):
                rule[step.symbol] = (step.core if in_core and step.core is not None else step.value).xreplace(
                    rule
                )
        expression = expression.xreplace(rule)
        if in_core:
            expression = expression.xreplace({s.symbol: s.start for s in self.steps.sweeps if s.forward})
        logarithms = {call: sp.expand_log(call, force=True) for call in expression.atoms(sp.log)}
        return expression.xreplace(logarithms)

    def with_determinant(self, residual: sp.Expr, determinant: sp.Expr) -> sp.Expr:
        wronskian = self.green.wronskian
        return residual.xreplace({wronskian: determinant}) if wronskian.is_Symbol else residual

    def slope(self, expression: sp.Expr) -> sp.Expr:
        variable, length = (HERE, 1) if self.d else (FRACTION, self.medium.ell)
        return slopes(expression, variable).get(variable, sp.S.Zero) / length

    def face(self, profile: sp.Expr, side: Side) -> sp.Expr:
        radius, fraction = (INNER, 0) if side == "left" else (OUTER, 1)
        return profile.xreplace({HERE: radius, FRACTION: sp.Integer(fraction)})

    def profile(self, expression: sp.Expr, in_core: bool = False) -> sp.Expr:
        return self.written_out(self.inside(expression), in_core)

    def source(self, k: int) -> sp.Expr:
        """What order k, or for k = 0 the change, is in terms of u."""
        return (self.green.fields[k].potential if k else self.green.change) / self.medium.Theta

    def scalars_written_out(self, expression: sp.Expr) -> sp.Expr:
        """A closed system's checks also need the totals, as sums that are linear in their terms."""
        expression = self.steps.inline(
            expression, lambda s: not s.symbol.per_layer and s.symbol != self.green.wronskian
        )
        if not self.green.grounded:
            return expression
        rule = {
            total: self.sum_of(sweep.layer - sweep.symbol)
            for total, sweep in self.steps.totals.items()
            if expression.has(total)
            and sweep.start == 0
            and sweep.contact == sweep.symbol
            and sweep.symbol != INNER
        }
        return expression.xreplace(rule)

    def in_kernels(self, expression: sp.Expr) -> sp.Expr:
        """With nothing named but the sweeps, the scalars and the layer's own integrals."""
        return self.steps.inline(expression, lambda step: step.symbol.per_layer and step.stable is None)

    def sum_of(self, gain: sp.Expr) -> sp.Expr:
        parts = collect(self.in_kernels(gain), varies).items()
        return sum(self.scalars_written_out(constant) * sp.Function("sum")(term) for term, constant in parts)

    def beside_interface(self, expression: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """A function of the sweeps just before and just after an interface."""
        before, after = (
            expression.xreplace({s.symbol: s.contact for s in self.steps.sweeps if s.forward == forward})
            for forward in (False, True)
        )
        return before, after
