"""Tables of formulas or of numbers."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from math import inf
from typing import TypeVar

from matsym.documents.request import Request, plain_text
from matsym.documents.tables import formulas, numbers
from matsym.documents.tables.pages import paged
from matsym.errors import InputError, MatsymError, Refusal, suggestion
from matsym.model.problem import Problem
from matsym.solution import derive
from matsym.templating import render
from matsym.typeset import words
from matsym.typeset.latex import PAGE_WIDTH, WIDTH, MarkdownSetter, Setter
from matsym.typeset.symbols import Shown

FORMATS = ("latex", "markdown", "csv")
PAPER_LAYERS, PAPER_INTERFACES = (2, 3, "m"), ("A", "B")
MOST_PROBLEMS = 1000
_LABEL = re.compile(r"[A-Za-z0-9:._/+-]{1,100}")
T = TypeVar("T")


def table(
    problems: Problem | Iterable[Problem] | None = None,
    quantities: str | Iterable[str] = "tau",
    *,
    format: str = "latex",
    standalone: bool = False,
    caption: str | None = None,
    label: str | None = None,
    notation: Mapping[str, str] | None = None,
    digits: int = 4,
    at: float | str | None = None,
    delta: float = 0.01,
    time: float | str | None = None,
    fraction: float | None = None,
    period: float | str | None = None,
) -> str:
    r"""The text of a table: of numbers if every problem is numeric, and otherwise of formulas.

    problems    by default those of Table 1 in Carr (2018)
    format      "latex", "markdown", or for numbers "csv"
    standalone  a whole LaTeX document, not a fragment
    caption     plain text; `label` is for \ref
    notation    renames symbols: {"D": "k"}
    digits      significant digits of the numbers
    at, delta, time, fraction and period are as in `evaluate`; `at` serves formulas too.

    >>> print(table(Problem([{"ell": 1, "D": 1}], title="slab"), ["tau", "mean_time"], format="csv"), end="")
    problem,tau,mean_time
    slab,0.5000,0.3333
    """
    request = Request(at, delta, time, fraction, period)
    listed, asked = _listed(problems), request.quantities(quantities)
    _check(format, standalone, label, digits)
    is_markdown, names = format == "markdown", _names(listed)
    setter = (MarkdownSetter if is_markdown else Setter)(listed, notation)
    width = PAGE_WIDTH if standalone or is_markdown else WIDTH
    caption = "" if caption is None else setter.escape(plain_text(caption, "caption"))
    # The ends of a sphere have names of their own, if every problem is alike in that.
    alike = listed[0] if len({(p.d > 0, p.solid) for p in listed}) == 1 else None
    meanings = [(setter.inline(Shown(q.name).symbol), request.meaning(q, alike, setter)) for q in asked]
    legend = ", ".join(f"{symbol} ({meaning})" for symbol, meaning in meanings) + "."
    is_symbolic = any(problem.symbols for problem in listed)
    has_labels = is_symbolic and len(set(map(formulas.label, listed))) > 1

    if is_symbolic:
        if format == "csv":
            raise Refusal("CSV holds numbers, but these problems have symbols; use latex or markdown")
        found = _each(lambda problem: [request.formula(derive(problem), q) for q in asked], listed, names)
        entries, note = formulas.entries(found, setter, width, has_labels)
        grid, blocks, notes = None, [entry.lines() for entry in entries], [note]
        title = caption or f"Closed forms for {legend}"
    else:
        rows = _each(lambda problem: request.numbers(problem, asked), listed, names)
        said = numbers.notes(names, rows)
        columns = {q: numbers.column(q, rows, digits, in_si=format == "csv") for q in asked}
        if format == "csv":
            return numbers.as_csv(names, columns)
        grid, entries = numbers.as_grid(names, columns, setter, inf if is_markdown else width), []
        key = "; ".join(map(": ".join, meanings)) + "." if is_markdown else legend
        blocks, title = [grid.lines], caption or f"Values of {legend}"
        notes = [key] * bool(caption or is_markdown) + [f"{setter.refusal(note)}." for note in said]

    context = {"grid": grid, "has_labels": has_labels, "label": label, "standalone": standalone}
    if is_markdown:
        return render("markdown/table.md.jinja", entries=entries, notes=notes, caption=caption, **context)
    return render("latex/table.tex.jinja", pages=paged(blocks, notes, title), caption=title, **context)


def _each(work: Callable[[Problem], T], problems: Sequence[Problem], names: Sequence[str]) -> list[T]:
    """An error names its problem."""
    done = []
    for problem, name in zip(problems, names, strict=True):
        try:
            done.append(work(problem))
        except MatsymError as error:
            raise type(error)(f"{name}: {error}") from None
    return done


def _listed(problems: Problem | Iterable[Problem] | None) -> list[Problem]:
    if problems is None:
        return [Problem(layers, kind) for layers in PAPER_LAYERS for kind in PAPER_INTERFACES]  # type: ignore[arg-type]
    listed = list(problems) if isinstance(problems, Iterable) else [problems]
    if not listed or not all(isinstance(problem, Problem) for problem in listed):
        raise InputError("table takes one or more Problems; matsym.load reads one from a file")
    check_count(len(listed))
    return listed


def check_count(count: int) -> None:
    if count > MOST_PROBLEMS:
        raise InputError(f"{count} problems are past the limit of {MOST_PROBLEMS} in one table")


def _check(format: str, standalone: bool, label: str | None, digits: int) -> None:
    if format not in FORMATS:
        raise InputError(f"unknown format {format!r}; {suggestion(format, FORMATS)}")
    if format != "latex" and (standalone or label is not None):
        raise InputError(f"standalone and label are for LaTeX, not {format}")
    if label is not None and not (isinstance(label, str) and _LABEL.fullmatch(label)):
        raise InputError(f"the label {label!r} may have only letters, digits and : . _ / + -")
    if isinstance(digits, bool) or not isinstance(digits, int) or not 1 <= digits <= 17:
        raise InputError(f"digits must be a whole number from 1 to 17, not {digits!r}")


def _names(problems: Sequence[Problem]) -> list[str]:
    """Each problem's title, and where that is shared, the ways in which it differs from the others."""
    titles = [plain_text(problem.title, "title") or words.summary(problem) for problem in problems]
    traits = [[words.summary(p), formulas.label(p), *words.ends(p)] for p in problems]
    names = []
    for title, own in zip(titles, traits, strict=True):
        namesakes = [other for same, other in zip(titles, traits, strict=True) if same == title]
        telling = [trait for trait, *others in zip(own, *namesakes, strict=True) if set(others) != {trait}]
        names.append(title + f" ({'; '.join(telling)})" * bool(telling))
    return names
