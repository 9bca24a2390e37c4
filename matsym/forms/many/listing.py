"""A draft as a sheet: with the index i for any layer, or with a line for each layer."""

from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from matsym.derivation.algebra import by_cases
from matsym.derivation.layer.series import written_out
from matsym.derivation.notation import INNER, OUTER, PARTITION, Mark, Named, at, named, scalar
from matsym.derivation.recurrences import Definition, Step, Sweep
from matsym.derivation.results import PEAK, Result
from matsym.derivation.unroll import Unrolled
from matsym.forms.algebra.structure import mapped
from matsym.forms.expression import in_each_place
from matsym.forms.functions import LastLayerWherePositive, LayerOfLargest
from matsym.forms.many.draft import Draft
from matsym.forms.many.sums import Sums
from matsym.forms.sheet import Line, Sheet
from matsym.model.parameters import i

CHOSEN = scalar("chosen", Mark("n"), "the layer that holds the maximum")
_FEW_CASES = 3


def layer_by_layer(result: Result, draft: Draft) -> Sheet:
    needed = draft.steps.needed(*draft.roots, PEAK)

    def is_named(step: Step) -> bool:
        if isinstance(step, Definition):
            return not step.hidden
        others = (part for other in needed if other is not step for part in other.parts)
        is_read = any(step.symbol in named(part) for part in (*draft.roots, *others))
        return not step.is_coordinate and is_read

    unrolled = Unrolled(draft.steps, result.problem, is_named)
    if result.choice:
        values = (cases(result, draft, unrolled, lambda n: unrolled(draft.values[0], n)),)
    else:
        values = in_each_place(result, lambda n: unrolled(draft.values[0], n))
    needs = tuple(map(unrolled, draft.needs))
    lines = (Line(s if n is None else s.at(n), value, s.meaning) for s, n, value in unrolled.kept)
    return Sheet(values, tuple(lines), needs)


def cases(
    result: Result, draft: Draft, write: Callable[..., sp.Expr], value: Callable[[int], sp.Expr]
) -> sp.Expr:
    """The value in the layer that holds the maximum."""
    assert result.choice and result.problem.count
    layers = range(1, result.problem.count + 1)
    values = [value(n) for n in layers]
    if len(set(values)) == 1:
        return values[0]
    if result.choice.is_single:
        conditions = [_at_most_zero(write(draft.rises[1], n)) for n in layers[:-1]]
    elif result.value == PEAK:
        return sp.Max(*values, evaluate=False)
    else:
        peaks = [write(PEAK, n) for n in layers]
        conditions = [
            sp.Ge(peaks[n - 1], sp.Max(*peaks[n:], evaluate=False), evaluate=False) for n in layers[:-1]
        ]
    return by_cases(*zip(values, [*conditions, True], strict=True))


