"""Writing the recurrences out for a fixed number of layers."""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache

import sympy as sp

from matsym.derivation.algebra import by_cases, factored, has_at_most, with_calls_held
from matsym.derivation.expansion import as_power, multiplied_out, term_count, terms
from matsym.derivation.layer.series import Port
from matsym.derivation.notation import PARTITION, Named
from matsym.derivation.recurrences import Definition, Recurrences, Step, Sweep
from matsym.model.parameters import free_parameters, i
from matsym.model.problem import Problem

_FEW_SYMBOLS = 4
_SMALL = 400
"""The most terms that are worth handing to SymPy's `factor`."""


class Unrolled:
    """Evaluates the steps layer by layer. Those that `keep` chooses stay as names, listed in `kept`."""

    def __init__(
        self, steps: Recurrences, problem: Problem, keep: Callable[[Step], bool] = lambda _: False
    ) -> None:
        assert problem.count is not None
        self.steps, self.totals = steps, steps.totals
        self.problem, self.count = problem, problem.count
        self.keep = keep
        self.kept: list[tuple[Named, int | None, sp.Expr]] = []
        self._known: dict[tuple[Named, int | None], sp.Expr] = {}
        self._deferred: dict[sp.Expr, sp.Expr] = {}

    def __call__(self, expression: sp.Basic, n: int | None = None) -> sp.Basic:
        """The expression in layer n, in the problem's parameters."""
        if isinstance(expression, Named):
            return self._value(expression, n if expression.per_layer else None)
        if isinstance(expression, sp.Indexed):
            return self.problem.value(expression.base.name, expression.indices[0].xreplace({i: n}))
        if expression.is_Atom:
            return sp.Integer(n) if n and expression == i else expression
        if isinstance(expression, sp.Piecewise):
            return self._cases(expression, n)
        arguments = [self(argument, n) for argument in expression.args]
        if expression.is_Relational:
            return relation(expression.func, *arguments)
        if isinstance(expression, Port):
            return Port(*arguments).written_out()
        return expression.func(*arguments)

    def _cases(self, cases: sp.Piecewise, n: int | None) -> sp.Expr:
        return first_case(
            (self(condition, n), lambda value=value: self(value, n)) for value, condition in cases.args
        )

    def _value(self, symbol: Named, n: int | None) -> sp.Expr:
        if (symbol, n) in self._known:
            return self._known[symbol, n]
        if symbol in self.totals:
            sweep = self.totals[symbol]
            self._known[symbol, n] = self(sweep.layer, self.count if sweep.forward else 1)
        elif isinstance(step := self.steps.steps[symbol], Definition):
            form = step.core if n == 1 and step.core is not None else step.value
            self._store(step, n, self(form, n))
        else:
            assert n is not None
            for layer in range(1, n + 1) if step.forward else range(self.count, n - 1, -1):
                if (symbol, layer) not in self._known:
                    self._store(step, layer, self._entering(step, layer))
        return self._known[symbol, n]

    def _entering(self, sweep: Sweep, n: int) -> sp.Expr:
        if n == (1 if sweep.forward else self.count):
            return self(sweep.start)
        interface = n - 1 if sweep.forward else n
        rule = {i: sp.Integer(interface)}
        for symbol in free_parameters(sweep.contact) & {other.symbol for other in self.steps.sweeps}:
            other = self.steps.steps[symbol]
            assert isinstance(other, Sweep)
            rule[symbol] = sp.Dummy()
            self._deferred[rule[symbol]] = self(other.layer, interface + (not other.forward))
        return self(sweep.contact.xreplace(rule)).xreplace(self._deferred)

    def _store(self, step: Step, n: int | None, value: sp.Expr) -> None:
        if self.keep(step) and not value.is_Atom and not value.is_Indexed:
            self.kept.append((step.symbol, n, value))
            value = step.symbol if n is None else step.symbol.at(n)
        self._known[step.symbol, n] = value


