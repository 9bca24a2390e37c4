"""Formulas as LaTeX."""

from collections.abc import Mapping

import sympy as sp

from matsym.derivation.results import Result
from matsym.derivation.sheet import Sheet


def formula(result: Result, sheet: Sheet, notation: Mapping[str, str] | None = None) -> str:
    rows = [f"{result.quantity.latex} &= {sp.latex(value)}" for value in sheet.values]
    rows += [f"{sp.latex(line.symbol)} &= {sp.latex(line.value)}" for line in sheet.where]
    return "\\begin{aligned}" + " \\\\ ".join(rows) + "\\end{aligned}"
