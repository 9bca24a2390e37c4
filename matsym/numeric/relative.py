"""Fields divided by the change u_inf - u_0: where that can be done, and the limit where it gives 0/0."""

from typing import Any

import numpy as np

from matsym.errors import Refusal
from matsym.numeric.chebyshev import DERIVATIVE, EDGES, NODES, descent, interpolate
from matsym.numeric.field import Field
from matsym.numeric.hierarchy import Hierarchy
from matsym.numeric.wide import Numbers, Wide

RESOLVED = 1e-9
"""Below this fraction of its terms, a divisor has too few digits left."""


class Undefined(Refusal):
    """One quantity does not exist. `Response` adds the name of one that does."""


def relative(hierarchy: Hierarchy, field: Field, t: Numbers = NODES, cells: Any = slice(None)) -> Wide:
    """field / (u_inf - u_0) at a column of points in some cells."""
    change = hierarchy.change
    top, bottom = field.at(t, cells), change.at(t, cells)
    faint = bottom.negligible(change.size_at(t, cells), RESOLVED)
    np.divide(top.mantissa, bottom.mantissa, out=top.mantissa, where=~faint)
    quotient = Wide(top.mantissa, top.exponent - bottom.exponent)
    for row, column in np.argwhere(faint):
        cell = int(np.arange(len(hierarchy.mesh))[cells][column])
        limit = _limit(hierarchy, field, cell, float(t[row, 0]))
        if not quotient.mantissa[~faint[:, column], column].any():
            quotient.exponent[column] = limit.exponent[0]
        quotient.mantissa[row, column] = (limit / Wide(np.ones(1), quotient.exponent[[column]])).plain()[0]
    return quotient


def _limit(hierarchy: Hierarchy, field: Field, cell: int, t: float) -> Wide:
    """L'Hopital's rule, at a point where the change is zero."""
    change, point, cells = hierarchy.change, np.array([[t]]), [cell]
    stack, mesh = hierarchy.stack, hierarchy.mesh
    place = f"at x = {mesh.position(stack, cell, t):.6g} in {stack.label(mesh.layer[cell])}"

    def vanishes(f: Field, where: Numbers) -> bool:
        return bool(f.at(where, cells).negligible(f.size_at(where, cells)).all())

    if vanishes(change, NODES):
        raise _unchanged(hierarchy, cell)
    if not vanishes(change, point):
        raise Undefined(
            f"u_inf - u_0 is so nearly zero {place} that dividing by it would leave only rounding"
        )
    if not field.at(point, cells).negligible(field.size_at(point, cells), 1e-12).all():
        raise Undefined(f"the action time is unbounded {place}: u ends where it began, but moves in between")
    if t in (0, 1):
        top, bottom = (f.flow[..., cells].node(int(t)) for f in (field, change))
        size = change.flow_size[..., cells].node(int(t))
    else:
        top, bottom = (
            f.values[..., cells].map(lambda w: interpolate(DERIVATIVE @ w, point)[0]) for f in (field, change)
        )
        size = change.size_at(point, cells).node(0)
    if bottom.negligible(size, RESOLVED)[0]:
        raise Undefined(
            f"u_inf - u_0 and its slope are both zero {place}, so the action time is not resolved"
        )
    return top / bottom


def _unchanged(hierarchy: Hierarchy, cell: int) -> Undefined:
    layer = hierarchy.stack.label(hierarchy.mesh.layer[cell])
    return Undefined(f"u_inf = u_0 throughout {layer}, so there is no change there to time")


def check_one_sign(hierarchy: Hierarchy) -> None:
    """Refuse unless every layer changes, and all in the same direction."""
    change, mesh, label = hierarchy.change, hierarchy.mesh, hierarchy.stack.label
    zero = change.values.negligible(change.size_at(NODES))
    if zero.all(axis=0).any():
        raise _unchanged(hierarchy, int(zero.all(axis=0).argmax()))
    rises, falls = (((sign * change.values.mantissa > 0) & ~zero).any(axis=0) for sign in (1, -1))
    crossed = (rises & falls) | _dips(change, mesh.mu > 0)
    if crossed.any():
        place = f"in {label(mesh.layer[crossed.argmax()])}"
    elif rises.any() and falls.any():
        cell = int(np.flatnonzero(np.diff(rises))[0])
        first, second = map(label, mesh.layer[cell : cell + 2])
        place = f"in {first}" if first == second else f"between {first} and {second}"
    else:
        return
    raise Undefined(f"u_inf - u_0 changes sign {place}, so no one time describes the whole medium")


def _dips(change: Field, decaying: Numbers) -> Numbers:
    """Cells in which the change reaches zero between nodes. Without decay it is monotone in a layer."""
    dips, cells = np.zeros_like(decaying), np.flatnonzero(decaying)
    values = change.values.mantissa[:, cells]
    values = values * np.sign(values.sum(axis=0))
    slopes = DERIVATIVE @ values
    hollow = (slopes[0] < 0) & (slopes[-1] > 0) & (values.min(axis=0) < values[EDGES].max(axis=0) / 10)
    if hollow.any():
        count = int(hollow.sum())
        bottom = descent(-slopes[:, hollow], np.zeros(count), np.ones(count))
        dips[cells[hollow]] = interpolate(values[:, hollow], bottom[None])[0] <= 1e-14
    return dips


def contenders(values: Numbers, slack: float = 0.0) -> Numbers:
    """The cells that may hold the maximum of a function known at the nodes."""
    highest, lowest = values.max(axis=0), values.min(axis=0)
    top = highest.max()
    return np.flatnonzero(highest + (highest - lowest) / 4 >= top - slack * abs(top))
