"""The paper's method carried out in full, on the problem itself or on a small case of it."""

from dataclasses import dataclass

import sympy as sp

from matsym.derivation.algebra import has_at_most
from matsym.derivation.system import BoundarySystem, boundary_system
from matsym.documents.checks import why
from matsym.documents.symbolic import in_symbols
from matsym.emit.typeset import statements
from matsym.emit.typeset.statements import Statement
from matsym.emit.typeset.symbols import Shown
from matsym.errors import Refusal
from matsym.model.parameters import x
from matsym.model.problem import Problem
from matsym.solution import derive

_SHORT, _PRINTABLE = 25, 900
"""In nodes: a steady profile that is worth putting in, and constants that are worth printing."""


@dataclass(frozen=True)
class Step:
    """A few words, and the equations that they introduce."""

    words: str
    equations: list[Statement]


@dataclass(frozen=True)
class Working:
    case: Problem
    steps: list[Step]


def largest_case(problem: Problem) -> int:
    """The most layers whose system can still be read."""
    return 1 if problem.has("mu") or problem.has("v") else 2 if problem.d else 3


def working(problem: Problem, most: int) -> Working:
    """For the problem if it has at most `most` layers, and otherwise for a small case in symbols."""
    case = problem if (problem.count or most + 1) <= most else in_symbols(problem, min(2, most))
    steps: list[Step] = []
    try:
        _add_steps(case, steps)
    except Refusal as reason:
        steps.append(Step(f"The working stops here: {why(reason)}.", []))
    return Working(case, steps)


def _add_steps(case: Problem, steps: list[Step]) -> None:
    solution = derive(case)
    steady = solution.steady_system
    steps += _solved(steady, "steady", "In each layer the steady state is")
    is_short = all(has_at_most(profile, _SHORT) for profile in steady.solution)
    if is_short:
        steps.append(Step("So the steady state is", _profiles("steady", steady.solution)))
    mat = solution.mat
    # Left as symbols, the steady state's constants keep the second system readable.
    system = boundary_system(case, steady.solution if is_short else steady.profiles)
    steps += _solved(system, "Mbar", "In each layer Mbar, which is M times the change u_inf - u_0, is")
    sheet = mat._sheet
    steps.append(Step("Dividing by the change gives the mean action time", statements.values(mat._result, sheet)))
    if sheet.where:
        steps.append(Step("where", statements.definitions(sheet)))


def _solved(system: BoundarySystem, field: str, opening: str) -> list[Step]:
    pairs = zip(system.equations, system.labels, strict=True)
    constants = [Statement(*pair) for pair in system.constants.items()]
    is_printable = has_at_most(sp.Tuple(*system.constants.values()), _PRINTABLE)
    return [
        Step(opening, _profiles(field, system.profiles)),
        Step("The conditions become", [_linear(equation, system.unknowns, label) for equation, label in pairs]),
        Step("Their solution is", constants) if is_printable else Step("Written out, their solution is too long to print.", []),
    ]


def _profiles(field: str, profiles: tuple[sp.Expr, ...]) -> list[Statement]:
    return [Statement(Shown(field, n, place=x).symbol, profile) for n, profile in enumerate(profiles, 1)]


def _linear(equation: sp.Eq, unknowns: tuple[sp.Expr, ...], label: str) -> Statement:
    """With the unknowns on the left and the data on the right."""
    residual = equation.lhs - equation.rhs
    left = sp.Add(*(sp.factor_terms(residual.diff(unknown)) * unknown for unknown in unknowns))
    right = -residual.xreplace(dict.fromkeys(unknowns, sp.S.Zero))
    return Statement(left, sp.Add(*(sp.expand_mul(term, deep=False) for term in sp.Add.make_args(right))), label)
