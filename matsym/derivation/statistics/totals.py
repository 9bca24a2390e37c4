"""The signals of the whole medium: the flux out of the right end, what has passed it, and the amount stored."""

import sympy as sp

from matsym.derivation.algebra import have_one_sign
from matsym.derivation.expansion import vanishes
from matsym.derivation.notation import INNER, Mark, Named
from matsym.derivation.results import Result
from matsym.derivation.statistics.statistic import nonzero, of_the_whole
from matsym.derivation.sweeps.drive import Field
from matsym.derivation.sweeps.green import Green
from matsym.derivation.sweeps.solve import series, transformed
from matsym.errors import Refusal
from matsym.model.problem import Problem
from matsym.model.quantities import Quantity, Statistic


def flux(problem: Problem, quantity: Quantity) -> Result:
    if quantity.statistic is Statistic.FINAL:
        green = series(problem, 0, ratios=False)
        area = green.steps.at_end(INNER, "right") ** problem.d
        return of_the_whole(quantity, green, [_outflows(green)[0] / area])
    if quantity.statistic is Statistic.TRANSFER:
        green = transformed(problem)
        signal = [*_outflows(green.rests_on[0]), *_outflows(green)]
        is_still = vanishes(signal[0])
    else:
        green = series(problem, quantity.order)
        signal, is_still = _outflows(green), not _flows_on(problem)
    if is_still:
        raise Refusal(
            f"{quantity.name} does not exist: nothing flows out of the last layer in the steady state. "
            f"Ask for {_instead(green)} instead"
        )
    steady = green.rests_on[0] if green.medium.s != 0 else green
    is_sure = steady.drive.resting("right").flow == 0 and _is_pushed_one_way(steady, right=-1)
    return of_the_whole(quantity, green, signal, assumptions=() if is_sure else nonzero(signal[0]))


def _is_pushed_one_way(green: Green, right: int) -> bool:
    """By the maximum principle the steady signal is then not zero. `right` is the sign of that end's effect."""
    drive = green.drive
    pushes = [drive.given("left", 0), right * drive.given("right", 0), *drive.productions]
    return not green.grounded and have_one_sign(pushes)


def _instead(green: Green) -> str:
    if green.medium.s != 0:
        return "the transfer to a point, with --at,"
    return "steady" if vanishes(green.change) else "mean_time"


def passed(problem: Problem, quantity: Quantity) -> Result:
    """Its transform is that of the flow over s, so each order is minus the flow's next."""
    if _flows_on(problem):
        raise Refusal(
            f"{quantity.name} does not exist: the flow through the right end never stops, unless the data are "
            "such that steady_flux is zero. Ask for steady_flux or time_lag instead"
        )
    green = series(problem, quantity.order + 1)
    signal = [-flow for flow in _outflows(green)[1:]]
    if quantity.statistic is not Statistic.FINAL:
        if vanishes(signal[0]):
            raise Refusal(f"{quantity.name} does not exist: in all, nothing leaves by the right end")
        return of_the_whole(quantity, green, signal, assumptions=nonzero(signal[0]))
    loaded = sp.factor(_initial_amount(green))
    if loaded == 0:
        raise Refusal(
            f"{quantity.name} does not exist: the layers start empty, so there is nothing to release"
        )
    return of_the_whole(quantity, green, [signal[0] / loaded], assumptions=nonzero(loaded))


def _initial_amount(green: Green) -> sp.Expr:
    symbol = Named("loading", Mark("Q", "0"), "initial amount to the left of layer i")
    if green.rests_on:
        return green.rests_on[0].total(symbol, green.rests_on[0].amount(0)) / green.drive.amplitude
    green.loading = green.loads.stored(green.drive.loading())
    return green.total(symbol, green.loading)


def amount(problem: Problem, quantity: Quantity) -> Result:
    green = series(problem, quantity.order)
    check_changes(green, quantity)
    if green.conserves_amount or green.medium.storage(1) == 0:
        reason = "as much comes in as goes out" if green.conserves_amount else "they store nothing"
        raise Refusal(
            f"{quantity.name} does not exist: the amount in the layers never changes, since {reason}. "
            "Ask for mat at a point instead"
        )
    if changes_far_away(green):
        raise Refusal(
            f"{quantity.name} does not exist: u changes throughout the half space, so the amount changes "
            "without bound. Ask for mat at a point instead"
        )
    signal = (
        green.total(Named("uptake", Mark("Q"), "change in the amount stored"), green.amount(0)),
        green.total(Named("shortfall", Mark("Z"), "time integral of what is still to come"), green.amount(1)),
    )
    is_sure = green.drive.initial == 0 and _is_pushed_one_way(green, right=1)
    return of_the_whole(quantity, green, signal, assumptions=() if is_sure else nonzero(signal[0]))


def check_changes(green: Green, quantity: Quantity) -> None:
    if vanishes(green.change):
        pulsed = any(end.varies for end in green.problem.ends.values()) and not green.problem.half_space
        advice = "Ask for exit_time, the mean time of a pulse" if pulsed else "Only steady exists"
        raise Refusal(
            f"{quantity.name} does not exist: the steady state equals the initial state in every layer, "
            f"so there is no transition to time. {advice}"
        )


def changes_far_away(green: Green) -> bool:
    """Whether there is a half space, and u changes at any depth in it."""
    problem, last = green.problem, green.medium.last
    if not problem.half_space or isinstance(green.drive.rest, Field):
        return False
    production, mu, initial = (problem.value(name, last) for name in ("production", "mu", "initial"))
    return not vanishes(production - mu * initial)


def _outflows(green: Green) -> list[sp.Expr]:
    """Each order of the flow out of the right end, with that of the state of rest put back."""
    steady, *later = (green.steps.at_end(field.flow, "right") for field in green.fields)
    area = green.steps.at_end(INNER, "right") ** green.problem.d
    return [steady + area * green.drive.resting("right").flow / green.drive.amplitude, *later]


def _flows_on(problem: Problem) -> bool:
    green = series(problem, 0, ratios=False)
    return not vanishes(green.steps.inline(_outflows(green)[0], lambda step: not step.symbol.per_layer))
