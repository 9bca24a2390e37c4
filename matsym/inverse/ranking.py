"""Elasticities as a table or a plot."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import sympy as sp

from matsym.documents.tables import grids
from matsym.errors import InputError, optional, suggestion
from matsym.inverse.parameters import described
from matsym.model.problem import Problem
from matsym.model.quantities import Quantity
from matsym.output import csv_text
from matsym.plots.layers import AS_TYPED, BLUE, RED
from matsym.templating import render
from matsym.typeset.latex import WIDTH, Setter
from matsym.typeset.symbols import Shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_BARS = 20


class Elasticities(dict[str, float]):
    """d ln(quantity) / d ln(parameter), by the parameter's name, largest first."""

    problem: Problem
    quantity: Quantity
    value: float
    """That of the quantity."""

    def table(self, format: str = "latex", notation: Mapping[str, str] | None = None) -> str:
        """As "latex" or "csv". `notation` renames symbols: {"D": "k"}."""
        if format not in ("latex", "csv"):
            raise InputError(f"unknown format {format!r}; {suggestion(format, ('latex', 'csv'))}")
        meanings = [described(self.problem, name) for name in self]
        # A meaning starts with matsym's words, so no layer's name can pass for a spreadsheet's formula.
        if format == "csv":
            rows = zip(self, meanings, self.values(), strict=True)
            return csv_text([("parameter", "meaning", "elasticity"), *rows])
        setter = Setter([self.problem], notation)
        symbols = [grids.Cell("$p$"), *(grids.heading(sp.Symbol(name), "", setter) for name in self)]
        figures = [grids.Cell("Elasticity", 5), *grids.figures([f"{e:z.3f}" for e in self.values()], setter)]
        grid = grids.grid(grids.words(["Parameter", *meanings], setter), [symbols, figures], WIDTH)
        caption = f"Elasticities {self._definition(setter)}, largest first."
        pages = grid.pages([], caption)
        return render(
            "latex/table.tex.jinja", grid=grid, pages=pages, caption=caption, label=None, standalone=False
        )

    def figure(self, notation: Mapping[str, str] | None = None) -> "Figure":
        """A bar for each of the leading parameters. `matsym.plots.save` writes it."""
        setter, lengths = Setter([self.problem], notation), {}
        for name in list(self)[:MOST_BARS]:
            words = described(self.problem, name, briefly=True).replace("$", r"\$")
            lengths[f"{words}  {setter.inline(sp.Symbol(name))}"] = self[name]
        figure = optional("matplotlib.figure", "plot", "plotting").Figure((5.5, 1.1 + 0.27 * len(lengths)))
        ax = figure.add_subplot(xlabel=f"Elasticity {self._definition(setter)}", xmargin=0.18, ymargin=0.02)
        bars = ax.barh([*lengths], lengths.values(), color=[BLUE if e > 0 else RED for e in lengths.values()])
        ax.bar_label(bars, fmt=lambda length: f"{length:+.2f}".replace("-", "−"), padding=3, fontsize=8)
        ax.axvline(0, color="0.2", linewidth=0.8)
        ax.set_title(self.problem.title, fontsize=11, **AS_TYPED)
        ax.use_sticky_edges = False
        ax.invert_yaxis()
        figure.tight_layout()
        return figure

    def _definition(self, setter: Setter) -> str:
        return rf"$\partial \ln {setter.printer(Shown(self.quantity.name).symbol).text} / \partial \ln p$"
