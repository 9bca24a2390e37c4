"""Running a result's loops on the numbers of one problem."""

import numpy as np

from matsym.derivation.results import Result
from matsym.emit.naming import argument_names
from matsym.emit.numpy_code import python_module
from matsym.errors import optional
from matsym.loops.lower import lower
from matsym.model.parameters import x
from matsym.model.problem import Problem
from matsym.runtime.evaluator import Evaluator


def needs_scipy(problem: Problem) -> bool:
    return problem.d == 1 and problem.has("mu")


def check_scipy(problem: Problem) -> None:
    if needs_scipy(problem):
        optional("scipy.special", "scipy", "a cylinder with decay")


def value_for(result: Result, instance: Problem, at: float | None = None) -> float:
    """`instance` is the result's own problem, with a number for every symbol."""
    check_scipy(instance)
    loops = lower(result)
    names, known = argument_names(loops), {**instance.scalars, x.name: at}
    arrays = {
        array.name: np.array(instance.columns.get(array.name, ()), dtype=float) for array in loops.arrays
    }
    scalars = {names[scalar.symbol]: float(known[scalar.name]) for scalar in loops.scalars}
    evaluator = Evaluator("formula", python_module(loops, None, "formula", (), (), gradient=False))
    return float(evaluator(**arrays, **scalars, m=instance.count))
