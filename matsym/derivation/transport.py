"""One layer with decay or advection: its ports, named and put to work in the sweeps.

In the steady state the layer is a resistance with a leak at each face. Each higher order adds a load
at each face, from the face values of the orders below.
"""

from math import factorial

import sympy as sp
from sympy.core.symbol import Str

from matsym.derivation import ports
from matsym.derivation.diffusion import RESISTANCE
from matsym.derivation.medium import Medium
from matsym.derivation.notation import INNER, OUTER, WIDTH, Mark, Named
from matsym.derivation.port_series import Port, bounded
from matsym.derivation.recurrences import Definition
from matsym.derivation.shells import RADIUS_RATIO, THINNESS, add_ratios
from matsym.derivation.special import ByDecay, Coefficient, Sealed
from matsym.model.conditions import SIDES, Side

KAPPA = Named("kappa", Mark("kappa"), "inverse decay length of layer i")
RATE = Named("thiele_squared", Mark("phi"), "square of the Thiele number")
DRIFT = Named("half_peclet", Mark("P"), "half the Peclet number")
REACH = Named("reach", Mark("z"), "width in decay lengths")


class TransportLayer:
    def __init__(self, medium: Medium) -> None:
        self.medium = medium
        self.steps = steps = medium.steps
        self.leaks = medium.mu != 0
        rate, drift = medium.mu / medium.D, medium.v / (2 * medium.D)
        kappa = steps.define(KAPPA, sp.sqrt(rate + drift**2)) if self.leaks else drift
        radii = (INNER, OUTER) if medium.d else (sp.S.Zero, sp.S.Zero)
        self.values = (rate, kappa, drift, *radii, WIDTH)

        self.kernels: dict[tuple[str, int], Named] = {}

        add_ratios(steps)
        unit_rate = steps.add(Definition(RATE, rate * WIDTH**2, hidden=True)) if self.leaks else sp.S.Zero
        unit_drift = steps.add(Definition(DRIFT, drift * WIDTH, hidden=True)) if drift != 0 else sp.S.Zero
        steps.add(Definition(REACH, sp.sqrt(unit_rate + unit_drift**2), hidden=True, constant=True))
        ratios = (RADIUS_RATIO, THINNESS) if medium.d else (sp.S.One, sp.S.Zero)
        self._unit_values = (unit_rate, unit_drift, *ratios, REACH)

        value, stable, core = self._forms("through", 0)
        steps.add(Definition(RESISTANCE, 1 / value, 1 / stable, None if core is None else 1 / core))
        self.leak: dict[Side, sp.Expr] = dict.fromkeys(SIDES, sp.S.Zero)
        if self.leaks:
            for side in SIDES:
                symbol = Named(
                    f"leak_{side}", Mark("k", side[0].upper()), f"loss to decay, at the {side} face"
                )
                value, _, core = self._forms(f"leak_{side}", 0)
                stable = medium.mu * self._forms(f"hold_{side}", 0)[1]
                self.leak[side] = steps.add(Definition(symbol, value, stable, core))

    def _forms(self, port: str, order: int) -> tuple[sp.Expr, sp.Expr, sp.Expr | None]:
        """A port's coefficient of (-s)^order, in the layer's units: natural, stable, and in a core."""
        medium, kind = self.medium, port.partition("_")[0]
        units, length_power = {
            "hold": (1 / medium.Theta, 1),
            "share": (1, 1),
            "retain": (1 / medium.D, 3),
        }.get(kind, (medium.D / medium.Theta, -1))
        units *= (-medium.R / medium.D) ** order
        natural, core = (units * Port(Str(port), order, medium.d, c, *self.values) for c in (0, 1))
        body, exponent = bounded(port, medium.d, medium.v != 0)
        size = sp.exp(exponent.xreplace(dict(zip(Coefficient.VARIABLES, self._unit_values, strict=True))))
        size *= OUTER**medium.d * WIDTH ** (length_power + 2 * order)
        stable = units * size * Coefficient(Sealed(body), order, *self._unit_values)
        return natural, stable, core if medium.problem.solid else None

    def kernel(self, port: str, order: int) -> sp.Expr:
        """The symbol for a port's coefficient, signed and scaled to be a positive load or amount."""
        kind, _, side = port.partition("_")
        face, medium = side[:1].upper(), self.medium
        leak = self.leak.get(side)  # type: ignore[call-overload]
        factor, letter, upper, meaning, steady_form = {
            "own": (
                -1,
                "K",
                face * 2,
                f"load on the {side} face from its own potential",
                leak and 1 / RESISTANCE + leak,
            ),
            "through": (1, "K", "LR", "load on one face from the other's potential", 1 / RESISTANCE),
            "hold": (
                medium.R,
                "N",
                face,
                f"amount held per potential at the {side} face",
                leak and leak / medium.mu,
            ),
            "share": (medium.R, "e", face, f"share of the initial amount that the {side} face takes", None),
            "retain": (medium.R**2, "N", "0", "amount that the initial value leaves behind", None),
        }[kind]
        symbol = Named(f"{port}{order}", Mark(letter, f"{upper}({order})"), meaning)
        if (port, order) not in self.kernels:
            self.kernels[port, order] = symbol
            value, stable, core = (
                None if form is None else factor * form for form in self._forms(port, order)
            )
            printed = None
            if self.leaks and steady_form:
                derivative = ByDecay(steady_form, order) if order else steady_form
                printed = factor * (-medium.R) ** order / factorial(order) * derivative
            self.steps.add(Definition(symbol, value, stable, core, printed))
        return symbol

    def carry(self, p: sp.Expr, q: Named, forward: bool) -> tuple[sp.Expr, sp.Expr]:
        """The relation  p U + q (flow) = load  on leaving the layer."""
        near, far = SIDES if forward else SIDES[::-1]
        p_inside = p + self.leak[near] * q
        if not self.leaks:
            return p, q + p * RESISTANCE
        mark = q.mark._replace(upper=q.mark.upper + far[0].upper())
        symbol = Named(f"{q.name}_across", mark, f"weight of the flow from the {near}, at the {far} face")
        across = self.steps.define(symbol, q + RESISTANCE * p_inside)
        return p_inside + self.leak[far] * across, across

    def face_value(self, potentials: list[sp.Expr], k: int, side: Side) -> sp.Expr:
        mark = Mark("w", f"{side[0].upper()}({k})")
        symbol = Named(f"potential{k}_{side}_face", mark, f"potential of order {k} at the {side} face")
        return self.steps.define(symbol, self.steps.at_face(potentials[k], side))

    def load(self, potentials: list[sp.Expr], initial: sp.Expr, side: Side) -> sp.Expr:
        """The source of the next order, gathered at one face."""
        k, other = len(potentials), SIDES[side == "left"]
        value = sum(
            self.kernel(f"own_{side}", j) * self.face_value(potentials, k - j, side)
            + self.kernel("through", j) * self.face_value(potentials, k - j, other)
            for j in range(1, k + 1)
        )
        if initial != 0:
            value -= initial * self.kernel(f"share_{side}", k - 1)
        mark = Mark("b", f"{side[0].upper()}({k})")
        return self.steps.define(Named(f"source{k}_{side}_face", mark, f"load on the {side} face"), value)

    def gain(self, potentials: list[sp.Expr], initial: sp.Expr, q: sp.Expr, forward: bool) -> sp.Expr:
        """What the layer adds to the load of the next order: its source, weighted by q."""
        return sum(self.steps.at_face(q, side) * self.load(potentials, initial, side) for side in SIDES)

    def record(self, load: Named, scale: sp.Expr) -> None:
        """The face values carry all that the next order needs."""

    def amount(self, potentials: list[sp.Expr], initial: sp.Expr) -> sp.Expr:
        if not self.leaks:
            return self.gain(potentials, initial, sp.S.One, True)
        k = len(potentials) - 1
        held = sum(
            self.kernel(f"hold_{side}", j) * self.face_value(potentials, k - j, side)
            for j in range(k + 1)
            for side in SIDES
        )
        if initial == 0:
            return held
        if k:
            return held - initial * self.kernel("retain", k - 1)
        size = ports.volume(self.medium.d).xreplace(
            {ports.width: WIDTH, ports.inner: INNER, ports.outer: OUTER}
        )
        return held - initial * self.medium.R * size
