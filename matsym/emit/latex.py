"""Formulas as LaTeX."""

from collections.abc import Collection, Mapping, Sequence
from math import inf
from typing import NamedTuple

import sympy as sp

from matsym.derivation.results import Result
from matsym.derivation.sheet import Sheet
from matsym.emit.environment import render
from matsym.emit.typeset import prose, statements
from matsym.emit.typeset.boxes import Box
from matsym.emit.typeset.metrics import text_width
from matsym.emit.typeset.printer import Printer
from matsym.emit.typeset.statements import Statement
from matsym.emit.typeset.tex import TeX
from matsym.model.parameters import PARAMETERS, i
from matsym.model.problem import Problem

WIDTH = 32.0
"""In em: a line of the article class, at any of its type sizes."""
PAGE_WIDTH = 40.5
"""A line of the documents that matsym writes whole."""
_EQUATION_NUMBER = 2.0
_WIDEST_LEFT = 5.0


class Row(NamedTuple):
    """One printed line. Lines are aligned between `left` and `right`."""

    left: str
    right: str
    height: float = 1.0


class Setter:
    """Sets the equations and the words of one document, in one notation."""

    def __init__(self, problems: Sequence[Problem], notation: Mapping[str, str] | None = None) -> None:
        self.printer = Printer(TeX(), problems, notation)

    def rows(self, listed: Sequence[Statement], width: float, margin: float = 0.0) -> list[Row]:
        """Aligned on their signs if the left sides are short. `margin` is the least that they are allowed."""
        printer, dialect = self.printer, self.printer.dialect
        widest = max((printer(s.left).width if s.right is not None else width for s in listed), default=0.0)
        is_aligned = widest <= max(margin, _WIDEST_LEFT)
        room = width - max(margin, widest * is_aligned)
        printer.room = room - dialect.indent - 1.5
        broken = []
        for statement in listed:
            left, sign, right = statements.sides(printer, statement)
            if right is not None and is_aligned:
                broken.append((left.text, dialect.lines(dialect.signed(sign, right), room - 0.2)))
            else:
                broken.append(("", dialect.lines(statements.whole(printer, statement), room)))
        rows = []
        for statement, (left_side, lines) in zip(listed, broken, strict=True):
            texts = [r"\quad{}" * (n > 0) + line.text for n, line in enumerate(lines)]
            if statement.remark:
                remark = self.in_math(f"({statement.remark})")
                used = lines[-1].width + dialect.indent * (len(lines) > 1)
                if used + text_width(statement.remark) + 3 <= room:
                    texts[-1] += rf" \qquad {remark}"
                else:
                    texts, lines = [*texts, rf"\quad {remark}"], [*lines, Box("", 0)]
            rows += [Row(left_side * (n == 0), texts[n], line.height) for n, line in enumerate(lines)]
        return rows

    def sheet(self, result: Result, sheet: Sheet, width: float, margin: float = 0.0) -> list[Row]:
        """The formula, its definitions and its assumptions, as one alignment."""
        values, where = statements.values(result, sheet), statements.definitions(sheet)
        margin = max(margin, self.margin(result, sheet))
        rows = self.rows(values, width, margin)
        for word, listed in (("where", where), ("provided that", statements.assumptions(sheet))):
            if listed:
                rows += [Row("", rf"\quad\text{{{word}}}"), *self.rows(listed, width, margin)]
        return rows

    def margin(self, result: Result, sheet: Sheet) -> float:
        """The width of the widest left side."""
        return max(self.printer(s.left).width for s in (*statements.values(result, sheet), *statements.definitions(sheet)))

    def bare(self, item: Statement | sp.Basic, width: float = inf) -> list[str]:
        """Without alignment, in pieces no wider than `width`."""
        box = statements.whole(self.printer, item if isinstance(item, Statement) else Statement(item, None))
        lines = self.printer.dialect.lines(box, width)
        return ["{}" * (n > 0) + line.text for n, line in enumerate(lines)]

    def inline(self, item: Statement | sp.Basic) -> str:
        """For running text, which can break between the pieces."""
        return " ".join(map(self.math, self.bare(item, WIDTH / 2)))

    def in_text(self, sentence: str) -> str:
        """One of matsym's sentences, for running text."""
        pairs = prose.runs(self.printer, sentence)
        return "".join(self._spaced(words) + (latex and self.math(latex)) for words, latex in pairs)

    def in_math(self, sentence: str) -> str:
        pairs = prose.runs(self.printer, sentence)
        return "".join((words and rf"\text{{{words}}}") + latex for words, latex in pairs)

    def legend(self, names: Collection[str]) -> list[str]:
        """What each of these parameters is."""
        parameters = [parameter for name, parameter in PARAMETERS.items() if name in names]
        symbols = (p.symbol() if p.per == "problem" else p.base[i] for p in parameters)
        return [f"{self.inline(symbol)}, {p.meaning}" for symbol, p in zip(symbols, parameters, strict=True)]

    def math(self, latex: str) -> str:
        return f"${latex}$"

    def escape(self, text: str) -> str:
        return prose.escape(text)

    def _spaced(self, words: str) -> str:
        return " " * words.startswith(" ") + self.escape(words) + " " * (words.endswith(" ") and words != " ")


def formula(result: Result, sheet: Sheet, notation: Mapping[str, str] | None = None) -> str:
    """For math mode: an equation if one line holds it, and otherwise an `aligned` block."""
    rows = Setter([result.problem], notation).sheet(result, sheet, WIDTH - _EQUATION_NUMBER)
    return render("latex/formula.tex.jinja", rows=rows).rstrip()
