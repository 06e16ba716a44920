"""The keys of a measured stroke."""

from typing import Annotated, Any, Literal

import numpy as np

from quasi2d_cli.schema.keys import Conflict, Keys
from quasi2d_cli.schema.kinds import Choice, File, Number, Several, Text, Whole
from quasi2d_cli.tracking.centrelines.tracked import (
    JOINT_ANGLES,
    MOST_POINTS,
    POSITIONS,
    TANGENT_ANGLES,
    ReadOptions,
)


def _column(holding: str) -> Text:
    return Text(about=f"the column of {holding}, by heading or by number from 0")


class Columns(Keys):
    t: Annotated[str | None, _column("times")] = None
    frame: Annotated[str | None, _column("frame numbers")] = None
    x: Annotated[str | None, _column("x")] = None
    y: Annotated[str | None, _column("y")] = None
    z: Annotated[str | None, _column("z")] = None
    point: Annotated[str | None, _column("the points' names or numbers")] = None
    track: Annotated[str | None, _column("the animals' names or numbers")] = None
    score: Annotated[str | None, _column("scores or likelihoods")] = None


class MeasuredKeys(Keys):
    centreline: Annotated[
        str | None, File(about="a tracker's file, relative to the spec", aliases=("centerline",))
    ] = None
    period: Annotated[float, Number(1e-12, 1e12, about="the time unit T, in the file's units")] = (
        1.0
    )
    fps: Annotated[
        float | None, Number(1e-12, 1e12, about="frames a second, for a file without times")
    ] = None
    time_range: Annotated[
        list[float] | None,
        Several(
            Number(-1e18, 1e18, (-np.inf, np.inf)),
            2,
            2,
            about="the first and last t (or frame) to use",
        ),
    ] = None
    smoothing: Annotated[
        list[float] | Literal["auto"],
        Several(
            Number(0, 100),
            most=2,
            auto=True,
            about="smoothing widths [points, frames], or one for both; 0 interpolates",
        ),
    ] = "auto"
    points: Annotated[
        list[str] | None,
        Several(
            Text(), most=MOST_POINTS, about="the points to use, head to tail, by name or number"
        ),
    ] = None
    track: Annotated[
        str | None, Text(about="which animal, by name, or by number from 0 if it has none")
    ] = None
    columns: Columns | None = None
    array: Annotated[
        list[str] | None,
        Several(Text(), most=3, about="a container's array, or [X, Y]; or a workbook's sheet"),
    ] = None
    frame_axis: Annotated[
        int | None, Whole(0, 2, about="the array's axis that counts frames, from 0")
    ] = None
    track_axis: Annotated[
        int | None, Whole(0, 31, about="the array's axis that counts animals, from 0")
    ] = None
    min_score: Annotated[
        float | None, Number(-1e6, 1e6, about="a point with a lower likelihood or score is lost")
    ] = None
    holds: Annotated[
        str,
        Choice(
            (POSITIONS, TANGENT_ANGLES, JOINT_ANGLES),
            about="points, or a row a frame of equal segments' angles or of those between them",
        ),
    ] = POSITIONS
    angle_unit: Annotated[str, Choice(("radian", "degree"), about="of a file of angles")] = "radian"

    def wanted(self) -> ReadOptions:
        """Return the options for reading the file. Raises Conflict if they do not go together."""
        if self.time_range and self.time_range[0] >= self.time_range[1]:
            raise Conflict("time_range", "give the earlier time first")
        if self.holds == POSITIONS and self.angle_unit != "radian":
            raise Conflict(
                "angle_unit", f"is for angles; add holds: {TANGENT_ANGLES}, or remove it"
            )
        keys = {name: getattr(self, name) for name in vars(ReadOptions()) if hasattr(self, name)}
        keys["columns"] = self.columns and [item for item in self.columns if item[1] is not None]
        hashable: dict[str, Any] = {
            k: tuple(v) if isinstance(v, list) else v for k, v in keys.items()
        }
        return ReadOptions(**hashable)
