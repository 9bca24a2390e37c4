"""The numbers of a report: a table of the layers, and one of the results."""

import re
from collections.abc import Sequence
from statistics import median_high

import sympy as sp

from matsym.documents.request import Numbers, Request
from matsym.documents.tables import grids
from matsym.files.display import describe_stack, unit_for
from matsym.model.problem import Problem
from matsym.typeset import givens
from matsym.typeset.latex import PAGE_WIDTH, Setter
from matsym.typeset.symbols import Shown

_FEWEST_DIGITS, _MOST_DIGITS = 3, 6
_SECONDS = (1, 3600, 86400, 31557600)


def layers(problem: Problem, setter: Setter) -> grids.Grid:
    """An interface's values stand in the row of the layer before it. Films are among the `scalars`."""
    heading, *rows = (row for row in describe_stack(problem) if row[0] != "film")
    merged: list[list[str]] = []
    for row in rows:
        is_contact = row[0] == "contact"
        merged.append([a or b for a, b in zip(merged.pop(), row, strict=True)] if is_contact else row)
    first, columns = 2 if heading[1] == "name" else 1, []
    for title, *texts in list(zip(heading, *merged, strict=True))[first:]:
        name, _, unit = title.partition(" ")
        # A profile is no number, and is given with the model.
        if any(texts) and all(re.fullmatch(r"[-+.e0-9]*|inf", text) for text in texts):
            symbol = grids.heading(sp.Symbol(name), unit[1:-1], setter)
            columns.append([symbol, *grids.figures(_alike(texts, _digits(problem)), setter)])
    labels = ["Layer", *(": ".join(filter(None, row[:first])) for row in merged)]
    return grids.grid(grids.words(labels, setter), columns, PAGE_WIDTH)


def scalars(problem: Problem, setter: Setter) -> list[str]:
    """The values that belong to no layer."""
    said = []
    for name, value in givens.scalars(problem).items():
        shown = grids.measure(f"{float(value):.7g} {problem.units.get(name, '')}".rstrip())
        said.append(setter.math(f"{setter.printer(sp.Symbol(name)).text} = {shown.text}"))
    return said


def results(numbers: Numbers, request: Request, setter: Setter) -> list[tuple[str, str, str]]:
    """Each meaning, symbol and value. Quantities of one kind share a unit."""
    problem, rows = numbers.problem, []
    for asked, value in numbers.values.items():
        kind = (asked.dimension, asked.time_power)
        sizes = [abs(v) for q, v in numbers.values.items() if v and (q.dimension, q.time_power) == kind]
        unit, size = unit_for(median_high(sizes or [0.0]), asked, problem)
        shown = setter.math(grids.measure(grids.rounded(value / size, _digits(problem), unit)).text)
        rows.append((request.meaning(asked, problem, setter), setter.inline(Shown(asked.name).symbol), shown))
    return rows


def _digits(problem: Problem) -> int:
    """As many as a typical width or diffusivity was given with, in whichever unit of time needs fewest."""
    given = {float(value) for name in ("ell", "D") for value in problem.columns[name]}
    counts = [min(_figures(f"{value * unit:.6e}") for unit in _SECONDS) for value in given]
    return min(max(median_high(counts), _FEWEST_DIGITS), _MOST_DIGITS)


def _figures(text: str) -> int:
    return len(text.partition("e")[0].replace(".", "").strip("-0"))


def _alike(texts: Sequence[str], digits: int) -> list[str]:
    """Without the endless digits that a change of unit brings, and all with a power of ten if any has one."""
    short = [f"{float(text):.{digits + 1}g}" if _figures(text) >= _MOST_DIGITS else text for text in texts]
    if not any("e" in text for text in short):
        return short
    return [re.sub(r"\.?0*e", "e", f"{float(text):.6e}") if text.strip("0") else text for text in short]
