"""An integral over a cylindrical or spherical shell, once for print and once for floating point.

Each is a sum of powers of RATIO, the inner radius over the outer, and of its logarithm. In a thin
shell the terms cancel to many digits, so code uses a factored form or a series instead.
"""

from itertools import count
from math import factorial

import sympy as sp
from sympy.codegen.cfunctions import log1p

from matsym.derivation.algebra import collect, common_factor, terms
from matsym.derivation.notation import INNER, OUTER, WIDTH, Mark, Named
from matsym.derivation.recurrences import Definition, Recurrences

RATIO = sp.Dummy("ratio", positive=True)
RADIUS_RATIO = Named("radius_ratio", Mark("alpha"), "inner radius over outer radius")
THINNESS = Named("thinness", Mark("epsilon"), "width over outer radius")
LOG_RATIO = Named("log_ratio", Mark("L"), "logarithm of outer radius over inner radius")

_CANCELLATION = 300
"""The most by which the terms of a closed form may exceed their sum before a series takes over."""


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
    closed = shape.xreplace({sp.log(RATIO): -LOG_RATIO})
    if not closed.is_Add:
        return closed.xreplace({RATIO: RADIUS_RATIO})
    limit = next(limit for limit in (sp.Rational(2**n, 4) for n in count()) if _is_benign(closed, limit))
    return sp.Piecewise(
        (_series(closed, limit), limit > LOG_RATIO), (closed.xreplace({RATIO: RADIUS_RATIO}), True)
    )


def _is_benign(closed: sp.Expr, logarithm: sp.Expr) -> bool:
    point = {LOG_RATIO: logarithm, RATIO: sp.exp(-logarithm).evalf(50)}
    values = [term.xreplace(point) for term in closed.args]
    return bool(sum(map(abs, values)) < _CANCELLATION * abs(sum(values)))


def _series(closed: sp.Expr, limit: sp.Expr) -> sp.Expr:
    """The Taylor series in L = -log(RATIO), to double precision for L below the limit."""
    middle = sp.degree(closed, RATIO) // 2  # Taking out the middle power halves the rates.
    pieces = [
        (number, sp.degree(term, LOG_RATIO), middle - sp.degree(term, RATIO))
        for term, number in collect(closed, lambda factor: not factor.is_Number).items()
    ]
    coefficients: list[sp.Expr] = []
    sizes: list[sp.Expr] = []
    while not any(sizes) or max(sizes[-2:]) > 1e-17 * max(sizes):
        n = len(coefficients)
        coefficients.append(
            sp.Add(*(c * rate ** (n - k) / factorial(n - k) for c, k, rate in pieces if k <= n))
        )
        sizes.append(abs(coefficients[-1]) * limit**n)
    polynomial = sp.Add(*(sp.Float(c, 17) * LOG_RATIO**n for n, c in enumerate(coefficients[:-2]) if c))
    return RADIUS_RATIO**middle * sp.horner(polynomial)
