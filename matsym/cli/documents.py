"""matsym derive, matsym report and matsym table"""

import json
from argparse import Namespace
from itertools import product
from math import prod

from matsym.cli.common import FLAGS, about, asking, problem_from, takes_unicode
from matsym.cli.delivery import check_output, deliver
from matsym.documents import derivations, pdf, report
from matsym.documents.tables import PAPER_INTERFACES, PAPER_LAYERS, check_count, table
from matsym.errors import InputError
from matsym.model.problem import Problem
from matsym.solution import derive

_FORMATS = {".tex": "latex", ".pdf": "latex", ".md": "markdown", ".csv": "csv"}
# The last varies fastest, so the kinds of interface come together under one heading.
_NESTING = ("geometry", "left", "right", "layers", "interfaces")


def run_derive(options: Namespace) -> None:
    problem, notation = problem_from(options, options.file), dict(options.rename)
    if options.template and (options.steps or options.format != "text"):
        raise InputError("a template decides what is printed, so leave out --format and --steps")
    if notation and options.format == "text" and not options.template:
        raise InputError("--rename is for LaTeX: add --format latex")
    with about(options.file):
        formula = derive(problem).formula(options.quantity, options.at)
    if options.template:
        print(formula.render(options.template, notation=notation), end="")
    elif options.format == "json":
        print(json.dumps(derivations.as_record(formula, notation, options.steps), indent=2))
    elif options.format == "latex":
        print(derivations.as_latex(formula, notation).rstrip() if options.steps else formula.latex(notation))
    else:
        print(derivations.as_text(formula, takes_unicode(), options.steps), end="")


def run_report(options: Namespace) -> None:
    suffix = check_output(options.output, [options.file], (".tex", ".pdf"))
    problem, notation = problem_from(options, options.file), dict(options.rename)
    with about(options.file):
        text = report(problem, options.quantity, title=options.title, notation=notation, **asking(options))
    deliver(pdf(text) if suffix == ".pdf" else text, options.output)


def run_table(options: Namespace) -> None:
    suffix = check_output(options.output, options.file, () if options.format else _FORMATS)
    implied = _FORMATS.get(suffix)
    if implied and options.format not in (None, implied):
        raise InputError(f"{options.output} names a {implied} file, but --format is {options.format}")
    text = table(
        _problems(options),
        options.quantity or "tau",
        format=options.format or implied or "latex",
        standalone=options.standalone or suffix == ".pdf",
        caption=options.caption,
        label=options.label,
        notation=dict(options.rename),
        digits=options.digits,
        **asking(options),
    )
    deliver(pdf(text) if suffix == ".pdf" else text, options.output)


def _problems(options: Namespace) -> list[Problem]:
    """Every file with every combination of the flags' values."""
    choices = {flag: getattr(options, flag) or [None] for flag in _NESTING}
    if not options.file and not any(getattr(options, flag) for flag in FLAGS):
        choices |= {"layers": PAPER_LAYERS, "interfaces": PAPER_INTERFACES}
    files = options.file or [None]
    check_count(len(files) * prod(map(len, choices.values())))
    problems = []
    for file, *values in product(files, *choices.values()):
        chosen = dict(zip(choices, values, strict=True))
        # One layer has no interface, so its kinds would only repeat one another.
        if chosen["layers"] != 1 or chosen["interfaces"] is choices["interfaces"][0]:
            problems.append(problem_from(options, file, **chosen))
    return problems
