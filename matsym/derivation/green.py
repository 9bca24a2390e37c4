"""The steady state and the moments, order by order, from one sweep in each direction.

Write w_0 for the steady potential and w_k = (w_0 - initial potential) M_k / k!. Each w_k solves the
steady equation with the order before as its source. Eliminating everything to the left of a point
leaves one relation between the potential and the flow there, and the right gives another:

    p U + q F = A,        p' U - q' F = B.

Their solution is the Green's function. All its terms have one sign, so contrast costs no digits.
"""

from dataclasses import dataclass

import sympy as sp

from matsym.derivation.algebra import common_factor, factored, grouped, multiplied_out, terms
from matsym.derivation.diffusion import CAPACITY, DiffusiveLayer
from matsym.derivation.laurent import vanishes
from matsym.derivation.medium import Medium, Terminal, common_amplitude
from matsym.derivation.notation import Mark, Named, scalar, varies, with_positive_sums
from matsym.derivation.recurrences import Definition, Recurrences, Sweep
from matsym.derivation.transport import TransportLayer
from matsym.errors import Refusal
from matsym.model.conditions import SIDES, Side
from matsym.model.problem import Problem

SIGN = {"left": "-", "right": "+"}
GROUND = Terminal(p=sp.S.One, q=sp.S.Zero, storage=sp.S.Zero, scale=sp.S.One)


@dataclass(frozen=True)
class Field:
    """One order's potential and flow, as functions of the sweeps at the same point."""

    potential: sp.Expr
    flow: sp.Expr


