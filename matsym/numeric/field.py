"""A function across the medium, with enough about its rounding to tell a true zero."""

from dataclasses import dataclass
from typing import Any

from matsym.numeric.chebyshev import EDGES, interpolate
from matsym.numeric.wide import Numbers, Wide


@dataclass(frozen=True)
class Field:
    values: Wide
    """At the nodes of each cell."""
    flow: Wide
    """x^d (v w - D w') at both edges of each cell."""
    size: Wide
    """What the values at the edges would be had no terms cancelled. Rounding is relative to this."""
    flow_size: Wide

    @classmethod
    def exact(cls, values: Wide, flow: Wide) -> "Field":
        return cls(values, flow, abs(values.node(EDGES)), abs(flow))

    def plus(self, other: "Field", factor: Wide, factor_size: Wide) -> "Field":
        return Field(
            self.values + other.values * factor,
            self.flow + other.flow * factor,
            self.size + other.size * factor_size,
            self.flow_size + other.flow_size * factor_size,
        )

    def where(self, keep: Numbers, other: "Field") -> "Field":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Field(*(mine.where(keep, theirs) for mine, theirs in pairs))

    @property
    def ends(self) -> Wide:
        """The values at the two ends of the medium."""
        return Wide.join(self.values[..., :1].node(0), self.values[..., -1:].node(-1))

    def at(self, t: Numbers, cells: Any = slice(None)) -> Wide:
        return self.values[..., cells].map(lambda values: interpolate(values, t))

    def size_at(self, t: Numbers, cells: Any = slice(None)) -> Wide:
        bulge = self.values[..., cells].map(lambda values: abs(values).max(axis=0))
        chord = self.size[..., cells].map(lambda size: (1 - t) * size[0] + t * size[1])
        return chord + bulge * (4 * t * (1 - t))
