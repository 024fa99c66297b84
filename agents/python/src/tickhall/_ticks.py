"""Conversion between the wire's whole ticks and currency units."""

import math
from fractions import Fraction
from typing import SupportsFloat

# In ticks. Far above the error that float arithmetic leaves, and far below any intended offset.
_TOLERANCE = 1e-6
# The same as a share of the price, for prices so high that a float's own step is coarser.
_RELATIVE_TOLERANCE = 4e-16
_MAX_TICKS = 2.0**63


class Ticks:
    """One asset's price grid."""

    __slots__ = ("_denominator", "_numerator", "size")

    def __init__(self, tick_size: str) -> None:
        self._numerator, self._denominator = Fraction(tick_size).as_integer_ratio()
        self.size = self._numerator / self._denominator

    def to_currency(self, ticks: float) -> float:
        """For whole ticks, the float nearest to the exact decimal: 3 ticks of 0.05 are 0.15."""
        # Dividing integers rounds once. Multiplying by the float 0.05 would round twice.
        return ticks * self._numerator / self._denominator

    def from_currency(self, price: SupportsFloat, *, round_up: bool) -> int:
        """The tick that `price` is on, or else the next one in the direction given."""
        if not hasattr(price, "__float__"):
            raise TypeError(f"a price must be a number, not {price!r}")
        ticks = float(price) * self._denominator / self._numerator
        if not abs(ticks) < _MAX_TICKS:
            raise ValueError(f"a price must be finite and under 2**63 ticks, not {price!r}")
        nearest = round(ticks)
        gap = abs(ticks - nearest)
        if gap <= _TOLERANCE or gap <= ticks * _RELATIVE_TOLERANCE:
            return nearest
        return math.ceil(ticks) if round_up else math.floor(ticks)
