"""Rebuild the catalogue's pages and pictures: python derivations/regenerate.py [--no-pictures]"""

import argparse
import tomllib
import warnings
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from jinja2 import ChoiceLoader, FileSystemLoader

import matsym
from matsym import plots
from matsym.documents.equations import Equations, fixed
from matsym.documents.request import Request, notes
from matsym.documents.symbolic import in_symbols
from matsym.model.conditions import SIDES
from matsym.model.quantities import quantity
from matsym.output import write_files
from matsym.templating import environment
from matsym.typeset import givens, words
from matsym.typeset.latex import WIDTH, MarkdownSetter
from matsym.typeset.words import spoken

HERE = Path(__file__).resolve().parent
PRINTED = {"A": 0.50, "B": 0.83, "C": 0.50, "D": 0.47, "E": 1.19, "F": 1.02, "G": 0.75, "H": 0.45, "I": 0.48}
"""tau for each process, as Carr (2018) prints it."""


def render(template: str, **context: Any) -> str:
    shared = environment()
    loader = ChoiceLoader([FileSystemLoader(HERE / "templates"), shared.loader])  # type: ignore[list-item]
    return shared.overlay(loader=loader).get_template(template).render(context)


@dataclass(frozen=True)
class Entry:
    """One table of catalogue.toml."""

    folder: str
    quantities: list[str]
    about: str
    source: str = ""
    layers: int | str = "m"
    at: str | None = None
    """The position for the example's numbers. The formula is given there too, if it is an end."""

    @cached_property
    def problem(self) -> matsym.Problem:
        return matsym.load(HERE / self.folder / "problem.toml")

    @cached_property
    def general(self) -> matsym.Problem:
        return in_symbols(self.problem, self.layers)

    def page(self) -> str:
        general, setter = self.general, MarkdownSetter([self.general])
        place, asked = Request(self.at if self.at in SIDES else None), quantity(self.quantities[0])
        formula = place.formula(matsym.derive(general), asked)
        return render(
            "entry.md.jinja",
            entry=self,
            title=setter.escape(self.problem.title),
            equations=setter.rows(Equations(general, "u").all(), WIDTH),
            legend=[spoken(item, general) for item in setter.legend(givens.present(general))],
            fixed=list(map(setter.inline, fixed(general))),
            meaning=place.meaning(asked, general, setter),
            formula=formula.latex(),
            notes=notes(formula, setter),
            numbers=matsym.table(self.problem, self.quantities, format="markdown", digits=3, at=self.at),
            flags=words.flags(general) + f" --at {place.at}" * bool(place.at),
        )


ENTRIES = [
    Entry(folder, **fields)
    for folder, fields in tomllib.loads((HERE / "catalogue.toml").read_text(encoding="utf-8")).items()
]


def index() -> str:
    rows = [
        (entry, words.summary(entry.general), spoken(quantity(entry.quantities[0]).meaning, entry.general))
        for entry in ENTRIES
    ]
    return render("index.md.jinja", rows=rows)


def processes() -> dict[str, matsym.Problem]:
    return {name: matsym.load(HERE / "paper" / f"{name}.toml") for name in PRINTED}


def paper() -> str:
    problems, rows = processes(), []
    for name, problem in problems.items():
        exact = matsym.derive(problem).tau.expr
        shown = {"exact": exact, "rounded": f"{float(exact):.2f}", "printed": f"{PRINTED[name]:.2f}"}
        rows.append({"title": problem.title, "file": f"{name}.toml", "count": problem.count, **shown})
    stated, implied, open_ended = (matsym.derive(problems["E"].set(H_2=H)).tau for H in (1, 0.4, "H_2"))
    slip = {
        "formula": open_ended.latex(),
        "stated": stated.expr,
        "implied": implied.expr,
        "printed": PRINTED["E"],
    }
    files = [f"derivations/paper/{name}.toml" for name in problems]
    return render(
        "paper.md.jinja", table=matsym.table(format="markdown"), processes=rows, files=files, slip=slip
    )


PAGES = {".": index, "paper": paper} | {entry.folder: entry.page for entry in ENTRIES}
"""What writes the README.md of each folder."""


def draw() -> None:
    wall = matsym.load(HERE / "wall-with-films" / "problem.toml")
    figures = {
        "paper/processes.png": plots.figure(processes().values(), "profiles"),
        "wall-with-films/wall.png": plots.figure(wall),
    }
    for name, figure in figures.items():
        figure.savefig(HERE / name, dpi=90, metadata={"Software": None})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-pictures", action="store_true", help="rewrite the pages alone")
    options = parser.parse_args()
    warnings.simplefilter("ignore", matsym.MatsymWarning)  # Each is printed on its page.
    write_files({HERE / folder / "README.md": page() for folder, page in PAGES.items()})
    if not options.no_pictures:
        draw()
