"""Checking the arguments' ranges as a program runs, at the cost of one comparison for each value read."""

from collections.abc import Iterable
from dataclasses import replace

import sympy as sp

from matsym.loops.program import COUNT, LAYER, Assign, Least, Loop, Program, State, Statement, all_reads
from matsym.model.parameters import Range

_TINY = sp.Float(1e-307)


def guarded(program: Program) -> Program:
    """Give NaN if an argument is below its range. The check rides along in the first forward loop."""
    used, statements = set(all_reads(program.statements)), list(program.statements)
    arrays = [array for array in program.arrays if array.symbol in used]
    loads = _loads(statements)
    margins = _margins((scalar.symbol, scalar.range) for scalar in program.scalars)
    if program.count is not None:
        margins += _margins(
            (loads[entry], a.range) for a in arrays for entry in loads if entry.base == a.symbol
        )
    elif arrays:
        last = [(array.symbol[COUNT - 1], array.range) for array in arrays if array.per == "layer"]
        margins += _margins((loads.get(entry, entry), allowed) for entry, allowed in last)
        loops = [s for s in statements if isinstance(s, Loop) and not s.backward]
        loop = loops[0] if loops else Loop(False, (), (), "Check the arguments")
        least, loads = sp.Dummy("least_argument", real=True), _loads(loop.body)
        each = _margins((loads.get(a.symbol[LAYER], a.symbol[LAYER]), a.range) for a in arrays)
        checking = replace(loop, states=(*loop.states, State(least, sp.S.One, Least(least, *each))))
        statements = [checking if s is loop else s for s in statements] + [checking] * (not loops)
        margins.append(least)
    if not margins:
        return program
    value, margin = sp.Dummy("value", real=True), sp.Dummy("margin", real=True)
    statements += [Assign(value, program.result), Assign(margin, Least(*margins))]
    return replace(
        program, statements=tuple(statements), result=sp.Piecewise((value, margin > 0), (sp.nan, True))
    )


def _loads(statements: Iterable[Statement]) -> dict[sp.Indexed, sp.Dummy]:
    return {s.value: s.target for s in statements if isinstance(s, Assign) and s.value.is_Indexed}


def _margins(values: Iterable[tuple[sp.Expr, Range]]) -> list[sp.Expr]:
    """What is positive exactly when each value is in range."""
    return [
        v + _TINY if allowed is Range.NONNEGATIVE else v for v, allowed in values if allowed is not Range.REAL
    ]
