"""Rounding on a logarithmic scale, so that nearly equal problems share cached tables and bases."""

from math import ceil, floor, log2


def round_up(value: float, steps: float = 1) -> float:
    """Round a finite, positive value up to a whole power of 2^(1/steps)."""
    return 2 ** (ceil(steps * log2(value)) / steps)


def round_down(value: float, steps: float = 1) -> float:
    """Round a finite, positive value down to a whole power of 2^(1/steps)."""
    return 2 ** (floor(steps * log2(value)) / steps)
