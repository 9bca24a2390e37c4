"""Refusing a quantity that the symbols alone show not to exist."""

import sympy as sp

from matsym import limits
from matsym.derivation.algebra import factored, multiplied_out
from matsym.derivation.laurent import vanishes
from matsym.derivation.notation import named, with_positive_sums
from matsym.derivation.results import Result
from matsym.derivation.unroll import Unrolled
from matsym.errors import Refusal
from matsym.model.conditions import SIDES


def check_exists(result: Result) -> None:
    """M needs a change in u. Its maximum also needs that change to keep one sign."""
    if result.choice is None and not (result.quantity.local and result.quantity.order):
        return
    changes = _known_changes(result)
    start = f"{result.quantity.name} does not exist"
    for place, change in changes.items():
        if change == 0 and place.startswith("layer"):
            raise Refusal(
                f"{start}: {place} ends where it began (u_inf = u_0), so it has no mean action time. "
                f"Ask for {_alternative(result)} instead"
            )
    if result.choice:
        _check_ends(result, start)
    rising = [place for place, change in changes.items() if change.is_positive]
    falling = [place for place, change in changes.items() if change.is_negative]
    if result.choice and rising and falling:
        raise Refusal(
            f"{start}: u_inf - u_0 changes sign between {rising[0]} and {falling[0]}, and the mean action time "
            "is not defined where it does. Ask for mat, which holds at the other points, instead"
        )


def _check_ends(result: Result, start: str) -> None:
    green, ends = result.green, result.problem.ends
    if green.conserves_amount:
        raise Refusal(
            f"{start}: the amount in the layers never changes, so u_inf - u_0 changes sign between one layer "
            "or point and another. Ask for mat, which holds at the other points, instead"
        )
    for side, end in ends.items():
        number = 1 if side == "left" else green.medium.last
        initial = result.problem.value("initial", number)
        is_held = end.b == 0 and vanishes(end.final - end.a * initial)
        if is_held and not vanishes(end.moment(1) - end.c * (end.initial - initial)):
            raise Refusal(
                f"{start}: at the {side} end of layer {number}, u ends where it began but moves meanwhile, so "
                "the mean action time is unbounded there. Ask for mean_time instead"
            )


def _alternative(result: Result) -> str:
    return "steady" if result.green.grounded else "mean_time"


def _known_changes(result: Result) -> dict[str, sp.Expr]:
    """The change wherever it needs no sweep: at an end held fixed, and in each layer if the steady state is level."""
    green, problem = result.green, result.problem
    changes = {
        f"the {side} end of layer {1 if side == 'left' else problem.count or 'm'}": green.given(side, 0)
        - green.medium.at_end(green.medium.Theta * green.initial, side)
        for side in SIDES
        if green.terminals[side].q == 0
    }
    if problem.count is not None and problem.count <= limits.UNROLLED_LAYERS:
        unrolled = Unrolled(green.steps, problem)
        changes = {place: unrolled(change) for place, change in changes.items()}
        if green.medium.is_pure_diffusion and not any(s.per_layer for s in named(green.fields[0].potential)):
            changes |= {f"layer {n}": unrolled(green.change, n) for n in range(1, problem.count + 1)}
    return {place: with_positive_sums(factored(multiplied_out(change))) for place, change in changes.items()}
