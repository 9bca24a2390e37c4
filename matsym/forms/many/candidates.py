"""The forms of a result that name its running sums, or a product of matrices."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from matsym.derivation.expansion import vanishes
from matsym.derivation.notation import varies
from matsym.derivation.results import Result
from matsym.forms.algebra.ratios import TooLarge
from matsym.forms.candidate import EQUAL, FEW, FEW_WITH_DECAY, Candidate, Claims, finished
from matsym.forms.expression import has_sums
from matsym.forms.many.closing import closed
from matsym.forms.many.draft import Draft
from matsym.forms.many.induction import sum_residuals
from matsym.forms.many.invariants import agrees
from matsym.forms.many.listing import AnyLayer, layer_by_layer
from matsym.forms.many.reciprocity import by_reciprocity
from matsym.forms.provisos import provisos
from matsym.forms.quadrupole.product import Quadrupole, applies
from matsym.model.parameters import ARRAYS
from matsym.model.quantities import Statistic

_LARGEST_DRAFT = 800
_SUM_OF_FEW, _PRODUCT, _PRODUCT_OF_FEW = 1.6, 1.3, 2.5
"""Weights. A few terms read better written out, and a product leaves its derivative to the reader."""


def with_names(result: Result) -> Iterator[Candidate]:
    count = result.problem.count or 0
    has_index = count != 1 and _has_generic_layers(result)
    for draft, claims in _drafts(result):
        if count and (count <= FEW + 1 or not has_index):
            yield Candidate(finished(layer_by_layer(result, draft), result), claims)
        if has_index:
            sheet = finished(AnyLayer(result, draft).sheet(), result)
            yield Candidate(
                sheet, partial(with_sums, result, draft, claims), _SUM_OF_FEW if 0 < count <= FEW else 1
            )
    if has_index and not has_sums(result) and applies(result):
        product = Quadrupole(result)
        weight = _PRODUCT_OF_FEW if 0 < count <= FEW_WITH_DECAY else _PRODUCT
        yield Candidate(finished(product.sheet(), result), product.claims, weight)


def by_induction(result: Result, draft: Draft) -> list[tuple[str, bool]]:
    return [(f"{EQUAL}, by induction over the layers", agrees(result, draft))]


def with_sums(result: Result, draft: Draft, claims: Claims = tuple) -> Iterator[tuple[str, bool]]:
    yield from claims()
    if result.problem.count is None:
        residuals = sum_residuals(draft.steps.needed(*draft.values), result.problem)
        yield "each sum has the right first value and the right step", all(map(vanishes, residuals))


def _drafts(result: Result) -> Iterator[tuple[Draft, Claims]]:
    """The sweeps as they are; and where they only add, those with shorter sums."""
    problem, derived = result.problem, Draft.of(result)
    yield replace(derived, needs=provisos(derived.needs, problem)), tuple
    if problem.count == 1 or problem.has("mu") or result.quantity.statistic is Statistic.TRANSFER:
        return
    is_small = not result.choice and derived.size < _LARGEST_DRAFT
    # The place of a maximum is set against the capacity alone, which telescopes whatever D is.
    apart = ("ell", "D") if result.quantity.statistic is Statistic.PEAK_AT else ("ell",)
    materials = (result.green.medium.column(name) for name in problem.columns if name not in apart)
    in_positions = problem.d > 0 or not any(map(varies, materials))
    for draft in (*[derived] * is_small, *by_reciprocity(result)):
        with suppress(TooLarge, ZeroDivisionError):
            short = closed(replace(draft, values=draft.values[:1]), in_positions)
            yield replace(short, needs=provisos(short.needs, problem)), partial(by_induction, result, short)


def _has_generic_layers(result: Result) -> bool:
    """Whether one definition with the index i holds for every layer."""
    return result.problem.count is None or all(
        not result.green.medium.column(name).is_Indexed
        or column == tuple(ARRAYS[name].symbol(n + 1) for n in range(len(column)))
        for name, column in result.problem.columns.items()
    )
