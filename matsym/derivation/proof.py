"""Putting a result back into the model's equations, for a generic layer, interface and both ends.

Together the checks are an induction over the layers, so they hold for any number of them. The moment
equations have one solution, so what satisfies them is it.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import sympy as sp

from matsym.derivation import ports
from matsym.derivation.algebra import collect
from matsym.derivation.diffusion import RESISTANCE
from matsym.derivation.induction import sum_residuals
from matsym.derivation.inside import Inside
from matsym.derivation.laurent import vanishes
from matsym.derivation.notation import FRACTION, HERE, INNER, OUTER, PARTITION, WIDTH, at, named, varies
from matsym.derivation.peak import ROOT, rise
from matsym.derivation.recurrences import Recurrences
from matsym.derivation.results import Choice, Result
from matsym.derivation.sums import Closed
from matsym.derivation.transport import TransportLayer
from matsym.model.conditions import OUTWARD, SIDES, Side
from matsym.model.parameters import i, m

Claims = Iterator[tuple[str, Iterable[sp.Expr]]]


@dataclass(frozen=True)
class Check:
    claim: str
    holds: bool


@dataclass(frozen=True)
class Proof:
    """The claims that SymPy checked. Each holds if its residuals reduce to zero."""

    checks: tuple[Check, ...]

    @property
    def holds(self) -> bool:
        return all(check.holds for check in self.checks)

    def __bool__(self) -> bool:
        return self.holds

    def __str__(self) -> str:
        return "\n".join(f"{'proved' if check.holds else 'FAILED'}: {check.claim}" for check in self.checks)


def prove(result: Result) -> Proof:
    return Proof(tuple(Check(claim, all(map(vanishes, parts))) for claim, parts in _Residuals(result).claims()))


class _Residuals:
    def __init__(self, result: Result) -> None:
        self.result = result
        self.green = green = result.green
        self.medium = green.medium
        self.d = green.problem.d
        self.steps = Recurrences(tuple(green.steps))
        self.inside = Inside(self.steps, not self.d)
        self.orders = range(len(green.fields))

    def claims(self) -> Claims:
        green = self.green
        yield "the determinant of the two sweeps is the same at every point", self._determinant()
        if isinstance(green.layer, TransportLayer):
            yield "the layer's two solutions satisfy its equation, and give its face relations", ports.residuals(self.d, green.problem.solid)
        for k in self.orders:
            subject = f"moment {k}" if k else "the steady state"
            in_layer = self._nodal(green.layer, k) if isinstance(green.layer, TransportLayer) else self._layer(k)
            yield f"{subject} satisfies its equation in a generic layer", in_layer
            yield f"{subject} satisfies both conditions at a generic interface", self._interface(k)
            for side in SIDES:
                yield f"{subject} satisfies the condition at the {side} end", [self._end(side, k)]
            if green.grounded:
                yield f"{subject} keeps the total amount", [self._mass_balance(k)]
        if self.result.amounts and self.medium.is_pure_diffusion:
            yield "the amounts are the integrals of the profiles", self._amounts()
        if self.result.end:
            yield f"M rises all the way to the {self.result.end} end", self._rises_to(self.result.end)
        if self.result.choice:
            yield "dM/dx changes sign once in a layer, at the stated root", self._root(self.result.choice)
        yield "the result follows from the quantity's definition", [self.result.value - self.result.definition]
        if self.green.problem.count is None:
            printed = green.steps.needed(self.result.value, natural=True)
            yield "each sum has the right first value and the right step", sum_residuals(printed, green.problem)

    # Writing things out

    def _written_out(self, expression: sp.Expr, in_core: bool = False) -> sp.Expr:
        """In the layer's parameters and the values that enter it, with the position as the one variable."""
        rule: dict[sp.Expr, sp.Expr] = {}
        for step in self.steps.needed(expression, natural=True).definitions:
            if step.symbol.per_layer and step.symbol not in (FRACTION, HERE, OUTER):
                rule[step.symbol] = (step.core if in_core and step.core is not None else step.value).xreplace(rule)
        expression = expression.xreplace(rule)
        if in_core:
            expression = expression.xreplace({s.symbol: s.start for s in self.steps.sweeps if s.forward})
        logarithms = {call: sp.expand_log(call, force=True) for call in expression.atoms(sp.log)}
        return expression.xreplace(logarithms)

    def _with_determinant(self, residual: sp.Expr, determinant: sp.Expr) -> sp.Expr:
        wronskian = self.green.wronskian
        return residual.xreplace({wronskian: determinant}) if wronskian.is_Symbol else residual

    def _slope(self, expression: sp.Expr) -> sp.Expr:
        return expression.diff(HERE) if self.d else expression.diff(FRACTION) / self.medium.ell

    def _face(self, profile: sp.Expr, side: Side) -> sp.Expr:
        radius, fraction = (INNER, 0) if side == "left" else (OUTER, 1)
        return profile.xreplace({HERE: radius, FRACTION: sp.Integer(fraction)})

    def _profile(self, expression: sp.Expr, in_core: bool = False) -> sp.Expr:
        return self._written_out(self.inside(expression), in_core)

    def _source(self, k: int) -> sp.Expr:
        """What order k, or for k = 0 the change, is in terms of u."""
        return (self.green.fields[k].potential if k else self.green.change) / self.medium.Theta

    def _scalars_written_out(self, expression: sp.Expr) -> sp.Expr:
        """A closed system's checks also need the totals, as sums that are linear in their terms."""
        expression = self.steps.inline(expression, lambda s: not s.symbol.per_layer and s.symbol != self.green.wronskian)
        if not self.green.grounded:
            return expression
        rule = {
            total: self._sum_of(sweep.layer - sweep.symbol)
            for total, sweep in self.steps.totals.items()
            if expression.has(total) and sweep.start == 0 and sweep.contact == sweep.symbol and sweep.symbol != INNER
        }
        return expression.xreplace(rule)

    def _sum_of(self, gain: sp.Expr) -> sp.Expr:
        parts = collect(self.steps.in_sweeps(gain), varies).items()
        return sum(self._scalars_written_out(constant) * sp.Function("sum")(term) for term, constant in parts)

    # The checks

    def _determinant(self) -> list[sp.Expr]:
        determinant = self.green.determinant
        jump = self.steps.at_face(determinant, "right") - self.steps.at_face(determinant, "left")
        before, after = self._beside_interface(determinant)
        at_end = self.green.wronskian - self.steps.at_end(determinant, "right")
        return [
            self.steps.in_sweeps(jump),
            after - before,
            self.steps.inline(at_end, lambda step: step.symbol == self.green.wronskian),
        ]

    def _layer(self, k: int) -> list[sp.Expr]:
        medium, field = self.medium, self.green.fields[k]
        residuals = []
        for in_core in {False, self.green.problem.solid}:
            u, flow = self._profile(field.potential / medium.Theta, in_core), self._profile(field.flow, in_core)
            source = self._profile(self._source(k - 1), in_core) if k else 0
            determinant = self._profile(self.green.determinant, in_core)
            balance = self._slope(flow) - medium.R * HERE**self.d * source
            residuals += [flow + HERE**self.d * medium.D * self._slope(u), self._with_determinant(balance, determinant)]
            for side in SIDES[in_core:]:
                for profile, function in ((u, field.potential / medium.Theta), (flow, field.flow)):
                    face = self._written_out(self.steps.at_face(function, side), in_core)
                    residuals.append(self._face(profile, side) - face)
        return residuals

    def _nodal(self, layer: TransportLayer, k: int) -> list[sp.Expr]:
        """The flow in at each face must be what the face relations give, order by order."""
        fields, face = self.green.fields, self.steps.at_face
        residuals = []
        for side, other in (SIDES, SIDES[::-1]):
            here, there = ([face(field.potential, s) for field in fields] for s in (side, other))
            inflow = (here[k] - there[k]) / RESISTANCE + layer.leak[side] * here[k]
            for j in range(1, k + 1):
                inflow -= layer.kernel(f"own_{side}", j) * here[k - j] + layer.kernel("through", j) * there[k - j]
            if k and self.green.initial != 0:
                inflow += self.green.initial * layer.kernel(f"share_{side}", k - 1)
            residual = self.steps.in_sweeps(inflow + OUTWARD[side] * face(fields[k].flow, side))
            determinant = self.steps.in_sweeps(face(self.green.determinant, side))
            residuals.append(self._with_determinant(residual, determinant))
        return residuals

    def _beside_interface(self, expression: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """A function of the sweeps just before and just after an interface."""
        before, after = (
            expression.xreplace({s.symbol: s.contact for s in self.steps.sweeps if s.forward == forward})
            for forward in (False, True)
        )
        return before, after

    def _interface(self, k: int) -> list[sp.Expr]:
        medium, field = self.medium, self.green.fields[k]
        (U, next_U), (flow, next_flow), (Theta, next_Theta) = map(self._beside_interface, (field.potential, field.flow, medium.Theta))
        solubility = medium.column("S") if "S" in medium.problem.columns else sp.S.One
        theta = medium.column("theta") * solubility / solubility.xreplace({i: i + 1})
        if solubility != 1:
            next_Theta *= solubility / solubility.xreplace({i: i + 1})
        resistance = medium.column("Rc") + 1 / medium.column("H")
        return [flow - next_flow, resistance * flow / INNER**self.d - (U / Theta - theta * next_U / next_Theta)]

    def _demand(self, side: Side, k: int) -> sp.Expr:
        """The right side of an end's condition for order k, from its transform in time."""
        green, end = self.green, self.green.problem.ends[side]
        if not k:
            return (end.final - end.a * green.base(side)) / green.amplitude
        before = self.medium.at_end(green.fields[k - 1].potential / self.medium.Theta, side)
        start = end.initial - green.base(side) if k == 1 else 0
        return (end.moment(k) - end.c * start) / green.amplitude + end.c * before

    def _end(self, side: Side, k: int) -> sp.Expr:
        medium, field, end = self.medium, self.green.fields[k], self.green.problem.ends[side]
        if side == "left" and medium.problem.solid:
            residual = medium.at_end(field.flow, side)
        else:
            u, flux = (medium.at_end(f, side) for f in (field.potential / medium.Theta, field.flow / INNER**self.d))
            velocity = medium.problem.value("v", 1 if side == "left" else medium.last)
            residual = end.a * u + end.b * OUTWARD[side] * (velocity * u - flux) - self._demand(side, k)
        determinant = self.steps.at_end(self.green.determinant, side)
        return self._with_determinant(self._scalars_written_out(residual), determinant)

    def _mass_balance(self, k: int) -> sp.Expr:
        ends = self.green.problem.ends
        entering = sum(self._demand(s, k + 1) * self.steps.at_end(INNER, s) ** self.d / ends[s].b for s in SIDES)
        return self._scalars_written_out(entering) + self._sum_of(self.green.amount(k))

    def _amounts(self) -> list[sp.Expr]:
        residuals = []
        for in_core in {False, self.green.problem.solid}:
            for k, amount in enumerate(self.result.amounts):
                profile, whole = self._profile(amount, in_core), self._written_out(self.steps.at_face(amount, "right"), in_core)
                density = self.medium.R * HERE**self.d * self._profile(self._source(k), in_core)
                residuals += [self._slope(profile) - density, self._face(profile, "right") - whole]
                if not in_core:
                    residuals.append(self._face(profile, "left") - amount)
        return residuals

    def _rises_to(self, side: Side) -> list[sp.Expr]:
        """G falls from left to right, by the layer equations. At this end it must not yet have changed sign."""
        change, terminal = self.steps.at_end(self.green.change, side), self.green.terminals[side]
        residual = OUTWARD[side] * terminal.q * self.steps.at_end(rise(self.green), side) - terminal.storage * change**2
        if terminal.q == 0:
            residual = self.steps.at_end(rise(self.green), side)
        determinant = self.steps.at_end(self.green.determinant, side)
        return [self._with_determinant(self._scalars_written_out(residual), determinant)]

    def _root(self, choice: Choice) -> list[sp.Expr]:
        root, medium = choice.root, self.medium
        rising, z = self._written_out(root.rise), self._written_out(root.z)
        determinant = self._profile(self.green.determinant)
        falls = self._slope(rising) + medium.R * HERE**self.d * self._profile(self.green.change) ** 2 / medium.Theta
        density = HERE**self.d * self._profile(self.green.change) ** 2
        measure = self._slope(z**root.power)
        residuals = [
            self._with_determinant(falls, determinant),
            self._slope(density) * measure - density * self._slope(measure),
            self._slope(self._slope(z)),
            *(self._face(rising, side) - self._written_out(face) for side, face in zip(SIDES, choice.rise, strict=True)),
            *(self._face(z, side) - self._written_out(face) for side, face in zip(SIDES, root.faces, strict=True)),
        ]
        # Whatever the zero's place, the formulas must find it from the values at the two faces.
        place, (near, far) = sp.Dummy(), root.faces
        zero = near + place * (far - near)
        known = {face: zero**root.power - end**root.power for face, end in zip(choice.rise, root.faces, strict=True)}
        definitions = {step.symbol: step.value for step in self.green.steps.definitions}
        residuals.append(definitions[FRACTION].xreplace(known | {ROOT: zero}) - place)
        if root.power > 1:
            residuals.append(sp.Mul(*(f**root.power for f in sp.Mul.make_args(definitions[ROOT]))).xreplace(known) - zero**root.power)
        return residuals

