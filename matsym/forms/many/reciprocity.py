"""Mean times by reciprocity, for diffusion towards a level steady state.

The time integral F of the flow at a point is what has to pass that point: the change in all that is stored
on one side. The time integral w of the potential falls by F times each resistance. So, by parts, the mean time
of the amount is one integral of two capacities over the resistance, where the sweeps would nest two sums.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from matsym.derivation.expansion import vanishes
from matsym.derivation.notation import INNER, WIDTH, Mark, scalar, varies
from matsym.derivation.recurrences import Definition
from matsym.derivation.results import Result
from matsym.forms.algebra.shorten import shorten
from matsym.forms.few.groups import CAPACITY, RESISTANCE
from matsym.forms.many.draft import Draft
from matsym.forms.many.integrals import Integrals
from matsym.model.conditions import SIDES, Side
from matsym.model.quantities import Signal, Statistic

DIVIDE = scalar("divide", Mark("z"), "capacity to the left of the slowest point")


def by_reciprocity(result: Result) -> Iterator[Draft]:
    """Drafts from each end at which the count of the stored amounts can begin."""
    problem = result.problem
    is_plain = result.green.medium.is_pure_diffusion and problem.features <= {"binding", "pulse"}
    if is_plain and result.quantity.order == 1 and result.quantity.signal is not Signal.FLUX:
        for near in SIDES[: 1 + (not problem.solid and not result.choice)]:
            if (stack := _Stack(result, near)).is_level:
                yield from stack.drafts()


class _End(NamedTuple):
    """p U + q (flow inward) + c dU/dt = data; `given` is what the data and the reservoir's start add to w."""

    p: sp.Expr
    q: sp.Expr
    c: sp.Expr
    final: sp.Expr
    given: sp.Expr
    later: sp.Expr
    """The same for the next order."""

    @classmethod
    def of(cls, result: Result, side: Side) -> "_End":
        end, medium = result.problem.ends[side], result.green.medium
        Theta, area = medium.at_end(medium.Theta, side), medium.at_end(INNER, side) ** result.problem.d
        q = sp.S.One if area == 0 else end.b / area
        return cls(
            end.a / Theta, q, end.c / Theta, end.final, end.moment(1) - end.c * end.initial, end.moment(2)
        )


