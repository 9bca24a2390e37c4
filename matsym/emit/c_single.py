"""The lines of a C function for one stack."""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp

from matsym.derivation.special import ScaledBessel
from matsym.emit.c_expressions import CExpressions, ComplexExpressions
from matsym.emit.naming import identifiers
from matsym.emit.spelling import circle_steps, folded, indented
from matsym.errors import Refusal
from matsym.loops.passes import wide_variables, written_once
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
    all_reads,
    reads,
    targets,
    walk,
)


class Body:
    """The lines of a function for one stack."""

    element = "{name}[{index}]"

    def __init__(self, program: Program, name: str, shared: dict[str, Any]) -> None:
        self.program, self.name, self.shared = program, name, shared
        self.names = identifiers(program)
        self.wide, self.written_once = wide_variables(program), written_once(program)
        self.arrays: set[sp.Expr] = set()
        """The variables that have one value for each lane."""
        self.write = self._printer(self.names, self.element)

    def _printer(self, names: Mapping[sp.Expr, str], element: str) -> CExpressions:
        return CExpressions(names, self.wide, element, self.shared["uses"])

    def _type(self, variable: sp.Expr) -> str:
        return "wide" if variable in self.wide else "double"

    def lines(self) -> list[str]:
        gradients = [
            f"*d_{self.names[a.symbol]} = {self.write.narrow(value)};"
            for a, value in self._scalar_gradients()
        ]
        last = [*gradients, f"return {self.write.narrow(self.program.result)};"]
        return [
            *self._preamble(),
            *self._block(self.program.statements),
            *(part for line in last for part in folded(line, 4)),
        ]

    def _scalar_gradients(self) -> list[tuple[Any, sp.Expr]]:
        return list(zip(self.program.scalars, self.program.results[1:], strict=False))

    def _preamble(self, lanes: str = "") -> list[str]:
        used = {*all_reads(self.program.statements), *reads(*self.program.results)}
        lines = [f"(void){array.name};" for array in self.program.arrays if array.symbol not in used]
        size = "2*" * bool(self.wide) + f"{lanes}m"
        for number, tape in enumerate(self.program.tapes):
            kind = self._type(tape)
            lines.append(
                f"{kind} *const {self.names[tape]} = {'(wide *)' * (kind == 'wide')}(work + {number}*{size});"
            )
        return lines + ["(void)work;"] * bool(
            self.program.gradients and not self.program.tapes and not self.program.count
        )

    def _assign(self, target: sp.Expr, value: sp.Expr, qualifier: str = "const ") -> list[str]:
        declaration = "" if target in self.arrays else f"{qualifier}{self._type(target)} "
        text = self.write.widened(value) if target in self.wide else self.write(value)
        return folded(f"{declaration}{self.write(target)} = {text};", 12)

    def _update(self, target: sp.Expr, value: sp.Expr) -> list[str]:
        if target not in self.wide and (value.is_Add or value.is_Mul) and target in value.args:
            rest = value.func(*(part for part in value.args if part != target))
            return folded(f"{self.write(target)} {'+' if value.is_Add else '*'}= {self.write(rest)};", 12)
        text = self.write.widened(value) if target in self.wide else self.write(value)
        return folded(f"{self.write(target)} = {text};", 12)

    def _block(self, statements: Iterable[Statement]) -> list[str]:
        return [line for statement in statements for line in self._statement(statement)]

    def _statement(self, statement: Statement) -> list[str]:
        write = self.write
        if isinstance(statement, Assign):
            return self._assign(statement.target, statement.value)
        if isinstance(statement, Store):
            is_wide = statement.target.base in self.wide
            adds = statement.adds and statement.target.base not in self.written_once
            value = write.widened(statement.value) if is_wide else write.narrow(statement.value)
            return folded(f"{write(statement.target)} {'+=' if adds else '='} {value};", 12)
        if isinstance(statement, Circle):
            outputs = targets(statement)
            declared = [write(target) for target in outputs if target not in self.arrays]
            call = write.call(
                self._circle(statement), *statement.values, *(f"&{write(target)}" for target in outputs)
            )
            return [*folded(f"double {', '.join(declared)};" * bool(declared), 12), *folded(f"{call};", 12)]
        if isinstance(statement, Loop):
            return ["", f"/* {statement.note} */", *self._loop(statement), ""]
        return self._search(statement)

    def _starts(self, loop: Loop) -> list[str]:
        return [line for state in loop.states for line in self._assign(state.symbol, state.start, "")]

    def _step(self, loop: Loop) -> list[str]:
        return [
            *self._block(loop.body),
            *(line for s in loop.states for line in self._update(s.symbol, s.update)),
        ]

    def _loop(self, loop: Loop) -> list[str]:
        return [*self._starts(loop), over_interfaces(loop), *indented(self._step(loop)), "}"]

    def _circle(self, circle: Circle) -> str:
        key, circles = tuple(output[1:] for output in circle.outputs), self.shared["circles"]
        if any(body.has(ScaledBessel) for body, _ in key):
            raise Refusal(
                "C99 has no modified Bessel functions, which a cylinder with decay needs. "
                "Use the Python target or the NumPy back end, which take them from SciPy"
            )
        if key not in circles:
            names, steps, functions = circle_steps(circle)
            write = ComplexExpressions(names, set(), "", set())
            circles[key] = {
                "name": f"{self.name}_taylor{len(circles) + 1}",
                "steps": [
                    f"const double complex {write(symbol)} = {write(value)};" for symbol, value in steps
                ],
                "outputs": [
                    (write(function), order) for function, (_, order) in zip(functions, key, strict=True)
                ],
            }
        return str(circles[key]["name"])

    def _stack_fields(self, array: str) -> list[str]:
        return [array, "1"]

    def _search(self, search: Search) -> list[str]:
        """The search recurses, so its steps are functions of their own, which all the callers share."""
        own = {target for statement in walk([search]) for target in targets(statement)} | {LAYER, COUNT}
        inputs = [variable for variable in dict.fromkeys(all_reads([search])) if variable not in own]
        arrays, scalars = sp.sift(inputs, lambda variable: isinstance(variable, sp.IndexedBase), binary=True)
        if not self.shared["search"]:
            self.shared["search"] = self._search_functions(search, arrays, scalars)
        write = self.write
        fields = [
            "m",
            *(part for a in arrays for part in self._stack_fields(self.names[a])),
            *map(write, scalars),
        ]
        left, right = (
            ", ".join(write(s.start) for s in loop.states) or "0" for loop in (search.left, search.right)
        )
        found = [(search.layer, "layer"), *((m.target, m.target.name) for m in search.maxima)]
        used = {*all_reads(self.program.statements), *reads(*self.program.results)}
        return [
            "",
            "/* Find the layer that holds the maximum */",
            *folded(f"const {self.name}_stack stack = {{{', '.join(fields)}}};", 12),
            *folded(f"{self.name}_left left = {{{left}}};", 12),
            *folded(f"const {self.name}_right right = {{{right}}};", 12),
            f"{self.name}_best best = {{0{', -INFINITY' * len(search.maxima)}}};",
            f"{self.name}_scan(&stack, 0, m, &left, right, &best);",
            *(
                f"{'const double ' * (v not in self.arrays)}{write(v)} = best.{field};"
                for v, field in found
                if v in used
            ),
        ]

    def _search_functions(
        self, search: Search, arrays: list[sp.Expr], scalars: list[sp.Expr]
    ) -> dict[str, Any]:
        names = self.names | {variable: f"stack->{self.names[variable]}" for variable in (*arrays, *scalars)}
        loops = {"left": search.left, "right": search.right}
        names |= {
            s.symbol: f"{side}->{self.names[s.symbol]}" for side, loop in loops.items() for s in loop.states
        }
        inner = Body(self.program, self.name, self.shared)
        inner.write = self._printer(names | {COUNT: "stack->m"}, "{name}[{factor}*{name}_stride]")
        return {
            "arrays": [self.names[array] for array in arrays],
            "scalars": [self.names[scalar] for scalar in scalars],
            "sides": {
                side: {
                    "states": [self.names[s.symbol] for s in loop.states] or ["unused"],
                    "step": inner._step(loop),
                }
                for side, loop in loops.items()
            },
            "visit": inner._block(search.body),
            "maxima": [(maximum.target.name, inner.write(maximum.value)) for maximum in search.maxima],
        }


def over_interfaces(loop: Loop) -> str:
    return (
        "for (size_t i = m - 2; i != SIZE_MAX; i--) {"
        if loop.backward
        else "for (size_t i = 0; i + 1 < m; i++) {"
    )
