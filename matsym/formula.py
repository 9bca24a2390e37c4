"""One derived quantity, and everything that can be made of it."""

from collections.abc import Mapping
from functools import cached_property
from os import PathLike
from pathlib import Path

import sympy as sp

from matsym import limits
from matsym.derivation import forms
from matsym.derivation.proof import Proof, prove
from matsym.derivation.results import Result
from matsym.derivation.sheet import Line, Sheet, sheet
from matsym.emit import latex, text, words
from matsym.emit.c_code import c_files
from matsym.emit.naming import function_name
from matsym.emit.numpy_code import python_module
from matsym.emit.spelling import comment
from matsym.emit.user_template import render_template
from matsym.errors import InputError, Refusal, suggestion
from matsym.loops.lower import lower
from matsym.loops.program import Program
from matsym.loops.signature import ignored
from matsym.loops.straighten import loops_serve, straightened
from matsym.model.problem import Problem
from matsym.runtime.evaluator import Evaluator
from matsym.runtime.instance import check_scipy

TARGETS = ("python", "c", "h")
BACKENDS = ("numpy", "c")


class Formula:
    """A closed form. It is proved before any of it is shown, and `derive` is how to get one.

    >>> from matsym import Problem, derive
    >>> tau = derive(Problem(layers=2, interfaces="perfect", values={"R": 1})).tau
    >>> tau.expr
    ell_2**2/(2*D_2) + ell_1**2/(2*D_1) + ell_1*ell_2/D_1
    >>> float(tau.lambdify()(ell=0.5, D=[2, 0.5]))
    0.4375
    """

    def __init__(self, result: Result) -> None:
        self._unproved = result
        self._code: dict[tuple[str, str], str] = {}

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            raise AttributeError("a Formula cannot be changed")
        super().__setattr__(name, value)

    @property
    def name(self) -> str:
        return self._unproved.quantity.name

    @property
    def problem(self) -> Problem:
        return self._unproved.problem

    @cached_property
    def proof(self) -> Proof:
        """What SymPy checked; true if all of it holds."""
        return prove(self._unproved)

    @property
    def _result(self) -> Result:
        if not self.proof:
            raise Refusal(
                f"{self.name} failed its proof, so it is withheld. This is a fault in matsym.\n{self.proof}"
            )
        return self._unproved

    @cached_property
    def _sheet(self) -> Sheet:
        return sheet(self._result)

    @cached_property
    def expr(self) -> sp.Expr:
        """The formula in the problem's parameters alone.

        For general m, a quantity that depends on x is given for the layer i that holds x. With decay or
        advection no sums exist, and it is in terms of the recurrences in `definitions`.
        """
        if self.problem.count is not None:
            return forms.for_fixed_count(self._result)
        return forms.for_any_count(self._result) if forms.has_sums(self._result) else self.compact

    @cached_property
    def pieces(self) -> tuple[sp.Expr, ...]:
        """For a quantity that depends on x and a fixed number of layers: its formula in each layer."""
        if not self._unproved.quantity.local or self.problem.count is None:
            raise Refusal(
                "pieces are for a quantity that depends on x, such as mat, and a fixed number of layers"
            )
        return forms.pieces(self._result)

    @property
    def compact(self) -> sp.Expr:
        """The formula as it is printed, in terms of the `definitions`; a Tuple if there is one for each layer."""
        values = self._sheet.values
        return values[0] if len(values) == 1 else sp.Tuple(*values)

    @property
    def definitions(self) -> tuple[Line, ...]:
        """The named intermediates, each with its `symbol`, `value` and `meaning`."""
        return self._sheet.where

    @property
    def assumptions(self) -> tuple[sp.Basic, ...]:
        """Relations that must hold, beyond each parameter lying in its range."""
        return self._sheet.assumptions

    @property
    def notes(self) -> tuple[str, ...]:
        """In words: where the maximum lies, when the quantity exists, and any warning."""
        return tuple(words.notes(self._unproved))

    @property
    def conventions(self) -> tuple[str, ...]:
        """The sign of the flux and the direction of theta, as this result uses them."""
        return tuple(words.conventions(self.problem))

    def latex(self, notation: Mapping[str, str] | None = None) -> str:
        """LaTeX for math mode, with any definitions. `notation` renames symbols: {"D": "k"}."""
        return latex.formula(self._result, self._sheet, notation)

    def text(self, unicode: bool = True) -> str:
        """The formula, its definitions and its notes, laid out for a terminal."""
        return text.formula(self._result, self._sheet, unicode)

    def code(self, target: str, name: str | None = None) -> str:
        """Source text: a "python" module, "c" that compiles on its own, or "h" for its header."""
        if target not in TARGETS:
            raise InputError(f"unknown target {target!r}; {suggestion(target, TARGETS)}")
        name = function_name(self.name if name is None else name)
        if (target, name) not in self._code:
            self._code |= self._generate(target == "python", name)
        return self._code[target, name]

    def _generate(self, in_python: bool, name: str) -> dict[tuple[str, str], str]:
        program, header = self._program, self._header(f"--target {'python' if in_python else 'c'}", name)
        count = program.count
        batch = self._loops if count and loops_serve(self._loops, program, self.problem) else program
        if in_python:
            unused = ignored(program, self.problem, self._unproved.quantity.local)
            return {("python", name): python_module(batch, count, name, header, unused)}
        return dict(zip((("c", name), ("h", name)), c_files(program, batch, name, header), strict=True))

    def render(
        self,
        template: str | PathLike[str],
        name: str | None = None,
        notation: Mapping[str, str] | None = None,
    ) -> str:
        """Fill in a Jinja template of your own, in Jinja's sandbox. docs/templates.md lists what it can use."""
        name = function_name(self.name if name is None else name)
        lazy = {
            "latex": lambda: self.latex(notation),
            "text": self.text,
            "header": lambda: [
                comment(line) for line in self._header(f"--template {Path(template).name}", name)
            ],
        }
        return render_template(Path(template), name, self._result, lambda: self._program, lazy)

    def lambdify(self, backend: str = "numpy") -> Evaluator:
        """A function of arrays that runs `code("python")`, or with backend="c" the compiled `code("c")`."""
        if backend not in BACKENDS:
            raise InputError(f"unknown backend {backend!r}; {suggestion(backend, BACKENDS)}")
        c = self.code("c") if backend == "c" else None
        check_scipy(self.problem)
        return Evaluator(self.name, self.code("python"), c)

    @cached_property
    def _program(self) -> Program:
        count = self._result.problem.count
        if count is not None and count > limits.UNROLLED_LAYERS:
            raise Refusal(
                f"{count} layers are past the limit of {limits.UNROLLED_LAYERS} for unrolled code; use layers = m"
            )
        return self._loops if count is None else straightened(self._loops, self.problem)

    @cached_property
    def _loops(self) -> Program:
        return lower(self._result)

    def _header(self, target: str, name: str) -> list[str]:
        command = f"matsym codegen {words.flags(self.problem)} -q {self.name} {target} --name {name}"
        return text.header(self._result, self._sheet, command)

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"<Formula: {self.name} of the {words.summary(self.problem)}>"

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex()}$"
