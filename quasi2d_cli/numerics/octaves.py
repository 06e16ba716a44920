"""Rounding to a share of an octave, so that nearly equal problems share their tables and bases."""

from math import ceil, floor, log2


def round_up(value: float, steps: float = 1) -> float:
    """To the next of this many `steps` in each factor of 2, for a finite value above 0."""
    return 2 ** (ceil(steps * log2(value)) / steps)


def round_down(value: float, steps: float = 1) -> float:
    """As `round_up`, to the step before."""
    return 2 ** (floor(steps * log2(value)) / steps)
