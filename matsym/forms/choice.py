"""Choosing, of a few equal forms of a result, the shortest that is proved."""

from collections.abc import Iterable
from functools import cached_property, partial

import sympy as sp

from matsym import limits
from matsym.derivation.results import Result
from matsym.forms import expression
from matsym.forms.candidate import FEW, IN_FULL, Candidate, finished
from matsym.forms.few.candidates import in_full
from matsym.forms.many.candidates import with_names, with_sums
from matsym.forms.many.draft import Draft
from matsym.forms.sheet import Sheet
from matsym.model.quantities import Statistic

_SHORT = 90
"""No form with running sums would beat one in full that is this short."""


class Forms:
    def __init__(self, result: Result) -> None:
        self.result, self.problem = result, result.problem

    @cached_property
    def printed(self) -> Candidate:
        if (self.problem.count or 0) > limits.UNROLLED_LAYERS:
            expression.check_size(self.result)
        is_single = self.problem.count == 1 and not self.result.choice
        is_settled = self._is_plain or is_single or any(each.sheet.size < _SHORT for each in self.whole)
        if self.whole and is_settled and (chosen := best(self.whole)).holds:
            return chosen
        return best([*self.whole, *with_names(self.result)])

    @cached_property
    def values(self) -> tuple[sp.Expr, ...]:
        """For a fixed number of layers, in the parameters alone."""
        if self.whole and (chosen := best(self.whole)).holds:
            return chosen.sheet.written_out(self.problem)
        return expression.values(self.result)

    @cached_property
    def sums(self) -> Candidate:
        """The claim that the sweeps' own sums, which the general expression has, solve their recurrences."""
        return Candidate(Sheet(()), partial(with_sums, self.result, Draft.of(self.result)))

    @cached_property
    def whole(self) -> list[Candidate]:
        """The forms that name no running sum. The first may be a plain sum of terms, as in Carr's table."""
        result, count, found = self.result, self.problem.count, []
        if self._is_plain or (count or 0) <= FEW:
            flat = expression.as_terms(result) if count else expression.as_sums(result)
            if flat is not None:
                found.append(
                    Candidate(
                        finished(Sheet((flat,)), result, False), self.sums.claims, IN_FULL if count else 1
                    )
                )
        return found if found and self._is_plain else [*found, *in_full(result)]

    @property
    def _is_plain(self) -> bool:
        """Numbers need no search. And readers know Carr's results, so those keep the layout of that table."""
        left, right = self.problem.ends.values()
        has_its_ends = left.b == right.a == right.c == 0 and not left.varies and self.problem.count != 1
        return not self.problem.symbols or (has_its_ends and self.result.quantity.statistic is Statistic.PEAK)


def best(candidates: Iterable[Candidate]) -> Candidate:
    """The shortest whose claims all hold, or else the longest, which fails."""
    ordered = list(candidates)
    if len(ordered) > 1:  # Measuring a form for a hundred layers takes a while.
        ordered.sort(key=lambda each: each.weight * each.sheet.size)
    return next((each for each in ordered if each.holds), ordered[-1])
