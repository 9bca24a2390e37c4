"""The ways to write a result for a few layers in full, from which the search for the shortest sets out."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import sympy as sp

from matsym.derivation.notation import FRACTION, OUTER
from matsym.derivation.recurrences import Definition, Recurrences
from matsym.derivation.results import Result
from matsym.forms import expression
from matsym.forms.algebra.hyperbolic import STYLES, styled
from matsym.forms.algebra.identity import with_lowest_powers
from matsym.forms.algebra.shorten import shorten
from matsym.forms.algebra.structure import replaced
from matsym.forms.expression import in_each_place
from matsym.forms.few.statistics import from_transform
from matsym.forms.provisos import possible_cases
from matsym.forms.sheet import Line, Sheet
from matsym.model.parameters import exact
from matsym.model.problem import Problem

Start = tuple[Sheet, tuple[Line, ...]]
"""A sheet, and the lines that define its own variables."""


def starts(result: Result, derived: Sheet) -> Iterator[Start]:
    """`derived` has the values as the sweeps give them."""
    problem = result.problem
    is_rational = expression.has_sums(result)
    is_rational |= not any(value.has(sp.Function) for value in derived.values)
    if result.choice and result.choice.root.power > 1:
        yield _by_root(result, derived), ()
    for edges, lines in _edges(problem, result.point is not None):
        if is_rational:
            widths = {problem.value("ell", n): edges[n] - edges[n - 1] for n in range(1, len(edges)) if lines}
            yield derived.changed(partial(replaced, rule=widths)), lines
        elif not problem.features & {"profile", "before"}:
            yield from _transformed(result, derived, edges, lines)


def _transformed(
    result: Result, derived: Sheet, edges: list[sp.Expr], lines: tuple[Line, ...]
) -> Iterator[Start]:
    end = {"left": (1, edges[0]), "right": (len(edges) - 1, edges[-1])}.get(result.side or "")
    value, kappas = from_transform(result, edges)
    sums = in_each_place(result, lambda n: value(end or (n, result.point)))
    roots = {line.value: line.symbol for line in kappas if not line.value.is_Atom}
    needs = tuple(replaced(need, roots) for need in derived.assumptions)
    for style in STYLES:
        values = (sp.Add(*(styled(term, style) for term in sp.Add.make_args(each))) for each in sums)
        yield Sheet(tuple(values), (), needs), (*lines, *kappas)


def _by_root(result: Result, derived: Sheet) -> Sheet:
    """With the place of a maximum taken straight from its root. The derived form also holds where that is 0/0."""
    assert result.choice
    (near, far), (unit, mean) = result.choice.root.faces, result.choice.root.unit_and_mean
    steps = Recurrences(tuple(result.steps))
    steps.add(
        Definition(FRACTION, (unit * mean ** sp.Rational(1, result.choice.root.power) - near) / (far - near))
    )
    (value,) = expression.values(replace(result, steps=steps))
    sheet = replace(derived, values=(possible_cases(value, result.problem),))
    return sheet.changed(
        lambda leaf: with_lowest_powers(
            leaf.xreplace({p: shorten(p.base) ** p.exp for p in leaf.atoms(sp.Pow) if not p.exp.is_Integer})
        )
    )


def _edges(problem: Problem, is_local: bool) -> Iterator[tuple[list[sp.Expr], tuple[Line, ...]]]:
    """The faces as sums of widths; and by name, where they matter and the widths are free to be replaced."""
    edges, widths = problem.edges, [exact(width) for width in problem.columns["ell"]]
    yield edges, ()
    is_free = all(width.is_Symbol for width in widths) and len({edges[0], *widths}) == len(edges)
    if is_free and (problem.d or is_local) and edges[-1].is_Add:
        names = [edge if edge.is_Atom else OUTER.at(n) for n, edge in enumerate(edges)]
        yield names, tuple(Line(a, b, OUTER.meaning) for a, b in zip(names, edges, strict=True) if a != b)
