"""Running integrals over the capacity and over the resistance, in pure diffusion."""

import sympy as sp

from matsym.derivation.expansion import collect
from matsym.derivation.notation import INNER, OUTER, PARTITION, WIDTH, Mark, Named
from matsym.derivation.recurrences import Definition, Recurrences, Sweep
from matsym.derivation.results import Result
from matsym.forms.algebra.shorten import shorten
from matsym.forms.few.groups import CAPACITY, RESISTANCE
from matsym.model.conditions import Side

_X = sp.Dummy("x", positive=True)
"""The radius; or in a slab, the fraction of the layer's width."""
_SIGN = {"left": "-", "right": "+"}
_LETTERS = "ABFQVW"


def _integral(power: int, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    return sp.log(high / low) if power == -1 else (high ** (power + 1) - low ** (power + 1)) / (power + 1)


class Integrals:
    """Amounts are counted from the `near` end. A function is a polynomial in them, at a point of layer i."""

    def __init__(self, result: Result, near: Side) -> None:
        medium, self.d, self.near = result.green.medium, result.problem.d, near
        self.steps = Recurrences(
            tuple(s for s in result.steps if s.symbol in (WIDTH, OUTER, INNER, PARTITION))
        )
        self._faces: tuple[sp.Expr, sp.Expr] = (INNER, OUTER) if self.d else (sp.S.Zero, sp.S.One)
        length = 1 if self.d else WIDTH
        resistivity = medium.Theta * length / medium.column("D")
        density = (medium.column("R") + medium.column("Rb")) * length / medium.Theta
        # A core's resistance is infinite, but no flow crosses its centre.
        core = sp.S.Zero if result.problem.solid else None
        self.steps.add(Definition(RESISTANCE, resistivity * _integral(-self.d, *self._faces), core=core))
        self.steps.add(Definition(CAPACITY, density * _integral(self.d, *self._faces)))
        self._resistivity: sp.Expr = resistivity if self.d else RESISTANCE
        self._density: sp.Expr = density if self.d else CAPACITY
        self._contact = medium.contact
        self._sums: dict[tuple[sp.Expr, Side], Sweep] = {}

    def stored(self, weight: sp.Expr, letter: str, meaning: str) -> tuple[sp.Expr, Sweep]:
        """The integral of `weight` over the capacity: as a function, and as the sweep behind that."""
        symbol, forward = self._name(letter, meaning, self.near, weight == 1), self.near == "left"
        self.steps.add(sweep := Sweep(symbol, forward, sp.S.Zero, symbol + weight * CAPACITY, symbol))
        return symbol + weight * self._density * _integral(self.d, *self._span(self.near, _X)), sweep

    def summed(self, function: sp.Expr, side: Side) -> Sweep:
        """The integral of a function over the resistance, from one end to layer i."""
        if (function, side) not in self._sums:
            letter = _LETTERS[sum(known != 1 for known, _ in self._sums)]
            words = ("rho", "resistance") if function == 1 else (letter, "weighted resistance")
            symbol = self._name(*words, side, function == 1)
            between = shorten(function.xreplace({_X: self._faces[self.near != "left"]}), False)
            gains = self._in_layer(function, *self._faces), self._contact * between
            self._sums[function, side] = Sweep(
                symbol, side == "left", sp.S.Zero, *(symbol + g for g in gains)
            )
            self.steps.add(self._sums[function, side])
        return self._sums[function, side]

    def up_to(self, function: sp.Expr, side: Side, x: sp.Expr) -> sp.Expr:
        """The same, from a face of layer i to the point x."""
        return self._in_layer(function, *self._span(side, x if self.d else (x - INNER) / WIDTH))

    def _span(self, side: Side, place: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        return (self._faces[0], place) if side == "left" else (place, self._faces[1])

    def _in_layer(self, function: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        """What is singular at a centre is all in the layer's resistance."""
        parts = collect(function, lambda factor: factor.has(_X))
        whole = parts.pop(sp.S.One, 0) * RESISTANCE if (low, high) == self._faces else sp.S.Zero
        powers = ((int(power.as_coeff_exponent(_X)[1]), rest) for power, rest in parts.items())
        return whole + sum(rest * self._resistivity * _integral(n - self.d, low, high) for n, rest in powers)

    @staticmethod
    def _name(letter: str, meaning: str, side: Side, positive: bool) -> Named:
        name = f"{meaning.replace(' ', '_') if positive else letter}_{side}"
        return Named(
            name, Mark(letter, _SIGN[side]), f"{meaning} to the {side} of layer i", positive=positive
        )
