"""The numbers of a problem whose parameters all have values."""

import math
import warnings
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from matsym.errors import MatsymWarning, Refusal
from matsym.files import duration, position
from matsym.model.problem import Problem, require_problem
from matsym.model.quantities import TIMESCALES, Quantity, Signal, quantity
from matsym.model.stack import Stack
from matsym.numeric.response import Response, check


def evaluate(
    problem: Problem,
    quantities: str | Iterable[str] | None = None,
    *,
    at: float | str | None = None,
    delta: float | str = 0.01,
    time: float | str | None = None,
    fraction: float | str | None = None,
    period: float | str | None = None,
) -> dict[str, float]:
    """Quantities by name; with none named, the timescales that exist. In SI if the problem has units.

    at        the position, for those that depend on x
    delta     the tolerance of transition_time
    time      for value, flux, passed and fraction
    fraction  for fraction_time and breakthrough_time: 0.9 or "90%"
    period    for decrement and time_shift

    >>> evaluate(Problem([{"ell": 1, "D": 1}]), ["tau", "tau_at"])
    {'tau': 0.5, 'tau_at': 1.0}
    """
    response = respond(problem, "evaluate")
    given = settings(problem, at=at, delta=delta, time=time, fraction=fraction, period=period)
    if quantities is None:
        return existing(response, timescales(response, at), given)
    asked = [quantity(name, at) for name in listed(quantities)]
    values = {each.name: numerically(response, each, **given) for each in asked}
    _warn(response, values)
    return values


def respond(problem: Problem, caller: str) -> Response:
    require_problem(problem, caller)
    return Response(Stack.of(problem))


def listed(given: Any) -> list[Any]:
    """One thing or several, as a list."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def settings(problem: Problem, **given: Any) -> dict[str, float]:
    """The keywords of `evaluate`, as numbers in SI. Those that are None are left out."""
    read = {"at": lambda at, problem, _: position(at, problem), "time": duration, "period": duration}
    return {
        keyword: read.get(keyword, _share)(value, problem, keyword)
        for keyword, value in given.items()
        if value is not None or keyword == "delta"
    }


def numerically(
    response: Response, asked: Quantity, at: float | None = None, delta: float = 0.01, **given: float | None
) -> float:
    """One quantity, or its refusal. A number within rounding of a short decimal is given as that decimal."""
    number = response.number(asked, at, delta, **given)
    short = float(f"{number:.11g}")
    return short if math.isclose(short, number, rel_tol=3e-15) else number


def timescales(response: Response, at: object) -> list[str]:
    """What is given if nothing is asked for. The lag of an inflow is given only on request."""
    names = [*TIMESCALES, *(("steady", "mat") if at is not None else ())]
    return [name for name in names if not (quantity(name).signal is Signal.FLUX and response.has_inflow)]


def existing(response: Response, names: Iterable[str], given: dict[str, float]) -> dict[str, float]:
    """Those of some quantities that exist; if none does, the first one's refusal."""
    values, refusals = {}, []
    for name in names:
        try:
            values[name] = numerically(response, quantity(name, given.get("at")), **given)
        except Refusal as refusal:
            refusals.append(refusal)
    if refusals and not values:
        raise refusals[0]
    _warn(response, values, depth=4)
    return values


def _warn(response: Response, names: Iterable[str], depth: int = 3) -> None:
    for caution in dict.fromkeys(caution for name in names for caution in response.cautions(name)):
        warnings.warn(caution, MatsymWarning, stacklevel=depth)


def _share(given: Any, problem: Problem, keyword: str) -> float:
    if isinstance(given, str) and given.rstrip().endswith("%"):
        with suppress(ValueError):
            given = float(given.rstrip()[:-1]) / 100
    return check(keyword, given)
