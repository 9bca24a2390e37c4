"""The forms of a result for a few layers, with each of them written out."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial

from matsym.derivation.results import Result
from matsym.derivation.unroll import Unrolled
from matsym.forms import expression
from matsym.forms.algebra.identity import same
from matsym.forms.algebra.marks import marks
from matsym.forms.algebra.ratios import TooLarge
from matsym.forms.algebra.shorten import shorten
from matsym.forms.candidate import EQUAL, FEW, FEW_WITH_DECAY, IN_FULL, Candidate, Claims, finished
from matsym.forms.expression import in_each_place
from matsym.forms.few.search import shortest
from matsym.forms.few.starts import Start, starts
from matsym.forms.many.candidates import by_induction
from matsym.forms.many.draft import Draft
from matsym.forms.many.listing import cases
from matsym.forms.many.reciprocity import DIVIDE, by_reciprocity
from matsym.forms.provisos import possible_cases, provisos
from matsym.forms.sheet import Line, Sheet

_FEW_SYMBOLS, _LAYERS_WITH_FEW_SYMBOLS = 4, 8
_LARGEST = 700


def in_full(result: Result) -> Iterator[Candidate]:
    problem = result.problem
    most = FEW if len(problem.symbols) > _FEW_SYMBOLS else _LAYERS_WITH_FEW_SYMBOLS
    if not problem.count or problem.count > (
        most if result.green.medium.is_pure_diffusion else FEW_WITH_DECAY
    ):
        return
    unrolled = Unrolled(result.steps, problem)
    needs = provisos(map(unrolled, Draft.of(result).needs), problem)
    if expression.has_sums(result) and not problem.symbols:
        yield Candidate(finished(Sheet(expression.values(result)), result), weight=IN_FULL)
    elif not result.choice:
        derived = Sheet(in_each_place(result, partial(unrolled, result.value)), (), needs)
        yield from _searched(result, derived, starts(result, derived))
    else:
        if problem.count == 1:
            derived = Sheet((possible_cases(expression.values(result)[0], problem),), (), needs)
            yield from _searched(result, derived, starts(result, derived))
        for draft in by_reciprocity(result):
            derived = _with_divide(result, draft)
            both = [(derived, ()), (Sheet(derived.written_out(problem)), ())]
            yield from _searched(result, derived, both, partial(by_induction, result, draft))


def _searched(
    result: Result, derived: Sheet, found: Iterable[Start], claims: Claims = tuple
) -> Iterator[Candidate]:
    def is_equal() -> bool:
        pairs = zip(sheet.written_out(result.problem), derived.written_out(result.problem), strict=True)
        return all(same(*pair) for pair in pairs)

    with suppress(TooLarge, ZeroDivisionError):
        if (listed := list(found)) and (
            sheet := finished(shortest(listed, result.problem), result)
        ).size <= _LARGEST:
            yield Candidate(sheet, lambda: [*claims(), (EQUAL, is_equal())], IN_FULL)


def _with_divide(result: Result, draft: Draft) -> Sheet:
    """A maximum by cases, each counted from the end that makes it shorter."""
    unrolled = Unrolled(draft.steps, result.problem, lambda step: step.symbol == DIVIDE)
    value = cases(
        result, draft, unrolled, lambda n: min((shorten(unrolled(v, n)) for v in draft.values), key=marks)
    )
    return Sheet((value,), tuple(Line(symbol, value, symbol.meaning) for symbol, _, value in unrolled.kept))
