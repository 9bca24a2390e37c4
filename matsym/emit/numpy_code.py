"""A program as a Python module that needs only NumPy."""

from collections.abc import Iterable, Sequence

import sympy as sp
from sympy.printing.precedence import PRECEDENCE

from matsym.emit.environment import render
from matsym.emit.naming import argument_names, identifiers
from matsym.emit.spelling import (
    WIDTH,
    Spelling,
    comment,
    folded,
    indented,
    tidy_lines,
)
from matsym.loops.adjoint import with_gradient
from matsym.loops.passes import has_exponentials, is_light, ready, wide_variables, written_once
from matsym.loops.program import (
    COUNT,
    LAYER,
    Assign,
    Circle,
    Loop,
    Program,
    Search,
    Statement,
    Store,
    WideExp,
    all_reads,
    reads,
    targets,
    walk,
)
from matsym.loops.taylor import CIRCLE_RADIUS, TURNS, expansion


class _NumPy(Spelling):
    functions = {  # noqa: RUF012
        **{name: f"np.{name}" for name in ("exp", "log", "log1p", "sin", "cos", "sqrt", "cbrt")},
        "Abs": "abs",
        "NaN": "np.nan",
        "select": "_where",
        "least": "np.minimum",
        "WideExp": "exp",
        "Difference": "_difference",
        "RoundingError": "_rounding_error",
        "ScaledBessel": "_scaled_bessel",
    }

    def power(self, base: sp.Expr, exponent: sp.Expr) -> str:
        return f"{self.parenthesize(base, PRECEDENCE['Pow'])}**{exponent if exponent.is_Integer else self(exponent)}"

    def _print_Horner(self, polynomial: sp.Function) -> str:
        return self.call("_horner", *polynomial.args)

    def _print_Indexed(self, entry: sp.Indexed) -> str:
        name, (index,) = self.names[entry.base], entry.indices
        return self.call("_pick", name, index) if index.is_Dummy else f"{name}[{index}]"


