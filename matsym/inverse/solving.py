"""The parameters that give measured values."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import sympy as sp

from matsym.errors import InputError, MatsymWarning, Refusal
from matsym.evaluation import evaluate, listed
from matsym.files import measured
from matsym.formula import Formula
from matsym.inverse.closed import closed_forms
from matsym.inverse.fit import Fit
from matsym.inverse.forward import Forward
from matsym.inverse.parameters import freed, typical
from matsym.model.problem import Problem, require_problem
from matsym.model.quantities import quantity
from matsym.solution import derive

T = TypeVar("T")

STEEPEST = 20_000
WEAK = 10.0
"""A measurement hardly determines an unknown if its relative error is magnified more than this."""


class Solved(dict[str, float]):
    """The value of each unknown, in SI if the problem has units."""

    problem: Problem
    """The problem with those values."""
    magnification: dict[str, dict[str, float]]
    """d ln(unknown) / d ln(measurement), by unknown and then by quantity."""


def solve(
    problem: Problem,
    unknowns: str | Iterable[str],
    given: Mapping[str, object],
    *,
    root: int | None = None,
    **asking: Any,
) -> Solved | Formula:
    """Find one parameter from one measurement, or two from two. A symbol as measurement gives a Formula.

    An unknown is an entry (D_2), an array with one value for all layers (D), or a scalar. Any value that it
    has is only a first guess. Several solutions are refused, unless `root` counts out one of them, from 1.
    The other keywords are those of `evaluate`.

    >>> film = Problem([{"ell": 3, "D": 1}], right="sink")
    >>> round(solve(film, "D", {"time_lag": 0.5})["D"], 9)
    3.0
    """
    require_problem(problem, "solve")
    if not isinstance(given, Mapping):
        raise InputError("given must map quantities to their values, such as {'time_lag': '48 min'}")
    names = list(map(str, listed(unknowns)))
    if not 1 <= len(set(names)) == len(names) == len(given) <= 2:
        raise InputError(
            "solve finds one unknown from one measurement, or two different unknowns from two different "
            f"quantities; not {' and '.join(names) or 'nothing'} from {' and '.join(map(str, given)) or 'nothing'}"
        )
    asked = [quantity(name, asking.get("at")) for name in given]
    unsolved, symbols = freed(problem, names)
    targets = [measured(given[each.name], each, unsolved) for each in asked]
    if any(isinstance(target, sp.Expr) for target in targets):
        if len(names) > 1:
            raise Refusal("a closed form is for one unknown; with numbers in --given, solve finds two")
        source = derive(unsolved).formula(asked[0].name, asking.get("at"))
        forms = closed_forms(source, symbols[0], targets[0])
        return _chosen(forms, root, f"{source.name} = {targets[0]}")

    sizes = [typical(problem, name) for name in names]
    fit = Fit(Forward(unsolved, asked, asking, STEEPEST), symbols, sizes, targets)
    solved = Solved(_chosen(fit.roots(), root, fit.goal))
    solved.problem, solved.magnification = unsolved.set(**solved), fit.magnification(solved)
    evaluate(solved.problem, list(given), **asking)  # For its warnings, which hold for the measurement too.
    for name, factors in solved.magnification.items():
        if not (total := sum(map(abs, factors.values()))) <= WEAK:
            how = f"an error of 1% can move it by {total:.3g}%" if total > 0 else "the slope jumps here"
            warnings.warn(
                f"{name} is hardly determined by {' and '.join(given)}: {how}", MatsymWarning, stacklevel=2
            )
    return solved


def _chosen(roots: Mapping[str, T], root: int | None, goal: str) -> T:
    if root is None and len(roots) > 1:
        each = "".join(f"\n  {n}: {text}" for n, text in enumerate(roots, 1))
        raise Refusal(
            f"{goal} has {len(roots)} solutions; choose one with --root N, or root= in Python:{each}"
        )
    if root is not None and root not in range(1, len(roots) + 1):
        raise InputError(f"root must be from 1 to {len(roots)}, the number of solutions, not {root!r}")
    return list(roots.values())[int(root or 1) - 1]
