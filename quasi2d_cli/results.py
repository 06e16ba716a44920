"""What a point's solve returns, and how each of its results is described."""

import re
from dataclasses import dataclass, field
from enum import IntEnum

from quasi2d_cli.numerics.arrays import Array

#: The dimension of keys that advance together.
ZIP = "zip"
#: An optimiser's points: their dimension, and the group that holds them.
TRIAL, TRIALS = "trial", "trials"

#: The further dimensions of results that are printed and exported. Other arrays are for pictures.
BODY, FRAME, MATRIX = "body", "frame", ("row", "column")


# Between the notes in a point's message.
_BETWEEN_NOTES = " | "


class Status(IntEnum):
    PENDING = -1
    GOOD = 0
    MISSED_TOLERANCE = 1
    FAILED = 2
    WORKER_DIED = 3


@dataclass(frozen=True)
class Output:
    """A result's description. `symbol` is mathtext for an axis; `dims` are an array's own.

    `shape` gives their lengths, where these are known before the solve.
    """

    name: str
    units: str
    long_name: str
    symbol: str = ""
    dims: tuple[str, ...] = ()
    shape: tuple[int | None, ...] = field(default=(), kw_only=True, compare=False)


def is_si(units: str) -> bool:
    """Whether these are SI units, and not the scales of a dimensionless result, such as η_m c²."""
    return not {"m", "s", "N", "W", "J", "K", "Pa", "Hz"}.isdisjoint(re.findall(r"\w+", units))


def is_scale(name: str) -> bool:
    """Whether a result only restates the spec, as the Saffman length and the units in SI do."""
    return name.startswith("saffman_length") or name.endswith("_unit_si")


@dataclass
class Solution:
    """One point. `error` is relative; `binding` says whether the tolerance applies to it."""

    values: dict[str, float] = field(default_factory=dict)
    error: float = float("nan")
    binding: bool = True
    notes: list[str] = field(default_factory=list)
    arrays: dict[str, Array] = field(default_factory=dict)
    status: Status = Status.GOOD

    @property
    def message(self) -> str:
        return _BETWEEN_NOTES.join(self.notes)


def notes_of(message: str) -> list[str]:
    return message.split(_BETWEEN_NOTES) if message else []


ERROR = Output("error", "1", "estimated relative error", "relative error")
STATUS = Output("status", "1", "status: " + ", ".join(f"{s} {s.name.lower()}" for s in Status))
MESSAGE = Output("message", "1", "why the point failed, or what to know about it")
