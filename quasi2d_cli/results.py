"""What a point's solve returns, and how each of its results is described."""

import re
from dataclasses import dataclass, field
from enum import IntEnum

from quasi2d_cli.numerics.arrays import Array

#: The name of the grid dimension of keys that are swept together, item by item.
ZIP = "zip"
#: The dimension of the points that an optimiser tried, and the group of the file that holds them.
TRIAL, TRIALS = "trial", "trials"

#: The further dimensions of results that are printed and exported. Other arrays are for pictures.
BODY, FRAME, MATRIX = "body", "frame", ("row", "column")


_BETWEEN_NOTES = " | "


class Status(IntEnum):
    PENDING = -1
    GOOD = 0
    MISSED_TOLERANCE = 1
    FAILED = 2
    WORKER_DIED = 3


@dataclass(frozen=True)
class Output:
    """The description of one result.

    Attributes:
        name: The name of its dataset in the result file.
        units: Its SI unit or its scale, such as "m/s" or "η_m c²"; "1" if it has neither.
        long_name: What it is, in words.
        symbol: The label of a plot's axis, in matplotlib's mathtext.
        dims: For an array, the names of the dimensions that it has at one point of a sweep.
        shape: The lengths of those dimensions, where they are known before the solve.
    """

    name: str
    units: str
    long_name: str
    symbol: str = ""
    dims: tuple[str, ...] = ()
    shape: tuple[int | None, ...] = field(default=(), kw_only=True, compare=False)


def is_si(units: str) -> bool:
    """Return whether these are SI units, and not a dimensionless result's scale, such as η_m c²."""
    return not {"m", "s", "N", "W", "J", "K", "Pa", "Hz"}.isdisjoint(re.findall(r"\w+", units))


def is_scale(name: str) -> bool:
    """Return whether a result only restates the spec, as the Saffman length and SI scales do."""
    return name.startswith("saffman_length") or name.endswith("_unit_si")


@dataclass
class Solution:
    """The results of one point.

    Attributes:
        values: Each scalar result, by name, in the units of its `Output`.
        error: The estimated relative error.
        binding: Whether `error` must meet the spec's tolerance for the point to be good.
        notes: Remarks for the user, which are joined into the point's message.
        arrays: Each array result, by name, shaped as its `Output.dims`.
        status: Whether the point is good, missed its tolerance or failed.
    """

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
    """Split a point's message back into its notes."""
    return message.split(_BETWEEN_NOTES) if message else []


ERROR = Output("error", "1", "estimated relative error", "relative error")
STATUS = Output("status", "1", "status: " + ", ".join(f"{s} {s.name.lower()}" for s in Status))
MESSAGE = Output("message", "1", "why the point failed, or what to know about it")