class _Body:
    """The lines of one function, which works on a block of stacks."""

    def __init__(self, program: Program, circles: dict[object, dict[str, object]]) -> None:
        self.program, self.circles = program, circles
        self.write = _NumPy(identifiers(program) | {LAYER: "i", COUNT: "m"})
        self.wide, self.written_once = wide_variables(program), written_once(program)

    def lines(self) -> list[str]:
        tapes = [f"{self.write.names[tape]} = {{}}" for tape in self.program.tapes]
        results = ", ".join(map(self._narrow, self.program.results))
        gradients = (self.program.gradients[a.symbol] for a in self.program.arrays if self.program.gradients)
        zeros = [
            f"{self.write.names[array]}[:] = 0.0" for array in gradients if array not in self.written_once
        ]
        return [*tapes, *zeros, *self._block(self.program.statements), *self._line("return", results)]

    def _narrow(self, value: sp.Expr) -> str:
        is_wide = value.has(WideExp) or self.wide.intersection(reads(value))
        return self.write.call("_narrow", value) if is_wide else self.write(value)

    @staticmethod
    def _line(start: str, value: str) -> list[str]:
        if len(start + value) < WIDTH - 12:
            return [f"{start} {value}"]
        return [f"{start} (", *indented(folded(value, 12)), ")"]

    def _assign(self, target: sp.Expr, value: sp.Expr) -> list[str]:
        return self._line(f"{self.write(target)} =", self.write(value))

    def _block(self, statements: Iterable[Statement]) -> list[str]:
        return [line for statement in statements for line in self._statement(statement)]

    def _statement(self, statement: Statement) -> list[str]:
        write = self.write
        if isinstance(statement, Assign):
            return self._assign(statement.target, statement.value)
        if isinstance(statement, Store) and not statement.adds:
            return self._assign(statement.target, statement.value)
        if isinstance(statement, Store):
            (index,), value = statement.target.indices, self._narrow(statement.value)
            if index.is_Dummy:
                return folded(write.call("_add_at", write.names[statement.target.base], index, value), 12)
            return self._line(
                f"{write(statement.target)} {'=' if statement.target.base in self.written_once else '+='}",
                value,
            )
        if isinstance(statement, Circle):
            outputs = ", ".join(write(target) for target, _, _ in statement.outputs)
            values = ", ".join(map(write, statement.values))
            *first, last = folded(f"[{outputs}]", 40)
            return [*first, f"{last} = {self._circle(statement)}({values})"]
        if isinstance(statement, Loop):
            return ["", f"# {statement.note}", *self._starts(statement), *self._loop(statement), ""]
        return self._search(statement)

    def _starts(self, loop: Loop) -> list[str]:
        return [line for state in loop.states for line in self._assign(state.symbol, state.start)]

    def _in_place(self, target: str, value: sp.Expr, operator: str = "") -> list[str]:
        """Work one array over, where a single expression would make a new one for each operation."""
        write = self.write
        if operator == "*" and value.is_Pow and value.exp == -1:
            return self._in_place(target, value.base, "/")
        if operator:
            if sp.count_ops(value) <= 1:
                return [f"{target} {operator}= {write(value)}"]
            return [*self._in_place("term", value), f"{target} {operator}= term"]
        if sp.count_ops(value) <= 1 or not (value.is_Add or value.is_Mul):
            return self._line(f"{target} =", write(value))
        *others, last = sorted(sp.ordered(value.args), key=lambda part: (part.is_Pow, -sp.count_ops(part)))
        if (rest := value.func(*others)).is_Atom:  # Then the target would be that very array.
            return self._line(f"{target} =", write(value))
        if value.is_Mul and last.is_Pow and last.exp == -1:
            return [*self._in_place(target, rest), f"{target} /= {write(last.base)}"]
        return [*self._in_place(target, rest), f"{target} {'+' if value.is_Add else '*'}= {write(last)}"]

    def _worked_over(self, state: sp.Dummy, update: sp.Expr) -> list[str] | None:
        """The update as steps on the state's own array, if the state comes into it just once."""
        if update == state:
            return []
        inner, others = sp.sift(update.args, lambda part: part.has(state), binary=True)
        if not (update.is_Add or update.is_Mul) or len(inner) != 1:
            return None
        if (lines := self._worked_over(state, inner[0])) is not None:
            for part in sp.ordered(others):
                lines += self._in_place(self.write(state), part, "+" if update.is_Add else "*")
        return lines

    def _step(self, loop: Loop) -> list[str]:
        updates = [Assign(state.symbol, state.update) for state in loop.states]
        # A state that starts as an argument, or becomes another variable, does not own its array.
        if not is_light(self.program) or any(state.update.is_Atom for state in loop.states):
            return self._block([*loop.body, *updates])
        lines = []
        for step in loop.body:
            assert isinstance(step, Assign)
            lines += self._in_place(self.write(step.target), step.value)
        for state in loop.states:
            in_place = self._worked_over(state.symbol, state.update) if state.start.is_Number else None
            lines += in_place or self._assign(state.symbol, state.update)
        return lines

    def _loop(self, loop: Loop, *last: str) -> list[str]:
        # The first forward loop counts with `interfaces`, which checks each row of the arguments as it goes.
        first = next((s for s in self.program.statements if isinstance(s, Loop) and not s.backward), None)
        indices = (
            "reversed(range(m - 1))" if loop.backward else "interfaces" if loop is first else "range(m - 1)"
        )
        return [f"for i in {indices}:", *indented([*self._step(loop), *last])]

    def _search(self, search: Search) -> list[str]:
        write = self.write
        right = f"[{', '.join(write(state.symbol) for state in search.right.states)}]"
        layer, best = write(search.layer), search.maxima[0]
        visit = [
            f"{right} = from_right.pop()",
            *self._block(search.body),
            *self._line("best =", write(best.value)),
            f"{layer} = np.where(best > {write(best.target)}, i, {layer})",
            f"{write(best.target)} = np.fmax({write(best.target)}, best)",
            *(f"{write(m.target)} = np.fmax({write(m.target)}, {write(m.value)})" for m in search.maxima[1:]),
            "if i < m - 1:",
            *indented(self._step(search.left) or ["pass"]),
        ]
        return [
            "",
            "# Find the layer that holds the maximum",
            *self._starts(search.right),
            f"from_right = [{right}]",
            *self._loop(search.right, f"from_right.append({right})"),
            *self._starts(search.left),
            f"{layer} = 0",
            f"{' = '.join(write(maximum.target) for maximum in search.maxima)} = -np.inf",
            "for i in range(m):",
            *indented(visit),
        ]

    def _circle(self, circle: Circle) -> str:
        if circle.kind not in self.circles:
            plan = expansion(circle)
            write = _NumPy(plan.names)
            self.circles[circle.kind] = {
                "name": f"_taylor{len(self.circles) + 1}",
                "on_circle": plan.on_circle,
                "steps": [
                    line for s, value in plan.steps for line in self._line(f"{write(s)} =", write(value))
                ],
                "outputs": [(write(function), order) for function, order in plan.outputs],
            }
            self.write.used |= write.used
        return str(self.circles[circle.kind]["name"])

    @property
    def storage(self) -> tuple[int, int]:
        """About how many arrays it holds at once: some in any case, and some for each layer."""
        statements = list(walk(self.program.statements))
        variables = {self.write.names[target] for statement in statements for target in targets(statement)}
        circles = [expansion(s) for s in statements if isinstance(s, Circle)]
        helpers = max((len(c.steps) * (2 * len(TURNS) if c.on_circle else 1) for c in circles), default=0)
        kept = sum(len(s.right.states) for s in statements if isinstance(s, Search))
        return len(variables) + helpers + 2, len(self.program.tapes) + kept