def relation(kind: type, lhs: sp.Expr, rhs: sp.Expr) -> sp.Basic:
    """A comparison, decided if it is small enough for SymPy to judge."""
    if not has_at_most(lhs, 5 * _SMALL):
        return kind(lhs, rhs, evaluate=False)
    return kind(lhs if lhs.is_number else tidy(lhs), rhs)


def first_case(cases: Iterable[tuple[sp.Basic, Callable[[], sp.Expr]]]) -> sp.Expr:
    """A Piecewise from (condition, function giving the value), without working out the impossible cases."""
    kept = []
    for condition, value in cases:
        if condition is not sp.false:
            kept.append((value(), condition))
        if condition is sp.true:
            break
    return by_cases(*kept)


def tidy(expression: sp.Expr) -> sp.Expr:
    """Sums of small terms, where that is short enough to read. Factors cancel if that makes it shorter."""
    if not isinstance(expression, sp.Add | sp.Mul | sp.Pow) or not has_at_most(expression, 20 * _SMALL):
        return expression
    if term_count(expression) > _SMALL or expression.has(sp.Piecewise):
        return expression
    plain = _in_terms(expression)
    if not plain.atoms(sp.Add) - {plain} or not _is_small(expression):
        return plain
    # Factoring tries random points, and with many symbols an unlucky one costs minutes.
    reduced = sp.factor if len(expression.free_symbols) <= 10 else sp.cancel
    return min(plain, _in_terms(with_calls_held(reduced, expression)), key=sp.count_ops)


def _in_terms(expression: sp.Expr) -> sp.Expr:
    """One sum of terms, over its divisors."""

    def is_divisor(factor: sp.Basic) -> bool:
        return bool(factor.is_Pow and factor.base.is_Add and factor.exp.is_negative)

    divisors = {
        f: _in_terms(f.base) ** f.exp
        for f in expression.atoms(sp.Pow)
        if is_divisor(f) and term_count(f.base) <= _SMALL
    }
    total = multiplied_out(expression.xreplace(divisors))
    return factored(total) if any(map(is_divisor, total.atoms(sp.Pow))) else total


def _is_small(expression: sp.Expr) -> bool:
    """Whether factors may well cancel, and be found cheaply."""
    calls = expression.atoms(sp.Function, sp.Dummy) | {
        p for p in expression.atoms(sp.Pow) if not p.exp.is_Integer
    }
    variables = len(expression.free_symbols | calls)
    return len(calls) <= 2 and (variables <= _FEW_SYMBOLS or has_at_most(expression, _SMALL // 2))


def polynomial(steps: Recurrences, problem: Problem, expression: sp.Expr, most_terms: int) -> sp.Expr | None:
    """The expression as a sum of small terms, if that is what it is. This scales to hundreds of layers."""
    unrolled = Unrolled(steps, problem, keep=lambda step: step.symbol == PARTITION)
    nested = unrolled(expression)
    if term_count(nested) > most_terms:
        return None
    # Each term holds a few whole products of theta, which mostly cancel; work each ratio out once.
    products: dict[sp.Expr, Counter[sp.Expr]] = {}

    def powers(factors: Iterable[sp.Expr]) -> Counter[sp.Expr]:
        found: Counter[sp.Expr] = Counter()
        for base, power in map(as_power, factors):
            found.update({own: n * power for own, n in products.get(base, {base: 1}).items()})
        return found

    for symbol, n, value in unrolled.kept:
        products[symbol.at(n)] = powers(sp.Mul.make_args(value))

    @cache
    def written_out(factors: tuple[sp.Expr, ...]) -> sp.Expr:
        return sp.Mul(*(base**power for base, power in powers(factors).items() if power))

    parts = []
    for term in terms(nested):
        factors, rest = sp.sift(sp.Mul.make_args(term), lambda f: f.as_base_exp()[0] in products, binary=True)
        if any(factor.is_Pow and factor.base.is_Add for factor in rest):
            return None
        parts.append(sp.Mul(*rest, written_out(tuple(factors))))
    return sp.Add(*parts)
