"""A derivation from the model to its results, as a LaTeX document that could be a paper's appendix."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import sympy as sp

from matsym.documents.equations import Equations, as_written, fixed, s
from matsym.documents.reports import example
from matsym.documents.reports.findings import LINE, Findings
from matsym.documents.request import Numbers, Request, plain_text
from matsym.documents.symbolic import in_symbols
from matsym.errors import MatsymError
from matsym.evaluation import respond, timescales
from matsym.model.conditions import SIDES
from matsym.model.parameters import PARAMETERS
from matsym.model.problem import Problem, require_problem
from matsym.model.quantities import QUANTITIES, TIMESCALES
from matsym.templating import render
from matsym.typeset import givens, words
from matsym.typeset.latex import Setter
from matsym.typeset.symbols import Shown
from matsym.typeset.words import spoken

_WRITTEN_OUT = 3
"""A numeric stack of more layers than this gets the formulas for m."""


def report(
    problem: Problem,
    quantities: str | Iterable[str] | None = None,
    *,
    title: str | None = None,
    notation: Mapping[str, str] | None = None,
    at: float | str | None = None,
    delta: float = 0.01,
    time: float | str | None = None,
    fraction: float | None = None,
    period: float | str | None = None,
) -> str:
    r"""The source of a LaTeX document: the model, the argument, the formulas and any numbers.

    quantities  by default the timescales, and what the other keywords are for
    title       plain text; by default the problem's
    notation    renames symbols: {"D": "k"}
    at, delta, time, fraction and period are as in `evaluate`.

    >>> r"\section{Results}" in report(Problem(layers=1), "tau")
    True
    """
    require_problem(problem, "report")
    title = plain_text(problem.title if title is None else title, "title")
    request = Request(at, delta, time, fraction, period)
    asked = request.quantities(_usual(problem, request) if quantities is None else quantities)
    general = problem if problem.symbols else in_symbols(problem, _layers(problem))
    setter = Setter([general], notation)
    placed = [each for each in asked if at is not None or not each.local]
    numbers = None if problem.symbols else request.numbers(problem, placed)
    optional = TIMESCALES[1:] if quantities is None else ()
    is_periodic = any(each.name == "transfer" or "period" in each.needs for each in asked)
    field = "transform" if general.has("mu") or general.has("v") or is_periodic else "Mbar"
    return render(
        "latex/report/report.tex.jinja",
        title=setter.escape(title),
        problem=general,
        model=_model(general, setter),
        equations=_equations(general, "u", setter),
        field=field,
        reduced=_equations(general, field, setter),
        findings=Findings(general, asked, optional, request, setter, numbers),
        example=numbers and _example(numbers, request, setter),
        symbol=lambda name: setter.inline(Shown(name).symbol),
        setter=setter,
        s=_symbols(general, setter),
    )


def _usual(problem: Problem, request: Request) -> list[str]:
    """The timescales, and what the request's keywords are for."""
    given = request.given.keys() - {"delta"}
    served = [q.name for q in QUANTITIES.values() if set(q.needs) <= given and set(q.needs) - {"at"}]
    names = list(TIMESCALES)
    with suppress(MatsymError):  # It may have symbols, or no steady state.
        names = timescales(respond(problem, "report"), None)
    return [*names, *["mat"] * ("at" in given), *served]


def _layers(problem: Problem) -> Any:
    """Only a fixed number can each have a profile, or a limit, of their own. Hollow shells read best as sums."""
    is_special = problem.features & {"profile", "massless", "mixed"}
    most = 1 if problem.d and not problem.solid else _WRITTEN_OUT
    return problem.count if is_special or (problem.count or 0) <= most else "m"


def _equations(problem: Problem, field: str, setter: Setter) -> dict[str, Sequence[Any]]:
    equations = Equations(problem, field)
    groups = {"layer": equations.layer(), "interface": equations.interface()}
    groups["ends"] = list(map(equations.end, SIDES))
    return {name: setter.display(listed, LINE) for name, listed in groups.items()}


def _example(numbers: Numbers, request: Request, setter: Setter) -> dict[str, Any]:
    problem = numbers.problem
    return {
        "quantities": list(numbers.values),
        "cautions": [setter.refusal(spoken(caution, problem)) for caution in numbers.cautions],
        "layers": example.layers(problem, setter),
        "scalars": example.scalars(problem, setter),
        "results": example.results(numbers, request, setter),
    }


def _model(problem: Problem, setter: Setter) -> dict[str, Any]:
    """The words about the model's equations."""
    names = {side: spoken(f"{side} end", problem) for side in SIDES}
    earlier = as_written(problem.before) if problem.before else {}
    legend = [spoken(entry, problem) for entry in setter.legend(givens.present(problem))]
    constants = givens.scalars(problem)
    return {
        "body": setter.in_text(words.summary(problem).removeprefix("1-layer ")),
        "ends": names,
        "start": [setter.inline(statement) for statement in Equations(problem, "u").start()],
        "earlier": [f"{setter.inline(was)} at the {names[side]}" for side, was in earlier.items()],
        "reservoirs": [
            (names[side], setter.inline(end.initial))
            for side, end in problem.ends.items()
            if end.c != 0 and not end.resumes
        ],
        "legend": [e.replace("$, ", "$ the " if n else "$ is the ", 1) for n, e in enumerate(legend)],
        "constants": [setter.inline(sp.Symbol(name)) for name in constants if name not in PARAMETERS],
        "stores": not givens.is_default(problem, "R"),
        "varies": any(end.varies for end in problem.ends.values()),
        "closed": all(end.a == 0 for end in problem.ends.values()),
        "fixed": list(map(setter.inline, fixed(problem))),
        "flux": setter.in_text(words.flux(problem)),
    }


def _symbols(problem: Problem, setter: Setter) -> dict[str, str]:
    """The LaTeX of the symbols that the report's own sentences use."""
    symbols = setter.printer.symbols
    names = ("u", "bound", "steady", "Mbar", "mat", "transform")
    fields = {name: symbols.field(name).latex for name in names}
    parameters = {name: symbols.parameter(name).latex for name in ("x", "initial", "R", "Rb", "kb")}
    start = f" - {parameters['initial']}" * bool(problem.has("initial") or problem.before)
    change = f"({fields['steady']}{start})" if start else fields["steady"]
    letters = {"J": symbols.letter("J"), "s": setter.printer(s).text, "change": change}
    return fields | parameters | letters | {name: setter.in_text(name) for name in "im"}
