"""A problem's equations in a generic layer."""

import sympy as sp

from matsym.derivation.notation import LAPLACE as s
from matsym.model.conditions import OUTWARD, SIDES, UNKNOWNS, Side
from matsym.model.parameters import ARRAYS, exact, i, m, x
from matsym.model.problem import Problem
from matsym.typeset import statements
from matsym.typeset.givens import interface_kinds, is_default
from matsym.typeset.statements import Statement
from matsym.typeset.symbols import Shown
from matsym.typeset.words import spoken


class Equations:
    """Those for one field: "u"; "steady"; "Mbar", the integral over time of u_inf - u; or "transform"."""

    def __init__(self, problem: Problem, field: str) -> None:
        self.problem, self.field = problem, field
        self.within = "in layer i" * (problem.count != 1)

    def all(self) -> list[Statement]:
        start = self.start() if self.field == "u" else []
        return [*self.layer(), *start, self.end("left"), *self.interface(), self.end("right")]

    def layer(self) -> list[Statement]:
        R, D, v, mu, source, Rb, kb = map(self._value, ("R", "D", "v", "mu", "production", "Rb", "kb"))
        level, slope, bend, rate = (self._field(i, derivative) for derivative in ("", "x", "xx", "t"))
        spread, start = D * (bend + self.problem.d * slope / x) - v * slope, self._initial()
        if self.field == "steady":
            return [Statement(spread - mu * level, -source, self.within)]
        if self.field == "Mbar":
            change = Shown("steady", i).symbol - start
            return [Statement(spread - mu * level, -((R + Rb) * change), self.within)]
        if self.field == "transform":
            p = Shown("p", i).symbol
            return [
                Statement(spread - p * level, -source - (p - mu) * start, self.within),
                Statement(p, mu + s * R + s * Rb * kb / (s + kb)),
            ]
        if Rb == 0:
            return [Statement(R * rate, spread - mu * level + source, self.within)]
        bound, binding = (Shown("bound", i, by).symbol for by in ("", "t"))
        return [
            Statement(R * rate + binding, spread - mu * level + source, self.within),
            Statement(binding, kb * (Rb * level - bound), self.within),
        ]

    def start(self) -> list[Statement]:
        start, Rb = self._initial(), self._value("Rb")
        listed = [Statement(self._field(i), start), Statement(Shown("bound", i).symbol, Rb * start)]
        return [statement._replace(remark="at t = 0") for statement in listed[: 1 + (Rb != 0)]]

    def interface(self) -> list[Statement]:
        if self.problem.count == 1:
            return []
        theta, resistance = self.problem.interface(i, self._value)
        before, after, place = self._field(i), theta * self._field(i + 1), "at interface i"
        flux, onward = (
            self._value("v", n) * self._field(n) - self._value("D", n) * self._field(n, "x")
            for n in (i, i + 1)
        )
        if "A" not in interface_kinds(self.problem):
            jump = Statement(before, after, place)
        elif "Rc" in self.problem.columns:
            jump = Statement(resistance * flux, before - after, place)
        else:
            jump = Statement(flux, (before - after) / resistance, place)
        return [jump, Statement(flux, onward, place)]

    def end(self, side: Side) -> Statement:
        problem, end = self.problem, self.problem.ends[side]
        n = 1 if side == "left" else problem.count or m
        level, slope, place = self._field(n), self._field(n, "x"), spoken(f"at the {side} end", problem)
        if side == "right" and problem.half_space:
            return Statement(slope, sp.S.Zero, "at infinity")
        D = problem.value("D", n)
        outward = OUTWARD[side] * (ARRAYS["D"].base[n] if D is sp.oo else D) * slope
        if self.field == "u":
            behind_film = level + problem.scalars[f"{side}_film"] * outward
            rule = dict(zip(UNKNOWNS, (behind_film, slope, self._field(n, "t")), strict=True))
            return Statement(end.equation.lhs.xreplace(rule), end.equation.rhs.xreplace(rule), place)
        start, a = self._initial(n) if end.resumes else end.initial, end.a
        if self.field == "steady":
            data = end.final
        elif self.field == "Mbar":
            data = end.moment(1) + end.c * (Shown("steady", n).symbol - start)
        else:
            data, a = end.transform(s), a + end.c * s
            data = (sp.factor(sp.cancel(data)) if data.has(sp.I) else data) + end.c * s * start
        return Statement(slope if a == 0 and data == 0 else a * level + end.b * outward, data, place)

    def _field(self, layer: sp.Expr | int, derivative: str = "") -> sp.Expr:
        return Shown(self.field, layer, derivative).symbol

    def _initial(self, layer: sp.Expr | int = i) -> sp.Expr:
        return ARRAYS["initial"].base[layer] if self.problem.before else self._value("initial", layer)

    def _value(self, name: str, layer: sp.Expr | int = i) -> sp.Expr:
        """The default if every layer has it, and otherwise the symbol."""
        parameter = ARRAYS[name]
        is_absent = is_default(self.problem, "Rb" if name == "kb" else name)
        return exact(parameter.default) if is_absent else parameter.base[layer]


def fixed(problem: Problem) -> list[Statement]:
    """The values that it gives to the symbols of its equations, which do not show R = 1."""
    unseen = (ARRAYS["R"].base[i], ARRAYS["R"].symbol(1)) if is_default(problem, "R") else ()
    return [statement for statement in statements.fixed(problem) if statement.left not in unseen]


def as_written(problem: Problem) -> dict[Side, Statement]:
    """The end conditions with no layer named, so that they read alike for any number of layers."""
    rule = dict(zip(UNKNOWNS, (Shown("u", None, by).symbol for by in ("", "x", "t")), strict=True))
    conditions = {side: problem.ends[side].condition for side in SIDES}
    return {side: Statement(c.lhs.xreplace(rule), c.rhs.xreplace(rule)) for side, c in conditions.items()}
