"""Functions that SymPy lacks. `Sum` and `Largest` may appear in a result; the others serve print or code alone."""

from functools import cache, lru_cache
from typing import Any, Self

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits


class _OverLayers(ExprWithLimits):
    """Built as it stands, where SymPy would multiply out any cases in it, and written out from the outside in."""

    combine: type

    def __new__(cls, function: sp.Expr, *limits: tuple[sp.Expr, ...]) -> Self:
        built = sp.Expr.__new__(cls, sp.sympify(function), *(sp.Tuple(*limit) for limit in limits))
        built.is_commutative = True
        return built

    @property
    def free_symbols(self) -> set[sp.Basic]:
        return set(_free_symbols(self))

    def doit(self, **hints: Any) -> sp.Expr:
        *inner, (index, first, last) = self.limits
        if not (first.is_Integer and last.is_Integer):
            return self
        body = self.func(self.function, *inner) if inner else self.function
        return self.combine(*(body.subs(index, n).doit(**hints) for n in range(first, last + 1)))


@lru_cache(maxsize=10_000)
def _free_symbols(ranged: _OverLayers) -> set[sp.Basic]:
    """SymPy asks for these over and over, and its own method rebuilds the whole body each time."""
    free = ranged.function.free_symbols
    for index, first, last in ranged.limits:
        free = {symbol for symbol in free if not symbol.has(index)} | first.free_symbols | last.free_symbols
    return free


class Sum(_OverLayers, sp.Sum):
    """SymPy's Sum, but `doit` gets through limits that depend on an outer index."""

    combine = sp.Add


class Largest(_OverLayers):
    """The maximum of an expression over a range of layers: to `Max` what `Sum` is to `Add`."""

    combine = sp.Max

    def _latex(self, printer: Any) -> str:
        index, first, last = map(printer._print, self.limits[0])
        return rf"\max_{{{first} \le {index} \le {last}}} {printer._print(self.function)}"


class LayerOfLargest(sp.Function):
    """The index i at which its argument is largest. For print."""


class LastLayerWherePositive(sp.Function):
    """The last index i at which its argument is positive, or 1 if there is none. For print."""


class ByDecay(sp.Function):
    """ByDecay(f, n): the n-th derivative of f with respect to its layer's decay coefficient. For print."""


class Difference(sp.Function):
    """a - b, but zero where the two agree to rounding."""

    @classmethod
    def eval(cls, a: sp.Expr, b: sp.Expr) -> sp.Expr | None:
        if not (a.is_Number and b.is_Number):
            return None
        return sp.S.Zero if abs(a - b) <= 2e-15 * abs(b) else a - b

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.Integer(1 if argindex == 1 else -1)


class Horner(sp.Function):
    """Horner(z, c0, c1, ...): a polynomial with numbers for coefficients, to be evaluated by Horner's rule."""

    @classmethod
    def eval(cls, z: sp.Expr, *coefficients: sp.Expr) -> sp.Expr | None:
        if z.is_number or len(coefficients) < 2:
            return sp.Add(*(coefficient * z**n for n, coefficient in enumerate(coefficients)))
        return None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        z, _, *coefficients = self.args
        return Horner(z, *(n * coefficient for n, coefficient in enumerate(coefficients, 1)))


class ScaledBessel(sp.Function):
    """ScaledBessel(sign, order, derivative, w): I (sign +1) or K (sign -1) at 1/w, over its form for small w."""

    def fdiff(self, argindex: int = 4) -> sp.Expr:
        sign, order, derivative, w = self.args
        return ScaledBessel(sign, order, derivative + 1, w)


class Sealed(sp.AtomicExpr):
    """An expression with variables of its own, which substitutions do not reach."""

    __slots__ = ("body",)
    body: sp.Expr
    is_commutative = True

    def __new__(cls, body: sp.Expr) -> "Sealed":
        sealed = super().__new__(cls)
        sealed.body = body
        return sealed

    def __getnewargs__(self) -> tuple[sp.Expr]:
        return (self.body,)

    def _hashable_content(self) -> tuple[sp.Expr]:
        return (self.body,)

    def _sympystr(self, printer: Any) -> str:
        return f"<{self.body}>"


class Coefficient(sp.Function):
    """Coefficient(f, j, *values): the j-th Taylor coefficient of f in its first variable."""

    VARIABLES = sp.symbols("rate drift ratio thinness reach", cls=sp.Dummy)

    def _eval_evalf(self, prec: int) -> None:
        return None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        integrand, order, *values = self.args
        if argindex == 3:
            return (order + 1) * Coefficient(integrand, order + 1, *values)
        body = _derivative(integrand.body, self.VARIABLES[argindex - 3])
        return Coefficient(Sealed(body), order, *values) if body != 0 else body


_derivative = cache(sp.diff)
