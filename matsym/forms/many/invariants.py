"""Proving that two drafts agree for any number of layers, by induction.

Both become polynomials in running sums. A polynomial is zero after one more layer if each coefficient, in that
layer's parameters, was zero before it. Repeating this gives finitely many polynomials that imply one another,
and these need only be zero at the start.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache

import sympy as sp
from sympy.polys.rings import PolyElement

from matsym.derivation.expansion import collect, vanishes
from matsym.derivation.layer.series import written_out
from matsym.derivation.notation import INNER, OUTER, WIDTH, Named, named, varies
from matsym.derivation.recurrences import Definition, Recurrences, Sweep
from matsym.derivation.results import Result
from matsym.forms.algebra.ratios import Field, TooLarge, primitive, term_power, variables
from matsym.forms.many.draft import Draft
from matsym.model.parameters import i
from matsym.model.problem import Problem

Rule = dict[sp.Expr, sp.Expr]
_LAYER, _CORE, _CONTACT = _MODES = range(3)
_NEXT = {i: sp.Dummy("next", integer=True, positive=True), OUTER: sp.Dummy("radius", positive=True)}
_MOST_TERMS, _MOST_INVARIANTS = 6000, 400


def agrees(result: Result, draft: Draft) -> bool:
    """For a maximum inside, the draft must also rise and fall where the result does."""
    pairs = [(result.value, value) for value in draft.values]
    if choice := result.choice:
        at_root = result.steps.inline(result.value, lambda step: step.symbol == result.value).args[-1].expr
        pairs = [(at_root, value) for value in draft.values]
        pairs += [
            (rise / choice.changes[0] ** 2, own) for rise, own in zip(choice.rise, draft.rises, strict=True)
        ]
    induction = _Induction(result.problem, result.steps)
    return all(induction.equal((result.steps, derived), (draft.steps, own)) for derived, own in pairs)


class _Induction:
    """The running sums that some drafts have between them. Each has its total, and its increment in each mode."""

    def __init__(self, problem: Problem, coordinates: Recurrences) -> None:
        self.problem = problem
        self.sums: dict[tuple[sp.Expr, ...], sp.Dummy] = {}
        self.totals: Rule = {}
        self.start: Rule = {}
        self.steps: list[Rule] = [{} for _ in _MODES]
        convert = self._converter(coordinates)
        for sweep in (sweep for sweep in coordinates.sweeps if sweep.is_coordinate):
            exits = (convert(sweep.contact if mode == _CONTACT else sweep.layer, mode) for mode in _MODES)
            self._add(sweep.symbol, sweep.total, sweep.start, exits)

    def _add(self, symbol: sp.Expr, total: sp.Expr, start: sp.Expr, exits: Iterable[sp.Expr]) -> None:
        self.totals[symbol], self.start[symbol] = total, start
        for rule, value in zip(self.steps, exits, strict=True):
            rule[symbol] = value

    def _converter(self, steps: Recurrences) -> Callable[[sp.Expr, int], sp.Expr]:
        totals, is_shell = steps.totals, self.problem.d > 0

        def convert(expression: sp.Expr, mode: int) -> sp.Expr:
            new = written_out(
                expression.xreplace({symbol: value(symbol, mode) for symbol in named(expression)})
            )
            return new.xreplace(
                {c: sp.expand_log(c.func(sp.cancel(c.args[0])), force=True) for c in new.atoms(sp.log)}
            )

        @cache
        def value(symbol: Named, mode: int) -> sp.Expr:
            step = totals.get(symbol) or steps.steps[symbol]
            if symbol in (OUTER, WIDTH) and is_shell:
                return OUTER if symbol == OUTER else OUTER - INNER
            if isinstance(step, Definition):
                return convert(step.core if mode == _CORE and step.core is not None else step.value, mode)
            if step.is_coordinate:
                return symbol
            parts = []
            for constant, running in split(step):
                if symbol in totals or not step.forward:
                    parts.append(constant * self.totals[running])
                if symbol not in totals:
                    parts.append(constant * (running if step.forward else -self.steps[mode][running]))
            return convert(step.start, _LAYER) + sp.Add(*parts)

        @cache
        def split(sweep: Sweep) -> list[tuple[sp.Expr, sp.Dummy]]:
            """As constants times running sums."""
            gains = [
                convert((sweep.contact if mode == _CONTACT else sweep.layer) - sweep.symbol, mode)
                for mode in _MODES
            ]
            groups = [
                collect(gain, lambda f: not (f.is_Number or varies(f) or f.has(*self.start)))
                for gain in gains
            ]
            constants = dict.fromkeys(constant for group in groups for constant in group)
            return [
                self._running(constant, [group.get(constant, sp.S.Zero) for group in groups])
                for constant in constants
            ]

        return convert

    def _running(self, constant: sp.Expr, gains: list[sp.Expr]) -> tuple[sp.Expr, sp.Dummy]:
        scale = next(gain for gain in gains if gain != 0).as_ordered_terms()[0].as_coeff_Mul()[0]
        if (key := tuple(gain / scale for gain in gains)) not in self.sums:
            self.sums[key] = running = sp.Dummy("running")
            self._add(running, sp.Dummy("total"), sp.S.Zero, (running + gain for gain in key))
        return constant * scale, self.sums[key]

    def equal(self, first: tuple[Recurrences, sp.Expr], second: tuple[Recurrences, sp.Expr]) -> bool:
        """Of two values that are the same everywhere, or that are both for a generic layer."""
        (one, a), (other, b) = ((self._converter(steps), value) for steps, value in (first, second))
        modes = (_LAYER, _CORE) if self.problem.solid and (varies(a) or varies(b)) else (_LAYER,)
        try:
            return all(self._is_zero(one(a, mode) - other(b, mode), mode) for mode in modes)
        except (TooLarge, ZeroDivisionError):
            return False

    def _is_zero(self, residual: sp.Expr, mode: int) -> bool:
        """First over the layers beyond the generic one, with the totals running; then over those before it."""
        is_local = varies(residual) or residual.has(*self.start)
        frozen = {symbol: sp.Dummy() for symbol in self.start}
        residual = residual.xreplace(frozen | {total: symbol for symbol, total in self.totals.items()})
        steps = [{symbol: value.xreplace(_NEXT) for symbol, value in rule.items()} for rule in self.steps]
        thawed = self.steps[mode] | {cold: symbol for symbol, cold in frozen.items()}
        known = variables(residual).union(
            *(variables(value) for rule in (*steps, thawed) for value in rule.values())
        )
        rules = (*steps, thawed)
        for _ in range(2):
            known |= {v for rule in rules for old in list(known) for v in variables(old.xreplace(rule))}
        field = Field([residual, *known], _MOST_TERMS)
        layer, core, contact, thaw = (_pullback(field, rule) for rule in rules)
        above = field(residual).above
        claims = _closure([primitive(above)[1]] if above else [], (layer, contact))
        if is_local:
            claims = [part for claim in claims for part in thaw(claim)]
            claims = claims if mode == _CORE else _closure(claims, (layer, contact))
        if self.problem.solid and mode != _CORE:
            claims = [part for claim in claims for part in core(claim)]
        zeros = [place for place, variable in enumerate(field.variables) if variable in self.sums.values()]
        rests = (
            claim.new({m: c for m, c in claim.items() if not any(m[p] for p in zeros)}) for claim in claims
        )
        return all(
            not (rest := field.written(r).xreplace(self.start)).has(sp.zoo, sp.nan) and vanishes(rest)
            for r in rests
        )


def _pullback(field: Field, rule: Rule) -> Callable[[PolyElement], Iterable[PolyElement]]:
    """From a polynomial after a step to its coefficients, in the step's own parameters, before it."""
    moving = [place for place, variable in enumerate(field.variables) if variable.has(*rule)]
    own = [place for place, variable in enumerate(field.variables) if variable.has(*_NEXT.values())]

    @cache
    def image(powers: tuple[int, ...]) -> PolyElement:
        if not any(powers):
            return field.ring.one
        last = max(n for n, power in enumerate(powers) if power)
        value, sign = field(field.variables[moving[last]].xreplace(rule)), 1 if powers[last] > 0 else -1
        if value.below or (sign < 0 and len(value.above) != 1):
            raise TooLarge
        rest = image((*powers[:last], powers[last] - sign, *powers[last + 1 :]))
        return rest * (value.above if sign > 0 else term_power(value.above, -1))

    def pulled(polynomial: PolyElement) -> Iterator[PolyElement]:
        parts: dict[tuple[int, ...], dict[tuple[int, ...], object]] = defaultdict(lambda: defaultdict(int))
        for monomial, number in polynomial.items():
            for new, factor in image(tuple(monomial[p] for p in moving)).items():
                powers = [a + b for a, b in zip(_without(monomial, moving), new, strict=True)]
                parts[tuple(powers[p] for p in own)][_without(powers, own)] += number * factor
        if sum(map(len, parts.values())) > 10 * _MOST_TERMS:
            raise TooLarge
        return map(field.ring.from_dict, parts.values())

    return pulled


def _without(monomial: Iterable[int], places: list[int]) -> tuple[int, ...]:
    powers = list(monomial)
    for place in places:
        powers[place] = 0
    return tuple(powers)


def _closure(
    claims: list[PolyElement], steps: Iterable[Callable[[PolyElement], Iterable[PolyElement]]]
) -> list[PolyElement]:
    """A basis of the least space that holds the claims, and all that they need of the step before."""
    basis: dict[tuple[int, ...], PolyElement] = {}
    pending = list(claims)
    while pending:
        claim = pending.pop()
        while claim and (lead := max(claim)) in basis:
            claim -= basis[lead] * (claim[lead] / basis[lead][lead])
        if claim:
            basis[max(claim)] = claim
            pending += [part for step in steps for part in step(claim)]
        if len(basis) > _MOST_INVARIANTS:
            raise TooLarge
    return list(basis.values())
