"""An integral over a cylindrical or spherical shell, once for print and once for floating point.

Each is a sum of powers of RATIO, the inner radius over the outer, and of its logarithm. In a thin
shell the terms cancel to many digits, so code uses a factored form or a series instead.
"""

import sympy as sp
from sympy.codegen.cfunctions import log1p

from matsym.derivation.algebra import common_factor, terms
from matsym.derivation.notation import INNER, OUTER, WIDTH, Mark, Named
from matsym.derivation.recurrences import Definition, Recurrences
from matsym.derivation.thin import without_cancellation

RATIO = sp.Dummy("ratio", positive=True)
RADIUS_RATIO = Named("radius_ratio", Mark("alpha"), "inner radius over outer radius")
THINNESS = Named("thinness", Mark("epsilon"), "width over outer radius")
LOG_RATIO = Named("log_ratio", Mark("L"), "logarithm of outer radius over inner radius")


def add_ratios(steps: Recurrences) -> None:
    steps.add(Definition(RADIUS_RATIO, INNER / OUTER, hidden=True))
    steps.add(Definition(THINNESS, WIDTH / OUTER, hidden=True))
    steps.add(Definition(LOG_RATIO, sp.log(OUTER / INNER), log1p(WIDTH / INNER), hidden=True))


def natural_form(integral: sp.Expr) -> sp.Expr:
    parts = terms(integral.xreplace({sp.log(RATIO): -sp.log(OUTER / INNER), RATIO: INNER / OUTER}))
    outside = common_factor(parts, lambda base: base not in (INNER, OUTER))
    inside = sp.Add(*(part / outside for part in parts))
    return min(outside * sp.factor_terms(inside), outside * sp.factor(inside), key=sp.count_ops)


def stable_form(shape: sp.Expr, steps: Recurrences) -> sp.Expr:
    add_ratios(steps)
    if not shape.has(sp.log):
        # The factors 1 - RATIO hold all the cancellation.
        factors = sp.factor(shape).xreplace({RATIO - 1: -THINNESS})
        return factors.xreplace({RATIO: RADIUS_RATIO})
    closed = shape.xreplace({sp.log(RATIO): -LOG_RATIO}).xreplace({RATIO: RADIUS_RATIO})
    return without_cancellation(closed, LOG_RATIO, RADIUS_RATIO)
