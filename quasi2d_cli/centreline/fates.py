"""What became of each frame of a recording."""

from enum import IntEnum


class Fate(IntEnum):
    """Result files hold these numbers, so they never change."""

    USED = 0
    LOST = 1
    CUT = 2
    JUMPS = 3
    DISORDERED = 4
    DOUBLED = 5
    FROZEN = 6
    ODD = 7
    TOUCHING = 8
    STRANDED = 9
    FILLED = 10

    def count(self, number: int) -> str:
        """So many such frames, in words."""
        return f"{number:,} {_NOUNS[self].format('' if number == 1 else 's')}"


_NOUNS = {
    Fate.USED: "used frame{}",
    Fate.LOST: "lost frame{}",
    Fate.CUT: "frame{} with part of the body lost",
    Fate.JUMPS: "frame{} with a long jump",
    Fate.DISORDERED: "frame{} with points out of order",
    Fate.DOUBLED: "frame{} with the time of another",
    Fate.FROZEN: "frozen frame{}",
    Fate.ODD: "frame{} of odd length or shape",
    Fate.TOUCHING: "frame{} at or near self-contact",
    Fate.STRANDED: "frame{} in too short a stretch",
    Fate.FILLED: "frame{} interpolated across a gap",
}
