"""Running a formula's loops on the numbers of one problem."""

import numpy as np
import sympy as sp

from matsym.derivation.results import Result
from matsym.emit.naming import argument_names
from matsym.emit.numpy_code import python_module
from matsym.errors import InputError
from matsym.loops.program import Program
from matsym.model.parameters import x
from matsym.model.problem import Problem
from matsym.model.stack import Stack
from matsym.runtime.evaluator import Evaluator


def value_for(result: Result, loops: Program, instance: Problem, at: float | None) -> float:
    Stack.of(instance)  # Refuses a parameter that has no value.
    if result.quantity.local and at is None:
        raise InputError(f"{result.quantity.name} depends on the position: give one with --at, or at= in Python")
    known = {**instance.scalars, x.name: sp.Float(at or 0.0)}
    if instance is not result.problem:
        _check_is_instance(result.problem, instance)
    names = argument_names(loops)
    arguments = {array.name: np.array(instance.columns[array.name], dtype=float) for array in loops.arrays}
    scalars = {names[scalar.symbol]: float(known[scalar.name]) for scalar in loops.scalars}
    evaluator = Evaluator("formula", python_module(loops, "formula", (), (), gradient=False))
    return float(evaluator(**arguments, **scalars, m=instance.count))


def _check_is_instance(problem: Problem, instance: Problem) -> None:
    """An instance must be the problem itself with more values set, or the formula is not about it."""
    same = (
        problem.count in (None, instance.count)
        and all(getattr(problem, name) == getattr(instance, name) for name in ("left", "right", "geometry", "interfaces"))
        and (problem.count is None or problem.layers == instance.layers)
        and all(instance.values.get(name, None) == value or _is_own_name(name, value) for name, value in problem.values.items())
        and all(problem.has(name) or not instance.has(name) for name in ("initial", "v", "mu"))
        and all(value != 0 or instance.scalars.get(name) == 0 for name, value in problem.scalars.items())
        and problem.columns.keys() == instance.columns.keys()
    )
    if not same:
        raise InputError("the instance must be this formula's own problem, with values set for its symbols")


def _is_own_name(name: str, value: object) -> bool:
    return str(value) in (name, f"{name}_i")
