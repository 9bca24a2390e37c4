"""Closed-form timescales for diffusion through layered media.

>>> import matsym
>>> matsym.derive(matsym.Problem(layers=1)).tau.expr
R_1*ell_1**2/(2*D_1)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from matsym.errors import InputError, MatsymError, MatsymWarning, Refusal

if TYPE_CHECKING:
    from matsym.model.problem import Problem

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "MatsymError",
    "MatsymWarning",
    "Problem",
    "Refusal",
]

# Loaded on first use, so that `matsym --help` does not wait for SymPy.
_HOMES = {
    "Problem": "matsym.model.problem",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'matsym' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
