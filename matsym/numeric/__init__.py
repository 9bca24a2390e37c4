"""Numbers for what has no closed form, from the Green's function of a stack. Needs NumPy only."""

from matsym.numeric.response import Response

__all__ = ["Response"]
