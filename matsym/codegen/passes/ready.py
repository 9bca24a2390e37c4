"""The last passes, which give a program a form that a target can print line by line."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from matsym.codegen.coefficients.expansion import expansion
from matsym.codegen.floating.functions import Angle, Coefficient, Round, Unwrapped
from matsym.codegen.passes.blocks import Change, changed, with_calls
from matsym.codegen.program.language import Assign, Block, Loop, Rule, Search, Statement, new_variable
from matsym.codegen.program.reading import expressions, targets
from matsym.codegen.program.tidy import inlined, pruned
from matsym.codegen.program.whole import Program


def ready(program: Program, *changes: Change) -> Program:
    """With the ports written out, any further changes made to each block, and the updates in order."""
    angles = [spelt_out(Unwrapped, "angle", _unwrapped)] if program.has(Unwrapped) else []
    return changed(inlined(pruned(program)), _ports, *angles, *changes)


def _ports(block: Block, _: list[sp.Expr]) -> tuple[Block, Rule]:
    """Work out each layer's Taylor coefficients together, so that they share their exponentials."""
    layers: dict[tuple[sp.Expr, ...], list[Assign]] = {}
    for statement in block:
        if isinstance(statement, Assign) and isinstance(statement.value, Coefficient):
            layers.setdefault(statement.value.args[2:], []).append(statement)
    written: dict[sp.Expr, list[Statement]] = {s.target: [] for group in layers.values() for s in group}
    rule = {}
    for group in layers.values():
        steps, values = expansion([statement.value for statement in group])
        for statement, value in zip(group, values, strict=True):
            if value.has(sp.Add):
                steps.append(replace(statement, value=value))
            else:  # In place, a product can cancel with what it multiplies.
                rule[statement.target] = value
        written[group[0].target] += steps
    parts = (written.get(s.target, [s]) if isinstance(s, Assign) else [s] for s in block)
    return tuple(statement for part in parts for statement in part), rule


def spelt_out(function: type, name: str, spell: Callable[..., tuple[sp.Expr, sp.Expr]]) -> Change:
    """`spell` takes a new variable and a call's arguments, and gives the variable's value and then the call's."""

    def change(block: Block, ends: list[sp.Expr]) -> tuple[Block, Rule]:
        steps: list[Statement] = []
        rule: dict[sp.Expr, sp.Expr] = {}
        for step, calls in with_calls(block, ends, function):
            for call in (call for call in calls if call not in rule):
                first, rule[call] = spell(variable := new_variable(name), *call.xreplace(rule).args)
                steps.append(Assign(variable, first))
            steps += step
        return tuple(steps), rule

    return change


def _unwrapped(angle: sp.Dummy, z: sp.Expr, near: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    return Angle(z), angle + (2 * sp.pi * Round((near - angle) / sp.pi / 2) if near != 0 else 0)


def reciprocals(block: Block, ends: list[sp.Expr]) -> tuple[Block, Rule]:
    """Divide once by a variable that several steps divide by."""
    local = {statement.target for statement in block if isinstance(statement, Assign)}
    own = (part for step in block if not isinstance(step, Loop | Search) for part in expressions(step))
    each = (power for part in (*own, *ends) for power in part.atoms(sp.Pow))
    powers = [power for power in each if power.base in local and power.exp.is_Integer and power.exp < 0]
    shared = (base for base, count in Counter(power.base for power in powers).items() if count > 1)
    inverses = {base: new_variable(f"over_{base.name}") for base in shared}
    # The rule must not reach the one division that stays, so that is by another name.
    body: list[Statement] = []
    for statement in block:
        body.append(statement)
        for base in (target for target in targets(statement) if target in inverses):
            body += [Assign(alias := sp.Dummy(), base), Assign(inverses[base], 1 / alias)]
    rule = {power: inverses[power.base] ** -power.exp for power in powers if power.base in inverses}
    return tuple(body), rule
