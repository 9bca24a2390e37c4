"""matsym table"""

from argparse import Namespace

from matsym.model.problem import Problem
from matsym.solution import derive


def run(options: Namespace) -> int:
    for layers in options.layers or (2, 3, "m"):
        for interfaces in options.interfaces or "AB":
            print(derive(Problem(layers, interfaces)).tau.latex(dict(options.rename)))
    return 0
