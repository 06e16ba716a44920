"""What became of each frame of a recording."""

from enum import IntEnum


class FrameStatus(IntEnum):
    """Whether a frame was used, or why not. Result files hold these numbers, so none may change."""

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
        """Return words for this many frames of this status, such as "3 lost frames"."""
        return f"{number:,} {_NOUNS[self].format('' if number == 1 else 's')}"


_NOUNS = {
    FrameStatus.USED: "used frame{}",
    FrameStatus.LOST: "lost frame{}",
    FrameStatus.CUT: "frame{} with part of the body lost",
    FrameStatus.JUMPS: "frame{} with a long jump",
    FrameStatus.DISORDERED: "frame{} with points out of order",
    FrameStatus.DOUBLED: "frame{} with the time of another",
    FrameStatus.FROZEN: "frozen frame{}",
    FrameStatus.ODD: "frame{} of odd length or shape",
    FrameStatus.TOUCHING: "frame{} at or near self-contact",
    FrameStatus.STRANDED: "frame{} in too short a stretch",
    FrameStatus.FILLED: "frame{} interpolated across a gap",
}
