"""The lines of a C function for a block of stacks side by side."""

from itertools import groupby
from typing import Any

from matsym.emit.c_single import Body, over_interfaces
from matsym.emit.spelling import folded, indented, tidy_lines
from matsym.loops.program import (
    Loop,
    Program,
    Search,
    all_reads,
    reads,
    targets,
)

_LANE_BYTES = 98304
"""What the variables of one block may take of the stack and the cache."""


class Lanes(Body):
    """The same steps with an inner loop over the stacks of a block, which a compiler can vectorise."""

    element = "{name}[{factor}*{stride} + s]"

    def __init__(self, program: Program, name: str, shared: dict[str, Any]) -> None:
        super().__init__(program, name, shared)
        self.runs = [
            list(run)
            for _, run in groupby(program.statements, lambda s: id(s) * isinstance(s, Loop | Search))
        ]
        if not self.runs or isinstance(self.runs[-1][0], Loop | Search):
            self.runs.append([])
        for number, run in enumerate(self.runs[:-1]):
            later = {
                *all_reads(s for rest in self.runs[number + 1 :] for s in rest),
                *reads(*program.results),
            }
            self.arrays |= {t for s in run for t in targets(s) if t in later or isinstance(s, Loop)}
        per_lane = {
            v: f"{self.names[v]}[s]" for v in (*self.arrays, *(scalar.symbol for scalar in program.scalars))
        }
        self.write = self._printer(self.names | per_lane, self.element)
        self.write.strides = {array.symbol: f"{array.name}_stride" for array in program.arrays}
        self.write.strides |= dict.fromkeys(program.gradients.values(), "n") | dict.fromkeys(
            program.tapes, "lanes"
        )

    @property
    def size(self) -> int:
        """How many stacks make a block: long runs suit the memory, as far as the block's variables allow."""
        per_stack = sum(16 if variable in self.wide else 8 for variable in self.arrays)
        lines = min(512, _LANE_BYTES // max(per_stack, 1) // 8)
        return 8 * max(
            1, lines - 1 | 1
        )  # An odd number of cache lines, so that the arrays share no cache set.

    def lines(self) -> list[str]:
        used = set(all_reads(self.program.statements)) | set(reads(*self.program.results))
        lines = [
            f"const size_t {array.name}_stride = strides[{number}];"
            for number, array in enumerate(self.program.arrays)
            if array.symbol in used
        ]
        lines += self._preamble("lanes*")
        lines += [
            f"{self._type(v)} {self.names[v]}[{'GRADIENT_' * bool(self.program.gradients)}BLOCK] ALIGNED;"
            for v in sorted(self.arrays, key=self.names.__getitem__)
        ]
        for run in self.runs[:-1]:
            lines += self._block(run) if isinstance(run[0], Loop) else _over_lanes(self._block(run))
        last = [
            f"d_{self.names[a.symbol]}[s] = {self.write.narrow(value)};"
            for a, value in self._scalar_gradients()
        ]
        last.append(f"out[s] = {self.write.narrow(self.program.result)};")
        return lines + _over_lanes(
            [*self._block(self.runs[-1]), *(part for line in last for part in folded(line, 8))]
        )

    def _loop(self, loop: Loop) -> list[str]:
        return [
            *_over_lanes(self._starts(loop)),
            over_interfaces(loop),
            *indented(_over_lanes(self._step(loop))),
            "}",
        ]

    def _stack_fields(self, array: str) -> list[str]:
        return [f"{array} + s", f"{array}_stride"]


class Short(Body):
    """One stack of a block. With m a small constant a compiler unrolls it, and keeps the sums in registers."""

    element = Lanes.element

    def lines(self) -> list[str]:
        program = self.program
        per_lane = {scalar.symbol: f"{self.names[scalar.symbol]}[s]" for scalar in program.scalars}
        self.write = self._printer(self.names | per_lane, self.element)
        self.write.strides = {array.symbol: f"strides[{n}]" for n, array in enumerate(program.arrays)}
        result = folded(f"out[s] = {self.write(program.result)};", 8)
        return [*self._preamble(), *_over_lanes([*self._block(program.statements), *result])]


def _over_lanes(lines: list[str]) -> list[str]:
    return (
        ["INDEPENDENT for (size_t s = 0; s < lanes; s++) {", *indented(tidy_lines(lines)), "}"]
        if lines
        else []
    )