class _Stack:
    """F counts from the `near` end towards the far one."""

    def __init__(self, result: Result, near: Side) -> None:
        self.result, self.medium = result, result.green.medium
        self.near, self.far = near, SIDES[near == "left"]
        self.integrals = Integrals(result, near)
        self.ends = ends = {side: _End.of(result, side) for side in SIDES}
        self.capacity, self.capacities = self.integrals.stored(sp.S.One, "C", "capacity")
        self.start = self.medium.Theta * self.medium.column("initial")
        loaded, loads = self.integrals.stored(self.start, "E", "initial amount")
        held = loads.total if varies(self.start) else self.start * self.capacities.total
        levels = [end.final / end.p for end in ends.values() if end.p != 0]
        self.level = levels[0] if levels else (held - sum(e.given / e.q for e in ends.values())) / self._room
        self.is_level = all(vanishes(end.p * self.level - end.final) for end in ends.values())
        self.taken = self.level * self.capacities.total - held
        self.data = {side: end.given + end.c * self.level for side, end in ends.items()}
        self.change = self.level - self.start
        self.amounts = (
            [(self.level, self.capacity), (-1, loaded)]
            if varies(self.start)
            else [(self.change, self.capacity)]
        )
        """The change in what is stored up to a point, as constants times functions."""

    @property
    def _room(self) -> sp.Expr:
        """All the capacity of a closed system."""
        return self.capacities.total + sum(end.c / end.q for end in self.ends.values())

    def _over_stack(self, entering: sp.Expr, weight: sp.Expr = sp.S.One) -> sp.Expr:
        """The integral of F times a weight over all the resistance, if so much enters at the near end."""
        pairs = [(entering, sp.S.One), *self.amounts]
        return sp.Add(*(n * self.integrals.summed(f * weight, self.far).total for n, f in pairs if n != 0))

    @cached_property
    def entering(self) -> sp.Expr:
        (near, far), data = (self.ends[side] for side in (self.near, self.far)), self.data
        if near.p == 0:
            return data[self.near] / near.q
        if far.p == 0:
            return -data[self.far] / far.q - self.taken
        resistance = self.integrals.summed(sp.S.One, self.far).total + near.q / near.p + far.q / far.p
        fall = data[self.near] / near.p - (data[self.far] + far.q * self.taken) / far.p
        return (fall - self._over_stack(sp.S.Zero)) / resistance

    @cached_property
    def _binding(self) -> sp.Expr:
        """What the bound phase's own delay adds to the time integral of the amount."""
        R, Rb, kb = map(self.medium.column, ("R", "Rb", "kb"))
        weight = self.change * Rb / (kb * (R + Rb))
        return self.integrals.stored(weight, "G", "delay in binding")[1].total if Rb != 0 else sp.S.Zero

    def at_end(self, side: Side) -> sp.Expr:
        """w there: from that end's condition, or else from the other end, or else from the next order's balance."""
        end, other = self.ends[side], SIDES[side == "left"]
        if end.p != 0:
            inflow = self.entering if side == self.near else -self.entering - self.taken
            return (self.data[side] - end.q * inflow) / end.p
        fall = self._over_stack(self.entering)
        if side == self.near or self.ends[other].p != 0:
            return self.at_end(other) + (fall if side == self.near else -fall)
        rest = sum(e.later / e.q for e in self.ends.values()) + self.ends[other].c / self.ends[other].q * fall
        return -(rest + self._binding + self._over_stack(self.entering, self.capacity)) / self._room

    def _at_face(self, side: Side, x: sp.Expr | None = None) -> sp.Expr:
        """w at one face of layer i, counted from the end on that side; or further on, at x."""
        pairs = [(n, f) for n, f in [(self.entering, sp.S.One), *self.amounts] if n != 0]
        fall = sp.Add(*(n * self.integrals.summed(f, side).symbol for n, f in pairs))
        if x is not None:
            fall += self.integrals.up_to(sum(n * f for n, f in pairs), side, x)
        return self.at_end(side) + (fall if side == self.far else -fall)

    def drafts(self) -> Iterator[Draft]:
        result, steps = self.result, self.integrals.steps
        if result.choice:
            yield from self._maximum()
        elif result.quantity.signal is not Signal.VALUE:
            owed = self.at_end(self.far) * self.capacities.total + self._over_stack(
                self.entering, self.capacity
            )
            needs = (
                (sp.Ne(self.taken, 0, evaluate=False),) if varies(self.start) and result.assumptions else ()
            )
            yield Draft(steps, ((owed + self._binding) / self.taken,), needs)
        elif result.point is not None:
            for side in (self.far, self.near)[: 2 - result.problem.solid]:
                yield Draft(steps, (self._at_face(side, result.point) / self.change,))
        elif (end := result.side) and result.quantity.statistic is not Statistic.PEAK_AT:
            yield Draft(steps, (self.at_end(end) / self.medium.at_end(self.change, end),))

    def _maximum(self) -> Iterator[Draft]:
        """Between two ends that are driven alike, M peaks where F is zero. In a slab it is a parabola there."""
        left, right = self.ends.values()
        is_even = 0 not in (left.p, right.p) and vanishes(
            self.data["left"] / left.p - self.data["right"] / right.p
        )
        if not is_even or self.result.problem.d or varies(self.start):
            return
        self.integrals.steps.add(Definition(DIVIDE, shorten(-self.entering / self.change)))
        self.entering = -self.change * DIVIDE
        rises = (DIVIDE - self.capacities.symbol, DIVIDE - self.capacities.layer)
        peaks = tuple(
            self._at_face(side) / self.change + rise**2 * RESISTANCE / (2 * CAPACITY)
            for side, rise in zip(SIDES, rises, strict=True)
        )
        is_place = self.result.quantity.statistic is Statistic.PEAK_AT
        yield Draft(
            self.integrals.steps, (INNER + WIDTH * rises[0] / CAPACITY,) if is_place else peaks, (), rises
        )
