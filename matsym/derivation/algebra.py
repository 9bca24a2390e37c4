"""Small rearrangements that keep a formula in the shape a person would write."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import islice, product

import sympy as sp
from sympy.functions.elementary.piecewise import ExprCondPair


def terms(expression: sp.Expr) -> list[sp.Expr]:
    """Multiply out sums and their whole powers. Unlike `expand`, leave divisors and functions alone."""
    if expression.is_Add:
        return [term for part in expression.args for term in terms(part)]
    if expression.is_Mul:
        factors = [terms(factor) for factor in expression.args]
    elif expression.is_Pow and expression.base.is_Add and expression.exp.is_Integer and expression.exp > 0:
        factors = [terms(expression.base)] * int(expression.exp)
    else:
        return [expression]
    if all(len(factor) == 1 for factor in factors):
        return [expression]
    result = [sp.Mul(*(factor[0] for factor in factors if len(factor) == 1))]
    for factor in factors:
        if len(factor) > 1:
            result = list(sp.Add.make_args(sp.Add(*(a * b for a, b in product(result, factor)))))
    return result


def multiplied_out(expression: sp.Expr) -> sp.Expr:
    return sp.Add(*terms(expression))


@lru_cache(maxsize=10_000)
def term_count(expression: sp.Expr) -> int:
    """An upper bound on the length of `terms`, found without building them."""
    if expression.is_Add:
        return sum(map(term_count, expression.args))
    if expression.is_Mul:
        return math.prod(map(term_count, expression.args))
    if expression.is_Pow and expression.exp.is_Integer and expression.exp > 0:
        return term_count(expression.base) ** int(expression.exp)
    return 1


def collect(expression: sp.Expr, chosen: Callable[[sp.Expr], bool]) -> dict[sp.Expr, sp.Expr]:
    """Map each product of chosen factors to the sum of what multiplies it."""
    groups = defaultdict(list)
    for term in terms(expression):
        key, rest = sp.sift(sp.Mul.make_args(term), lambda factor: bool(chosen(factor)), binary=True)
        groups[sp.Mul(*key)].append(sp.Mul(*rest))
    sums = {key: sp.Add(*parts) for key, parts in groups.items()}
    return {key: total for key, total in sums.items() if total != 0}


def common_factor(parts: Iterable[sp.Expr], chosen: Callable[[sp.Expr], bool] = lambda _: True) -> sp.Expr:
    """The powers that all the products share. Numbers stay with their terms."""
    first, *others = (part.as_powers_dict() for part in parts)
    shared = []
    for base, exponent in first.items():
        exponents = [exponent, *(sp.sympify(other.get(base, 0)) for other in others)]
        if base.is_Number or not chosen(base) or not all(sp.sympify(e).is_Number for e in exponents):
            continue
        if min(exponents) > 0 or max(exponents) < 0:
            shared.append(base ** min(exponents, key=abs))
    return sp.Mul(*shared)


def factored(expression: sp.Expr) -> sp.Expr:
    """A sum with the factor that its terms share in front."""
    parts = sp.Add.make_args(expression)
    shared = common_factor(parts)
    return shared * sp.Add(*(part / shared for part in parts))


def grouped(expression: sp.Expr, chosen: Callable[[sp.Expr], bool]) -> sp.Expr:
    """A sum with one bracket for each product of chosen factors."""
    return factored(sp.Add(*(key * factored(rest) for key, rest in collect(expression, chosen).items())))


def has_at_most(expression: sp.Basic, nodes: int) -> bool:
    """Whether the expression is small, found without walking all of a large one."""
    return next(islice(sp.preorder_traversal(expression), nodes, None), None) is None


def with_calls_held(change: Callable[[sp.Expr], sp.Expr], expression: sp.Expr) -> sp.Expr:
    """Apply `change` with function calls standing in as symbols, so that log(b/a) stays as it is."""
    calls = {call: sp.Dummy() for call in sorted(expression.atoms(sp.Function), key=str)}
    return change(expression.xreplace(calls)).xreplace({symbol: call for call, symbol in calls.items()})


def by_cases(*cases: tuple[sp.Expr, sp.Basic]) -> sp.Expr:
    """A Piecewise as it stands. SymPy's own would multiply out any cases within the conditions."""
    pairs = (sp.Tuple.__new__(ExprCondPair, value, sp.sympify(condition)) for value, condition in cases)
    return sp.Basic.__new__(sp.Piecewise, *pairs) if cases[1:] else cases[0][0]
