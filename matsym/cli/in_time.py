"""matsym curve, matsym plot and matsym verify"""

import math
from argparse import Namespace

import matsym
from matsym.cli.common import about, asking, numeric_problem, problem_from
from matsym.cli.delivery import check_output, deliver
from matsym.curves import curve
from matsym.errors import InputError
from matsym.files.display import si_unit
from matsym.model.quantities import quantity
from matsym.output import csv_text
from matsym.plots.figures import figure, rendered


def run_curve(options: Namespace) -> None:
    if check_output(options.output, [options.file]) not in ("", ".csv", ".txt"):
        raise InputError(f"{options.output}: curve writes .csv; matsym plot draws figures")
    problem, times = numeric_problem(options), None if options.times is None else options.times.split(",")
    with about(options.file):
        found = curve(problem, options.quantity, at=options.at, times=times, until=options.until)
    columns = [["time (s)" if problem.units else "time", *(f"{time:.12g}" for time in found.pop("time"))]]
    for name, values in found.items():
        unit = si_unit(quantity(name), problem)
        labels = [f"{name} at {at}" for at in options.at] if values.ndim > 1 else [name]
        for label, row in zip(labels, values.reshape(len(labels), -1), strict=True):
            cells = ("" if math.isnan(value) else f"{value:.8g}" for value in row)
            columns.append([f"{label} ({unit})" if unit else label, *cells])
    deliver(csv_text(zip(*columns, strict=True)), options.output)


def run_plot(options: Namespace) -> None:
    problems = [problem_from(options, file) for file in options.file]
    kinds = {"kinds": options.kind} if options.kind else {}
    with about(options.file[0] if len(problems) == 1 else None):
        drawn = figure(problems, **kinds, **asking(options))
    deliver(rendered(drawn, options.output), options.output)


def run_verify(options: Namespace) -> int:
    problem = problem_from(options, options.file)
    given = asking(options) | {"tolerance": options.tolerance, "seed": options.seed}
    with about(options.file):  # Through the package, which loads the derivation only now.
        outcome = matsym.verify(problem, options.quantity, progress=options.progress, **given)
    print(outcome)
    return 0 if outcome.passed else 1
