"""Shortening the sums of a draft: letting them telescope, and writing out the names that do not earn their place."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import sympy as sp

from matsym.derivation.algebra import factored
from matsym.derivation.expansion import collect, term_count, terms, vanishes
from matsym.derivation.layer.series import written_out
from matsym.derivation.notation import INNER, OUTER, PARTITION, WIDTH, named
from matsym.derivation.recurrences import Recurrences, Sweep
from matsym.forms.algebra.marks import marks
from matsym.forms.algebra.shorten import shorten
from matsym.forms.many.draft import Draft
from matsym.model.parameters import i

_COLLECTED_TERMS = 60


def closed(draft: Draft, in_positions: bool) -> Draft:
    """For sweeps that only add. With widths as differences of positions, more sums may telescope."""
    steps = draft.steps
    width = OUTER - INNER if in_positions else steps.inline(WIDTH, lambda step: step.symbol == WIDTH)

    def natural(expression: sp.Expr, _: bool) -> sp.Expr:
        shown = steps.inline(expression, lambda step: step.hidden and step.symbol != WIDTH)
        return written_out(shown.xreplace({WIDTH: width}))

    needed = steps.needed(*draft.roots, OUTER)
    plain = replace(draft, steps=needed).changed(natural)
    plain = plain.changed(lambda part, _: shorten(part, False))
    telescoped = plain
    for sweep in plain.steps.sweeps:
        telescoped = _telescoped(telescoped, sweep.symbol, width) or telescoped
    starts = [plain, _inlined(telescoped, _names(telescoped))] + [telescoped] * (telescoped is not plain)
    best = min(map(_with_fewer_names, starts), key=lambda option: option.size)
    running = {sweep.symbol for sweep in best.steps.sweeps if not sweep.is_coordinate}
    return best.changed(lambda part, _: _finished(part, running))


def _finished(part: sp.Expr, running: set[sp.Expr]) -> sp.Expr:
    """A bracket for each product of running sums shows how they enter, so it may cost a few marks more."""
    short = shorten(part)
    if len(named(part) & running) < 2 or term_count(part) > _COLLECTED_TERMS:
        return short
    alike = defaultdict(list)
    for sums, rest in collect(part, lambda factor: factor.as_base_exp()[0] in running).items():
        alike[shorten(rest)].append(sums)
    collected = factored(sp.Add(*(sp.Add(*sums) * rest for rest, sums in alike.items())))
    return collected if marks(collected) < 1.2 * marks(short) else short


def _names(draft: Draft) -> list[sp.Expr]:
    """Those that can be written out. What is singular at a centre keeps its name, and its case for the core."""
    needed = draft.steps.needed(*draft.roots).definitions
    return [step.symbol for step in needed if step.core is None and step.symbol not in (OUTER, WIDTH)]


def _inlined(draft: Draft, names: Iterable[sp.Expr]) -> Draft:
    chosen = set(names)

    def change(part: sp.Expr, _: bool) -> sp.Expr:
        if not named(part) & chosen:
            return part
        return shorten(draft.steps.inline(part, lambda step: step.symbol in chosen), False)

    return draft.changed(change)


def _with_fewer_names(draft: Draft) -> Draft:
    scalars = [name for name in _names(draft) if not name.per_layer]
    for names in (scalars, *([name] for name in reversed(_names(draft)))):
        draft = min(_inlined(draft, names), draft, key=lambda option: option.size)
    return draft


def _telescoped(draft: Draft, symbol: sp.Expr, width: sp.Expr) -> Draft | None:
    """Without a sum whose terms are the steps of one function of the position and the partitioning."""
    steps, sweep = draft.steps, draft.steps.steps[symbol]
    assert isinstance(sweep, Sweep)
    if sweep.is_coordinate:
        return None
    gain = steps.inline(
        sweep.layer - symbol, lambda step: step.core is None and step.symbol not in (OUTER, WIDTH)
    )
    if any(s.per_layer and s not in (INNER, OUTER, PARTITION) for s in named(gain)):
        return None
    # The terms that know only the left face are the function there.
    function = -sp.Add(
        *(t for t in terms(gain) if t.has(INNER, PARTITION) and not t.has(OUTER, i, sp.exp, sp.log))
    )
    coordinates = Recurrences(tuple(other for other in steps.sweeps if other.is_coordinate))
    beyond = coordinates.at_face(function, "right").xreplace({WIDTH: width})
    across = function.xreplace({other.symbol: other.contact for other in coordinates.sweeps})
    if not vanishes(gain - beyond + function) or not vanishes(sweep.contact - symbol - across + function):
        return None
    first, last = (coordinates.at_end(function, side) for side in ("left", "right"))
    start = sweep.start
    entering = (
        [start + function - first] * 2 if sweep.forward else [start + last - beyond, start + last - across]
    )

    def change(part: sp.Expr, at_interface: bool) -> sp.Expr:
        new = part.xreplace({symbol: entering[at_interface], sweep.total: start + last - first})
        return part if new is part else shorten(new, False)

    return draft.changed(change, without=symbol)
