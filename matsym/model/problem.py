"""A diffusion problem in a layered medium."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from itertools import accumulate
from typing import Any, Literal

import sympy as sp

from matsym import hooks
from matsym.errors import InputError, Refusal, suggestion
from matsym.model.assembly import Assembly, Column
from matsym.model.conditions import ADJACENT, SIDES, Condition, Side
from matsym.model.ends import End
from matsym.model.parameters import ARRAYS, GEOMETRIES, Parameter, element, exact, free_parameters, i, m, x
from matsym.model.values import Frozen, read_interfaces, read_layers


@dataclass(frozen=True, repr=False)
class Problem:
    """Layers, the interfaces between them, and a condition at each end.

    layers      how many; "m" for any number; or one mapping of values per layer, from left to right
    interfaces  "A" (theta and H), "B" (theta alone), "perfect", or a list of these
    left, right an equation linear in u, u_x and u_t, or "dirichlet", "sink", "neumann", "robin"
    geometry    "slab", "cylinder" or "sphere"
    values      parameters to fix or tie, by name: {"R": 1, "D_2": "D_1", "mu": "mu_i", "sigma": 2}
    left_before, right_before
                start from the steady state under these earlier conditions, in place of initial values
    title       words for reports and plots
    units       for a problem in SI, the unit of each parameter, by name; empty if it has no units
    notes       what a file reader assumed or ignored

    >>> problem = Problem(layers=2, interfaces="perfect", left="robin", values={"R": 1})
    >>> problem.set(D_2="D_1").columns["D"]
    (D_1, D_1)
    """

    layers: int | Literal["m"] | Sequence[Mapping[str, Any]] = "m"
    interfaces: str | Sequence[str] | None = None
    left: str | sp.Eq | None = None
    right: str | sp.Eq | None = None
    geometry: str = "slab"
    values: Mapping[str, Any] = field(default_factory=Frozen, kw_only=True)
    left_before: str | sp.Eq | None = field(default=None, kw_only=True)
    right_before: str | sp.Eq | None = field(default=None, kw_only=True)
    title: str = field(default="", kw_only=True)
    units: Mapping[str, str] = field(default_factory=Frozen, kw_only=True)
    notes: Sequence[str] = field(default=(), kw_only=True)

    count: int | None = field(init=False, compare=False)
    """The number of layers; None for general m."""
    columns: Mapping[str, Column] = field(init=False, compare=False)
    """The values in each layer or interface, by parameter."""
    scalars: Mapping[str, sp.Expr] = field(init=False, compare=False)
    """The values of x0, the films, the parameters of the conditions, and any other name that was set."""
    ends: Mapping[Side, End] = field(init=False, compare=False)
    half_space: bool = field(init=False, compare=False)
    """Whether the last layer has no end."""
    before: "Problem | None" = field(init=False, compare=False, default=None)
    """The same medium under the earlier conditions, if it starts from their steady state."""
    unclaimed: frozenset[str] = field(init=False, compare=False)
    """The arrays that it does not give, and whose names it may use for symbols of its own."""

    def __post_init__(self) -> None:
        put = partial(object.__setattr__, self)
        if not isinstance(self.geometry, str) or self.geometry.lower() not in GEOMETRIES:
            raise InputError(f"unknown geometry {self.geometry!r}; {suggestion(self.geometry, GEOMETRIES)}")
        if not isinstance(self.values, Mapping):
            raise InputError("values must map names to values, such as {'R': 1}")
        count, rows = read_layers(self.layers)
        kinds = read_interfaces(self.interfaces, count)
        put("geometry", self.geometry.lower())
        put("count", count)
        put("layers", rows or count or "m")
        put("interfaces", self.interfaces if isinstance(self.interfaces, str) else kinds)
        put("values", Frozen(self.values))
        put("units", Frozen(self.units))
        put("notes", tuple(self.notes))
        self._assemble(rows, kinds)

    def _assemble(self, rows: Sequence[Frozen], kinds: Sequence[str] | None) -> None:
        put = partial(object.__setattr__, self)
        # The defaults depend on x0, which may be tied to other values; they differ only in their side.
        conditions = _read_conditions(self.left, self.right)
        earlier = _read_conditions(self.left_before, self.right_before)
        default = [Condition.read("dirichlet", "left")] if len(conditions) < 2 else []
        assembly = Assembly(
            self.count, rows, kinds, self.values, [*conditions.values(), *earlier.values(), *default]
        )
        put("columns", Frozen(assembly.columns()))
        put("unclaimed", frozenset(assembly.unclaimed))
        put("half_space", assembly.unbounded or self.columns["ell"][-1] == math.inf)
        scalars = {
            name: assembly.lookup(name) if name in assembly.named else sp.S.Zero
            for name in ("x0", "left_film", "right_film")
        }
        put("scalars", scalars)
        for side in SIDES:
            if side not in conditions:
                sealed = (side == "left") == self.solid
                conditions[side] = Condition.read("neumann" if sealed else "dirichlet", side)
        for condition in (*conditions.values(), *earlier.values()):
            condition.question(assembly.named)
            if condition.place:
                condition.check_place(self._position(condition.side))
        previous = conditions | earlier
        if self.half_space:
            previous["right"] = conditions["right"] = Condition.read("neumann", "right")
        for condition in (both[side] for both in (conditions, previous) for side in SIDES):
            scalars |= {name: assembly.lookup(name) for name in sorted(condition.names)}
        put("scalars", Frozen({name: assembly.lookup(name) for name in assembly.named} | scalars))
        put("ends", Frozen({side: self._bind(conditions[side]) for side in SIDES}))
        for side, condition in conditions.items():
            if f"{side}_initial" in self.scalars and condition.coefficients[2] == 0:
                raise condition.error(
                    f"{side}_initial is given, but without a term in u_t this end has no reservoir"
                )
        self._check()
        if earlier:
            put("before", self._earlier(previous))

    def _earlier(self, conditions: Mapping[Side, Condition]) -> "Problem":
        if self.has("initial"):
            raise InputError("give either initial values or the earlier conditions that set them, not both")
        before = object.__new__(Problem)  # A copy, so that each symbol keeps its meaning and its sign.
        vars(before).update(vars(self), left_before=None, right_before=None)
        vars(before).update({side: conditions[side].text for side in SIDES})
        vars(before)["ends"] = Frozen({side: before._bind(conditions[side]) for side in SIDES})
        for side, end in before.ends.items():
            if end.varies:
                raise end.condition.error(
                    f"before the start the data cannot depend on t: give a constant {side}_before"
                )
        before._check()
        return before

    def _bind(self, condition: Condition) -> End:
        side = condition.side
        number = 1 if side == "left" else self.count or m
        values = {**self.scalars, **{name: self.value(name, number) for name in ADJACENT}}
        values = {name: values[name] for name in (*condition.names, *ADJACENT)}
        initial = self.scalars.get(f"{side}_initial")
        if initial is None and self.left_before is None and self.right_before is None:
            initial = self.value("initial", number)
            if initial.has(x):
                position = self._position(side) if condition.coefficients[2] != 0 else 0
                if position is None:
                    raise condition.error(
                        "with m layers and an initial profile, give right_initial for the reservoir"
                    )
                initial = initial.subs(x, position)
        return End.bind(condition, values, self.scalars[f"{side}_film"], initial)

    def _position(self, side: Side) -> sp.Expr | None:
        if side == "right" and self.count is None:
            return sp.oo if self.half_space else None
        return self.scalars["x0"] + sp.Add(*map(exact, self.columns["ell"] if side == "right" else ()))

    def _check(self) -> None:
        if self.d and self.has("v"):
            raise InputError(f"advection (v) is available in a slab only, not in a {self.geometry}")
        centre = self.ends["left"]
        if self.solid and any((centre.a, centre.c, centre.terms)):
            raise centre.condition.error(
                f"the centre of a solid {self.geometry} takes no condition but symmetry; "
                "leave it out, or give x0, the inner radius"
            )
        last = self.count or m
        if self.half_space and self.value("mu", last) == 0:
            raise Refusal("a half space without decay never settles: give its mu, or a finite width")
        if self.half_space and (self.value("D", last) is sp.oo or self.value("initial", last).has(x)):
            raise InputError("a half space needs a finite D and a uniform initial value")
        starts = zip(self.columns["D"], self.columns["initial"], strict=True)
        if any(exact(start).has(x) for diffusivity, start in starts if diffusivity == math.inf):
            raise Refusal(
                "a well-mixed layer cannot start with a profile; give its mean as the initial value"
            )
        mixed = all(value == math.inf for value in self.columns["D"])
        contacts = (self.interface(n)[1] for n in (range(1, self.count) if self.count else [i]))
        if mixed and not any(end.b for end in self.ends.values()) and not any(contacts):
            raise InputError("both ends fix u, and with D = inf nothing between them resists the flow")

    def set(self, /, **values: Any) -> "Problem":
        """The same problem with more parameters fixed or tied."""
        return replace(self, values={**self.values, **values})

    @property
    def d(self) -> int:
        """0, 1 or 2 for a slab, a cylinder or a sphere."""
        return GEOMETRIES[self.geometry]

    @property
    def solid(self) -> bool:
        """Whether the first layer is the core of a cylinder or sphere."""
        return self.d > 0 and self.scalars["x0"] == 0

    @cached_property
    def edges(self) -> list[sp.Expr]:
        """The positions of the faces; for general m, only the first."""
        widths = map(exact, self.columns["ell"]) if self.count else ()
        return list(accumulate(widths, initial=self.scalars["x0"]))

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The name of each layer in a table; empty where it has none."""
        rows = self.layers if isinstance(self.layers, tuple) else [{}] * (self.count or 0)
        return tuple(str(row.get("name", "")) for row in rows)

    @cached_property
    def symbols(self) -> tuple[sp.Expr, ...]:
        """The parameters that have no number, sorted by name."""
        parts = [value for column in self.columns.values() for value in column if isinstance(value, sp.Expr)]
        parts += [*self.scalars.values(), *(end.initial for end in self.ends.values())]
        found = set().union(*map(free_parameters, set(parts))) - {x}
        return tuple(sorted({s.base[i] if isinstance(s, sp.Indexed) else s for s in found}, key=str))

    def has(self, name: str) -> bool:
        """Whether an array such as v or mu is other than zero anywhere."""
        return any(value != 0 for value in self.columns[name])

    def value(self, name: str, number: sp.Expr | int) -> sp.Expr:
        """One entry of an array, counted from 1. For general m the number may be a symbol."""
        if self.count is None:
            if self.half_space and (name, number) == ("ell", m):
                return sp.oo
            return exact(self.columns[name][0]).xreplace({i: sp.sympify(number)})
        return exact(self.columns[name][int(number) - 1])

    def interface(self, number: Any, value: Callable[[str, Any], Any] | None = None) -> tuple[Any, Any]:
        """An interface's partition coefficient and resistance, whichever way the problem gives them.

        `value` can stand in for `Problem.value`, to supply generic entries or whole arrays.
        """
        value = value or self.value
        theta = value("S", number) / value("S", number + 1) if "S" in self.columns else value("theta", number)
        return theta, value("Rc", number) if "Rc" in self.columns else 1 / value("H", number)

    def element(self, name: str) -> tuple[Parameter, int] | None:
        """Read 'D_2' as entry 2 of the array D, unless it is one of this problem's own symbols."""
        found = element(name)
        return found if found and found[0].name not in self.unclaimed else None

    def named(self, name: str) -> sp.Expr | None:
        """The value of a parameter such as x0 or ell_2, if it has one so called. A lone layer needs no number."""
        if name in self.scalars:
            return self.scalars[name]
        entry = self.element(f"{name}_1" if name in ARRAYS and self.count == 1 else name)
        if entry and self.count and entry[1] <= len(self.columns.get(entry[0].name, ())):
            return self.value(entry[0].name, entry[1])
        return None

    @cached_property
    def features(self) -> frozenset[str]:
        """What it has beyond diffusion, advection and decay."""
        found = {
            "production": self.has("production"),
            "binding": self.has("Rb"),
            "massless": 0 in self.columns["R"],
            "mixed": math.inf in self.columns["D"],
            "half_space": self.half_space,
            "profile": any(isinstance(start, sp.Expr) and start.has(x) for start in self.columns["initial"]),
            "pulse": any(end.switches for end in self.ends.values()),
            "before": self.before is not None,
        }
        return frozenset(name for name, present in found.items() if present)

    def __hash__(self) -> int:
        return hash((self.count, self.geometry, *self.ends.values()))

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Problem, **{f.name: getattr(self, f.name) for f in fields(self) if f.init}), ()

    def __repr__(self) -> str:
        ends = ", ".join(f"{side}={end.condition.text!r}" for side, end in self.ends.items())
        return f"<Problem: {self.count or 'm'}-layer {self.geometry}, {ends}>"

    def _repr_latex_(self) -> str:
        return hooks.as_latex(self)


def require_problem(given: object, caller: str) -> None:
    if not isinstance(given, Problem):
        kind = type(given).__name__
        raise InputError(f"{caller} takes a Problem, not {kind}; matsym.load reads one from a file")


def _read_conditions(*given: object) -> dict[Side, Condition]:
    return {side: Condition.read(g, side) for side, g in zip(SIDES, given, strict=True) if g is not None}
