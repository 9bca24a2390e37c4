"""Residuals for a layer with decay or advection, whose equation enters through its face relations."""

from math import factorial

import sympy as sp

from matsym.derivation.diffusion import RESISTANCE
from matsym.derivation.port_series import Port
from matsym.derivation.proof.generic import Generic
from matsym.derivation.transport import TransportLayer
from matsym.model.conditions import OUTWARD, SIDES


def flows(g: Generic, layer: TransportLayer, k: int) -> list[sp.Expr]:
    """The flow in at each face must be what the face relations give, order by order."""
    fields, face = g.green.fields, g.steps.at_face
    residuals = []
    for side, other in (SIDES, SIDES[::-1]):
        here, there = ([face(field.potential, s) for field in fields] for s in (side, other))
        inflow = (here[k] - there[k]) / RESISTANCE + layer.leak[side] * here[k]
        for j in range(1, k + 1):
            inflow -= layer.kernel(f"own_{side}", j) * here[k - j] + layer.kernel("through", j) * there[k - j]
        if k and g.green.initial != 0:
            inflow += g.green.initial * layer.kernel(f"share_{side}", k - 1)
        residual = inflow + OUTWARD[side] * face(fields[k].flow, side)
        residual = g.in_kernels(residual)
        determinant = g.steps.in_sweeps(face(g.green.determinant, side))
        residuals.append(g.with_determinant(residual, determinant))
    return residuals


def coefficients(g: Generic, layer: TransportLayer) -> list[sp.Expr]:
    """Each named coefficient must be that term of its port's series in -s, with mu + R s in place of mu."""
    medium, s = g.medium, sp.Dummy("s")
    conductance = medium.D / medium.Theta
    units = {
        "own": -conductance,
        "through": conductance,
        "leak": conductance,
        "hold": medium.R / medium.Theta,
        "share": medium.R,
        "retain": medium.R**2 / medium.D,
    }
    named = {("through", 0): 1 / RESISTANCE, **layer.kernels}
    named |= {(f"leak_{side}", 0): layer.leak[side] for side in SIDES if layer.leaks}
    residuals = []
    for (name, order), symbol in named.items():
        rate, *others = layer.values
        port = Port(sp.core.symbol.Str(name), 0, g.d, 0, rate + medium.R * s / medium.D, *others)
        term = (-1) ** order * port.diff(s, order).xreplace({s: sp.S.Zero}) / factorial(order)
        value = g.steps.inline(symbol, lambda step: step.value.has(Port))
        residuals.append(value - units[name.partition("_")[0]] * term)
    return residuals
