"""A program as C99 source and its header."""

from collections.abc import Sequence
from typing import Any

from matsym.emit.c_lanes import Lanes, Short
from matsym.emit.c_single import Body
from matsym.emit.environment import render
from matsym.emit.naming import argument_names
from matsym.emit.spelling import CIRCLE_RADIUS, TURNS, comment, tidy_lines
from matsym.loops.adjoint import with_gradient
from matsym.loops.guard import guarded
from matsym.loops.passes import is_light, ready
from matsym.loops.program import (
    Program,
)


def c_files(program: Program, name: str, header: Sequence[str]) -> tuple[str, str]:
    """The source, which compiles on its own, and its header."""
    programs = {"value": ready(guarded(program)), "gradient": ready(guarded(with_gradient(program)))}
    shared: dict[str, Any] = {"uses": set(), "circles": {}, "search": None}
    single = {kind: tidy_lines(Body(p, name, shared).lines()) for kind, p in programs.items()}
    lanes = {kind: Lanes(p, name, shared) for kind, p in programs.items()}
    names = argument_names(program)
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
        "summed": [
            a.name
            for a in program.arrays
            if programs["gradient"].gradients[a.symbol] not in lanes["gradient"].written_once
        ],
        "single": single,
        "short": Short(programs["value"], name, shared).lines() if is_light(programs["value"]) else None,
        "lanes": {kind: tidy_lines(body.lines()) for kind, body in lanes.items()},
        "block": {kind: body.size for kind, body in lanes.items()},
        "tapes": len(programs["gradient"].tapes) * (1 + bool(lanes["gradient"].wide)),
        "is_wide": any(body.wide for body in lanes.values()),
        "turns": TURNS,
        "radius": CIRCLE_RADIUS,
        **shared,
    }
    return render("c/source.c.jinja", **context), render("c/header.h.jinja", **context)