def _sides(difference: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    taken, added = sp.sift(
        sp.Add.make_args(difference), lambda term: term.could_extract_minus_sign(), binary=True
    )
    return sp.Add(*added), -sp.Add(*taken)


def _at_most_zero(difference: sp.Expr) -> sp.Basic:
    return sp.Le(*_sides(difference), evaluate=False)


class AnyLayer:
    """Definitions with the index i, whether the number of layers is fixed or not."""

    def __init__(self, result: Result, draft: Draft) -> None:
        self.result, self.draft, self.steps = result, draft, draft.steps
        self.sums = Sums(draft.steps, result.problem)

    def sheet(self) -> Sheet:
        result, draft, lines = self.result, self.draft, []
        if result.choice is None:
            value = self._write(draft.values[0], result.layer or i)
        elif (count := result.problem.count) and (count <= _FEW_CASES or not result.choice.is_single):
            value = cases(result, draft, self._write, lambda n: self._write(draft.values[0], n))
        else:
            value = self._write(draft.values[0], CHOSEN)
            rising = LastLayerWherePositive(*_sides(self._write(draft.rises[0], i)))
            lines.append(
                Line(
                    CHOSEN, rising if result.choice.is_single else LayerOfLargest(PEAK.at(i)), CHOSEN.meaning
                )
            )
        needs = tuple(self._write(need, i) for need in draft.needs)
        found: dict[Named, list[Line]] = {CHOSEN: lines}
        pending = [
            symbol for user in (value, *needs, *(line.value for line in lines)) for symbol in _names(user)
        ]
        while pending:
            if (symbol := pending.pop()) not in found:
                found[symbol] = self._lines(symbol)
                pending += [other for line in found[symbol] for other in _names(line.value)]
        sheet = Sheet((value,), tuple(line for family in found.values() for line in family), needs)
        return self._with_totals_named(sheet)

    def _with_totals_named(self, sheet: Sheet) -> Sheet:
        """A sum over all the layers has no side, whichever way its sweep ran."""
        rule = {
            total: scalar(total.name, Mark(total.mark.letter, total.mark.upper.strip("+-")), _in_all(sweep))
            for total, sweep in self.steps.totals.items()
            if not sweep.is_coordinate and self.sums.increments(sweep)
        }
        lines = (
            Line(rule[line.symbol], line.value, rule[line.symbol].meaning) if line.symbol in rule else line
            for line in sheet.where
        )
        return replace(sheet, where=tuple(lines)).changed(lambda leaf: leaf.xreplace(rule))

    def _write(self, expression: sp.Basic, n: sp.Expr | int) -> sp.Basic:
        return mapped(lambda leaf: self._with_ends(at(written_out(self.sums.natural(leaf)), n)), expression)

    def _with_ends(self, expression: sp.Expr) -> sp.Expr:
        """The coordinates of the right end are those of the last layer's right face."""
        coordinates = (sweep for sweep in self.steps.sweeps if sweep.is_coordinate)
        ends = {sweep.total: at(self.sums.natural(sweep.layer), self.sums.last) for sweep in coordinates}
        for sweep in (sweep for sweep in self.steps.sweeps if sweep.symbol == PARTITION == sweep.contact):
            ends[sweep.total] = PARTITION.at(self.sums.last + 1)
        return expression.xreplace(ends | {INNER.at(1): self.result.problem.scalars["x0"]})

    def _lines(self, symbol: Named) -> list[Line]:
        sums, j = self.sums, self.sums.indices[1]
        if sweep := self.steps.totals.get(symbol):
            total = sums.total(sweep, i)
            value = self._write(sweep.layer, sums.last if sweep.forward else 1) if total is None else total
            return [Line(symbol, self._with_ends(written_out(value)), symbol.meaning)]
        if symbol == OUTER:
            return [Line(symbol.at(i), sums.position(j), symbol.meaning)]
        step = self.steps.steps[symbol]
        if isinstance(step, Definition):
            value = self._write(step.value, i)
            if step.core is not None:
                core = self._write(step.core, i).xreplace({INNER.at(i): sp.S.Zero})
                value = by_cases((core, sp.Eq(i, 1)), (value, True))
            return [Line(symbol.at(i), value, symbol.meaning)]
        if (value := sums.entering(step, i, j)) is not None:
            return [Line(symbol.at(i), self._with_ends(written_out(value)), symbol.meaning)]
        return self._recurrence(step)

    def _recurrence(self, sweep: Sweep) -> list[Line]:
        """The first value, and the step across one layer and the interface beyond it."""
        first, following = (1, i + 1) if sweep.forward else (self.sums.last, i)
        marks = {other.symbol: sp.Dummy() for other in self.steps.sweeps}
        leaving = {
            marks[other.symbol]: other.symbol.at(following)
            if other is not sweep and other.contact == other.symbol and not other.is_coordinate
            else self._write(other.layer, i if other.forward else i + 1)
            for other in self.steps.sweeps
            if sweep.contact.has(other.symbol)
        }
        step = self._write(sweep.contact.xreplace(marks), i).xreplace(leaving)
        order = f"for i from {'1 up to m - 1' if sweep.forward else 'm - 1 down to 1'}"
        return [
            Line(sweep.symbol.at(first), self._write(sweep.start, i), sweep.symbol.meaning),
            Line(sweep.symbol.at(following), step, order),
        ]


def _in_all(sweep: Sweep) -> str:
    what = sweep.symbol.meaning.split(" to the ")[0]
    side = "left" if sweep.forward else "right"
    return f"total {what}" if sweep.start == 0 else f"{what} of the layers and the {side} end"


def _names(expression: sp.Basic) -> list[Named]:
    return sorted(expression.atoms(Named), key=str)
