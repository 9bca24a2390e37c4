"""The quantities matsym computes, each declared once."""

import re
from dataclasses import dataclass

from matsym import limits
from matsym.errors import InputError, suggestion


@dataclass(frozen=True)
class Quantity:
    name: str
    latex: str
    meaning: str
    order: int
    """The highest moment that it needs; 0 is the steady state."""
    time_power: int = 1
    """Its dimension is time to this power; 0 for a position or a value of u."""
    local: bool = False
    """Whether it is a function of the position x."""


QUANTITIES = {
    quantity.name: quantity
    for quantity in (
        Quantity("tau", r"\tau", "largest mean action time in the medium", 1),
        Quantity("tau_at", r"x_{\tau}", "where the mean action time is largest", 1, time_power=0),
        Quantity("time_lag", r"t_{\mathrm{lag}}", "permeation lag of the flow out of the right end", 1),
        Quantity("mean_time", r"\bar{t}", "mean time of uptake or release by the layers", 1),
        Quantity("transition_time", r"t_{\delta}", "time until every point is within delta of its change", 1),
        Quantity("steady", r"u_{\infty}", "steady state at x", 0, time_power=0, local=True),
        Quantity("mat", "M", "mean action time at x", 1, local=True),
        Quantity("variance", r"\mathrm{Var}", "variance of the action time at x", 2, 2, local=True),
        Quantity("effective_time", r"t_{\mathrm{eff}}", "effective time constant at x", 2, local=True),
    )
}
TIMESCALES = ("tau", "tau_at", "time_lag", "mean_time", "transition_time")
NAMES = (*QUANTITIES, "moment2", "moment3")


def quantity(name: str) -> Quantity:
    """Look up a quantity by name; `moment2`, `moment3`, ... are made on demand."""
    if isinstance(name, str) and name in QUANTITIES:
        return QUANTITIES[name]
    match = re.fullmatch(r"moment([1-9][0-9]{0,8})", name) if isinstance(name, str) else None
    if not match:
        raise InputError(f"unknown quantity {name!r}; {suggestion(name, NAMES)}")
    order = int(match[1])
    if order > limits.MOMENT_ORDER:
        raise InputError(f"{name}: the limit on the order of a moment is {limits.MOMENT_ORDER}")
    meaning = f"raw moment {order} of the action time at x"
    return Quantity(name, f"M^{{({order})}}", meaning, order, order, local=True)
