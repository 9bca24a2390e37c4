"""One layer of pure diffusion, in any geometry: its integrals, and names for them.

Inside the layer the coordinate s runs from `ratio` to 1: s is x over the outer radius, or the fraction
of a slab's width. Resistance grows as RESISTIVITY ds / s^d, and capacity as DENSITY s^d ds.
"""

from functools import cache

import sympy as sp

from matsym.derivation.algebra import collect, multiplied_out
from matsym.derivation.medium import Medium
from matsym.derivation.notation import OUTER, WIDTH, Mark, Named
from matsym.derivation.recurrences import Definition
from matsym.derivation.shells import RATIO, natural_form, stable_form

s, RESISTIVITY, DENSITY = sp.symbols("s resistivity density", cls=sp.Dummy, positive=True)

RESISTANCE = Named("resistance", Mark("r"), "resistance of layer i")
CAPACITY = Named("capacity", Mark("C"), "capacity of layer i")


@cache
def _antiderivative(term: sp.Expr) -> sp.Expr:
    return sp.expand(sp.integrate(term, s))


def antiderivative(integrand: sp.Expr) -> sp.Expr:
    """In s, of a sum of powers of s and of log(s)."""
    parts = collect(integrand, lambda factor: factor.has(s))
    return sp.Add(*(rest * _antiderivative(term) for term, rest in parts.items()))


class DiffusiveLayer:
    leaks = False

    def __init__(self, medium: Medium) -> None:
        self.medium = medium
        self.steps = medium.steps
        self.d = medium.d
        self.faces = {True: RATIO if self.d else sp.S.Zero, False: sp.S.One}
        self.along: dict[Named, sp.Expr] = {}
        """Each sweep as a function of s."""
        self.kernels: dict[tuple[sp.Expr, sp.Expr], Named] = {}
        self._name_basic_integrals()

    def _from_face(self, integrand: sp.Expr, forward: bool) -> sp.Expr:
        """The integral between s and the face where a sweep enters."""
        primitive = antiderivative(integrand)
        difference = primitive - primitive.xreplace({s: self.faces[forward]})
        return multiplied_out(difference if forward else -difference)

    def _resistance(self, forward: bool) -> sp.Expr:
        return self._from_face(RESISTIVITY / s**self.d, forward)

    def _stored(self, potential: sp.Expr, forward: bool) -> sp.Expr:
        return self._from_face(DENSITY * s**self.d * potential, forward)

    def _across(self, function: sp.Expr, forward: bool) -> sp.Expr:
        return function.xreplace({s: self.faces[not forward]})

    def carry(self, p: sp.Expr, q: Named, forward: bool) -> tuple[sp.Expr, sp.Expr]:
        """The relation  p U + q (flow) = load  on leaving the layer."""
        self.along[q] = q + p * self._resistance(forward)
        return p, q + p * RESISTANCE

    def gain(self, potentials: list[sp.Expr], initial: sp.Expr, q: sp.Expr, forward: bool) -> sp.Expr:
        """What the layer adds to the load of the next order: its source, weighted by q."""
        source = potentials[-1] - (self.medium.Theta * initial if len(potentials) == 1 else 0)
        self._latest = self._stored((q * source).xreplace(self.along), forward)
        return self._named(self._across(self._latest, forward))

    def record(self, load: Named, scale: sp.Expr) -> None:
        """Keep how the latest gain builds up inside the layer, which the next order integrates."""
        self.along[load] = load + self._latest / scale

    def amount(self, potentials: list[sp.Expr], initial: sp.Expr) -> sp.Expr:
        return self.gain(potentials, initial, sp.S.One, True)

    def _name_basic_integrals(self) -> None:
        left, right = self._resistance(True), self._resistance(False)
        self._kernel(self._across(left, True), RESISTANCE)
        self._kernel(self._across(self._stored(sp.S.One, True), True), CAPACITY)
        for weight, name, upper, meaning in (
            (left, "filling_time", "-", "time to fill layer i through its left face"),
            (right, "draining_time", "+", "time to fill layer i through its right face"),
            (left * right, "own_lag", "-+", "lag of layer i alone, times its resistance"),
        ):
            if self.d:
                self._kernel(
                    self._across(self._stored(weight, True), True), Named(name, Mark("T", upper), meaning)
                )

    def _named(self, expression: sp.Expr) -> sp.Expr:
        """Replace the layer's own integrals by symbols. In a slab all are products of r and C."""
        if not self.d:
            return expression.xreplace({RESISTIVITY: RESISTANCE, DENSITY: CAPACITY})
        parts = collect(expression, lambda f: not f.is_Number and not f.has(RATIO, RESISTIVITY, DENSITY))
        return sp.Add(
            *(
                outside * self._kernel(powers * shape)
                for outside, inside in parts.items()
                for powers, shape in collect(inside, lambda f: f.has(RESISTIVITY, DENSITY)).items()
            )
        )

    def _kernel(self, integral: sp.Expr, symbol: Named | None = None) -> sp.Expr:
        """The symbol for an integral, or for a multiple of it that already has one."""
        ((powers, shape),) = collect(integral, lambda f: f.has(RESISTIVITY, DENSITY)).items()
        for (known_powers, known_shape), known in self.kernels.items():
            first = sp.Add.make_args(known_shape)[0].as_coeff_Mul()
            multiple = shape.as_coefficients_dict()[first[1]] / first[0]
            if known_powers == powers and multiplied_out(shape - multiple * known_shape) == 0:
                return multiple * known
        if symbol is None:
            number = str(sum(known.mark.letter == "I" for known in self.kernels.values()) + 1)
            symbol = Named(f"shell_integral{number}", Mark("I", f"({number})"), "an integral over layer i")
        self.kernels[powers, shape] = symbol
        medium, d = self.medium, self.d
        length = OUTER if d else WIDTH
        scale = powers.xreplace(
            {
                RESISTIVITY: medium.Theta * length ** (1 - d) / medium.D,
                DENSITY: medium.R * length ** (1 + d) / medium.Theta,
            }
        )
        if not d:
            return self.steps.add(Definition(symbol, scale * shape))
        value = natural_form(scale * shape)
        centre = sp.expand(shape.xreplace({sp.log(RATIO): sp.Dummy()})).xreplace({RATIO: sp.S.Zero})
        is_singular = medium.problem.solid and (shape.has(sp.log) or not centre.is_Rational)
        # What is infinite in a solid core multiplies a flow through its centre, which is zero.
        core = (scale * centre if centre.is_Rational else sp.S.Zero) if is_singular else None
        return self.steps.add(Definition(symbol, value, scale * stable_form(shape, self.steps), core))
