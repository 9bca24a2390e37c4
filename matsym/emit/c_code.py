"""A program as C99 source and its header."""

from collections.abc import Sequence
from typing import Any

from matsym.emit.c_lanes import Lanes
from matsym.emit.c_passes import Pass
from matsym.emit.c_single import Body, Unit
from matsym.emit.environment import render
from matsym.emit.naming import argument_names
from matsym.emit.spelling import comment, tidy_lines
from matsym.loops.adjoint import with_gradient
from matsym.loops.guard import guarded
from matsym.loops.passes import has_exponentials, is_light, ready
from matsym.loops.program import Program, Search
from matsym.loops.taylor import CIRCLE_RADIUS, TURNS


def c_files(program: Program, name: str, header: Sequence[str]) -> tuple[str, str]:
    """The source, which compiles on its own, and its header."""
    unit, names, is_wide = Unit(name), argument_names(program), has_exponentials(program)
    gradient = ready(guarded(with_gradient(program)))
    context = {
        "name": name,
        "header": [comment(line) for line in header],
        "count": program.count,
        "arrays": [
            {"name": a.name, "per": a.per, "meaning": a.meaning, "range": a.range.value}
            for a in program.arrays
        ],
        "scalars": [
            {"name": names[a.symbol], "meaning": a.meaning, "range": a.range.value} for a in program.scalars
        ],
        "value": _bodies(ready(guarded(program)), unit, is_wide),
        "gradient": _bodies(gradient, unit, is_wide),
        "tapes": len(gradient.tapes) * (1 + is_wide),
        "is_wide": is_wide,
        "turns": TURNS,
        "radius": CIRCLE_RADIUS,
        "uses": unit.uses,
        "circles": list(unit.circles.values()),
        "searches": unit.searches,
    }
    return render("c/source.c.jinja", **context), render("c/header.h.jinja", **context)


def _bodies(program: Program, unit: Unit, is_wide: bool) -> dict[str, Any]:
    """The lines of each function. With a search or exponentials, one stack is run as a block of one."""
    is_simple = not is_wide and not any(isinstance(statement, Search) for statement in program.statements)
    lanes = Pass(program, unit) if is_light(program) else Lanes(program, unit)
    wide = Lanes(program, unit, is_wide=True) if is_wide else None
    return {
        "single": tidy_lines(Body(program, unit).lines()) if is_simple else None,
        "lanes": tidy_lines(lanes.lines()),
        "wide": wide and tidy_lines(wide.lines()),
        "sums": len(lanes.loop.states) if isinstance(lanes, Pass) else 0,
        "block": (wide or lanes).size,
    }
