"""matsym derive"""

from argparse import Namespace

from matsym.cli.common import about, problem_from
from matsym.solution import derive


def run(options: Namespace) -> int:
    problem, notation = problem_from(options, options.file), dict(options.rename)
    with about(options.file):
        formula = derive(problem).formula(options.quantity)
    if options.template:
        print(formula.render(options.template, notation=notation), end="")
    else:
        print(formula.latex(notation) if options.format == "latex" else formula.text())
    return 0