class Green:
    """Solves up to `order`. With `ratios`, it drops what a ratio of orders does not depend on."""

    def __init__(self, problem: Problem, order: int, ratios: bool = True) -> None:
        self.problem = problem
        self.steps = Recurrences()
        self.medium = medium = Medium(problem, self.steps)
        self.layer = DiffusiveLayer(medium) if medium.is_pure_diffusion else TransportLayer(medium)
        self.terminals = {side: medium.terminal(side) for side in SIDES}

        self.relative = ratios and medium.starts_at_rest
        """Whether w_0 is counted from the initial state, which then drops out of the sources."""
        self.amplitude: sp.Expr = sp.S.One
        """The factor by which all the data, and so all the fields, have been divided."""
        if ratios:
            self.amplitude = self._amplitude(order)

        self.grounded = self._end_to_ground()
        """A closed system is solved with this end held at a level that the mass balance then fixes."""
        self.p: dict[Side, sp.Expr] = {}
        self.q: dict[Side, sp.Expr] = {}
        for side in SIDES:
            self._sweep_relation(side, GROUND if side == self.grounded else self.terminals[side])
        self.wronskian = self._wronskian()
        self.stability = self._stability()
        self.fields: list[Field] = []
        for k in range(order + 1):
            self._solve_order(k)

    @property
    def initial(self) -> sp.Expr:
        """The initial value in layer i that is left to act as a source."""
        return sp.S.Zero if self.relative else sp.cancel(self.medium.column("initial") / self.amplitude)

    @property
    def change(self) -> sp.Expr:
        """The steady potential less the initial one, at a point of layer i."""
        return self.fields[0].potential - self.medium.Theta * self.initial

    @property
    def conserves_amount(self) -> bool:
        """Whether as much enters the layers as leaves them, at every moment."""
        return bool(self.grounded) and not any(
            end.c != 0 or end.transients for end in self.problem.ends.values()
        )

    def base(self, side: Side) -> sp.Expr:
        """The value of u at an end from which the fields are counted."""
        number = 1 if side == "left" else self.medium.last
        return self.problem.value("initial", number) if self.relative else sp.S.Zero

    def given(self, side: Side, k: int) -> sp.Expr:
        """The part of an end's load that the data alone fix."""
        end, base = self.problem.ends[side], self.base(side)
        data = end.moment(k) if k else end.final - end.a * base
        if k == 1:
            data -= end.c * (end.initial - base)
        return sp.factor(data / self.terminals[side].scale / self.amplitude)

    def is_passive(self, side: Side) -> bool:
        """Whether an end would leave the initial state as it is."""
        return (
            self.relative
            and not self.problem.ends[side].transients
            and not any(self.given(side, k) for k in (0, 1))
        )

    def _end_load(self, side: Side, k: int) -> sp.Expr:
        stored = self.steps.at_end(self.fields[k - 1].potential, side) if k else 0
        return self.given(side, k) + self.terminals[side].storage * stored

    def _amplitude(self, order: int) -> sp.Expr:
        steady = [datum for side in SIDES if (datum := self.given(side, 0)) != 0]
        if self.relative and len(steady) == 1:
            return steady[0]
        later = [self.given(side, k) for k in range(1, order + 2) for side in SIDES]
        return common_amplitude([*steady, self.initial, *later])

    def _end_to_ground(self) -> Side | None:
        if self.layer.leaks or any(terminal.p != 0 for terminal in self.terminals.values()):
            return None
        if not vanishes(self.given("left", 0) + self.given("right", 0)):
            raise Refusal(
                "there is no steady state: both ends fix the flux, and the two do not balance, so the amount "
                "in the layers changes for ever and no timescale exists. Let one end depend on u, or add decay"
            )
        return "right" if self.problem.solid or self.is_passive("left") else "left"

    def _sweep_relation(self, side: Side, terminal: Terminal) -> None:
        forward, sign = side == "left", SIGN[side]
        p, q = terminal.p, terminal.q
        if self.layer.leaks:
            p = Named(f"leakage_{side}", Mark("p", sign), f"weight of the potential, from the {side}")
        if self.layer.leaks or p not in (0, 1):
            q = Named(f"resistance_{side}", Mark("q", sign), f"weight of the flow, from the {side}")
        elif p == 1:
            q = Named(f"resistance_{side}", Mark("rho", sign), f"resistance to the {side} of layer i")
        if p != 0:
            next_p, next_q = self.layer.carry(p, q, forward)
            if self.layer.leaks:
                self.steps.add(Sweep(p, forward, terminal.p, next_p, p))
            self.steps.add(Sweep(q, forward, terminal.q, next_q, q + p * self.medium.contact))
        self.p[side], self.q[side] = p, q

    @property
    def determinant(self) -> sp.Expr:
        """Of the two relations at one point. It is the same at every point."""
        return self.p["left"] * self.q["right"] + self.p["right"] * self.q["left"]

    def _wronskian(self) -> sp.Expr:
        value = self.steps.at_end(self.determinant, "right")
        if self.p["left"] == self.p["right"] == 1:
            return self.steps.add(
                Definition(scalar("total_resistance", Mark("rho"), "total resistance"), value)
            )
        return self.steps.define(scalar("wronskian", Mark("W"), "determinant of the two relations"), value)

    def _stability(self) -> tuple[sp.Basic, ...]:
        """Flow that enters by an end with no term in u brings in more the higher u is, which may run away."""
        if self.medium.v == 0 or self.grounded:
            return ()
        signs = [with_positive_sums(terminal.p) for terminal in self.terminals.values()]
        if not self.layer.leaks and all(sign.is_nonpositive for sign in signs):
            raise Refusal(
                "there is no steady state: the flow carries in more the higher u is, and none can leave"
            )
        if all(sign.is_nonnegative for sign in signs):
            return ()
        return (sp.Gt(self.wronskian, 0, evaluate=False),)

    def _solve_order(self, k: int) -> None:
        level = scalar(f"level{k}", Mark("c", f"({k})"), "level that the mass balance fixes")
        loads = {}
        for side in SIDES:
            symbol = scalar(
                f"end_load{k}_{side}", Mark("g", f"{SIGN[side]}({k})"), f"load from the {side} end"
            )
            start = level if side == self.grounded else self._end_load(side, k)
            loads[side] = self.steps.define(symbol, start) if start.is_Add else start
            if k:
                loads[side] += self._sweep_load(side, k)
        (p, p_), (q, q_), (A, B) = self.p.values(), self.q.values(), loads.values()
        if not k and not self.layer.leaks and p == p_ == 1 and vanishes(A - B):
            self.fields.append(Field(A, sp.S.Zero))
        else:
            potential, flow = factored(q_ * A + q * B), factored(p_ * A - p * B)
            self.fields.append(Field(potential / self.wronskian, flow / self.wronskian))
        if self.grounded:
            self._balance_mass(k, level)

    def _sweep_load(self, side: Side, k: int) -> sp.Expr:
        forward = side == "left"
        gain = self.layer.gain(
            [field.potential for field in self.fields], self.initial, self.q[side], forward
        )
        mark = Mark("A" if forward else "B", "" if k == 1 else f"({k})")
        symbol = Named(f"load{k}_{side}", mark, f"weighted capacity to the {side} of layer i")
        scale, symbol = self._accumulate(symbol, gain, forward)
        if scale != 0:
            self.layer.record(symbol, scale)
        return scale * symbol

    def _accumulate(self, symbol: Named, gain: sp.Expr, forward: bool) -> tuple[sp.Expr, Named]:
        """The running sum of `gain`, as a constant factor and a sweep. An equal sweep is used again."""
        gain = multiplied_out(gain)
        if gain == 0:
            return gain, symbol
        scale = common_factor(terms(gain), lambda base: not varies(base))
        if all(term.could_extract_minus_sign() for term in terms(gain)):
            scale = -scale
        step = grouped(gain / scale, lambda factor: not factor.is_Number and not varies(factor))
        for known in self.steps.sweeps:
            if known == Sweep(known.symbol, forward, sp.S.Zero, known.symbol + step, known.symbol):
                return scale, known.symbol
        if step == CAPACITY:
            side = SIDES[not forward]
            symbol = Named(f"capacity_{side}", Mark("C", SIGN[side]), f"capacity to the {side} of layer i")
        return scale, self.steps.add(Sweep(symbol, forward, sp.S.Zero, symbol + step, symbol))

    def running_sum(self, symbol: Named, gain: sp.Expr) -> sp.Expr:
        """The sum of `gain` over the layers to the left of a point."""
        return sp.Mul(*self._accumulate(symbol, gain, True))

    def total(self, symbol: Named, gain: sp.Expr) -> sp.Expr:
        return self.steps.at_end(self.running_sum(symbol, gain), "right")

    def amount(self, k: int) -> sp.Expr:
        """What layer i holds of w_k; for k = 0, of the change."""
        return self.layer.amount([field.potential for field in self.fields[: k + 1]], self.initial)

    def _balance_mass(self, k: int, level: Named) -> None:
        """With no way out, the next order has a solution only if its loads add up to zero."""
        amount = multiplied_out(self.steps.in_sweeps(self.amount(k)))
        ends = multiplied_out(sum(self._end_load(side, k + 1) for side in SIDES))
        capacity = scalar("total_capacity", Mark("C", "", "tot"), "total capacity, reservoirs included")
        if not k:
            layers = Named("held_left", Mark("C", "-"), "capacity to the left of layer i")
            self.steps.add(Definition(capacity, ends.coeff(level) + self.total(layers, amount.coeff(level))))
        excess = Named(f"excess{k}", Mark("E", f"({k})"), "amount to the left of layer i, at level zero")
        value = (
            -(ends.xreplace({level: sp.S.Zero}) + self.total(excess, amount.xreplace({level: sp.S.Zero})))
            / capacity
        )
        self.steps.add(Definition(level, value))
        field = self.fields[k]
        if value == 0:
            self.fields[k] = Field(
                field.potential.xreplace({level: sp.S.Zero}), field.flow.xreplace({level: sp.S.Zero})
            )
        elif not k and self.relative and field.potential == level:
            self.amplitude *= value
            self.fields[k] = Field(sp.S.One, sp.S.Zero)
