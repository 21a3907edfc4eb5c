"""Probabilities that cannot underflow: decimals with a very wide exponent."""

from __future__ import annotations

import decimal
from contextlib import AbstractContextManager
from decimal import Decimal

ZERO, ONE = Decimal(0), Decimal(1)

_CONTEXT = decimal.Context(prec=38, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)


def wide_arithmetic() -> AbstractContextManager[decimal.Context]:
    """Inference runs inside this; the caller's decimal context is left as it was."""
    return decimal.localcontext(_CONTEXT)


def from_scaled(scaled: tuple[float, int]) -> Decimal:
    """The value of a mantissa and a binary exponent."""
    mantissa, exponent = scaled
    return Decimal(mantissa) * Decimal(2) ** exponent


def to_scaled(value: Decimal) -> tuple[float, int]:
    exponent = int(value.adjusted() * 3.321928094887362) if value else 0
    return float(value / Decimal(2) ** exponent), exponent


def as_probability(value: Decimal | float) -> float:
    """A float, without the rounding error that can carry a sum just past 1."""
    return min(max(float(value), 0.0), 1.0)