def python_module(
    program: Program, name: str, header: Sequence[str], ignored: Sequence[sp.Symbol], gradient: bool = True
) -> str:
    """`ignored` are parameters that cancel, which callers may still pass."""
    circles: dict[object, dict[str, object]] = {}
    bodies = [
        _Body(ready(program), circles),
        *([_Body(ready(with_gradient(program)), circles)] if gradient else []),
    ]
    value_lines, *gradient_lines = (tidy_lines(body.lines()) for body in bodies)
    names = argument_names(program, ignored)
    used = {*all_reads(program.statements), *reads(program.result)}
    arguments = [
        {
            "name": names[a.symbol],
            "per": a.per,
            "range": a.range.value,
            "meaning": a.meaning,
            "needed": a.symbol in used,
        }
        for a in (*program.arrays, *program.scalars)
    ]
    required = max((n + 1 for n, argument in enumerate(arguments) if argument["needed"]), default=0)
    defaults = [
        n >= required or not all(a["needed"] for a in arguments[: n + 1]) for n in range(len(arguments))
    ]
    keywords = [*(["m"] if program.count is None else []), *(names[symbol] for symbol in ignored)]
    signature = [f"{a['name']}{'=None' * default}" for a, default in zip(arguments, defaults, strict=True)]
    return render(
        "python/module.py.jinja",
        name=name,
        header=[comment(line) for line in header],
        arguments=arguments,
        ignored=[names[symbol] for symbol in ignored],
        signature=", ".join(signature + ["*"] * bool(keywords) + [f"{keyword}=None" for keyword in keywords]),
        count=program.count,
        value=value_lines,
        gradient=gradient_lines[0] if gradient_lines else None,
        storage=[body.storage for body in bodies],
        is_wide=has_exponentials(program),
        circles=list(circles.values()),
        points=len(TURNS),
        radius=CIRCLE_RADIUS,
        uses=set().union(*(body.write.used for body in bodies)),
    )
