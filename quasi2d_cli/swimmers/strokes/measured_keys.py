"""The keys of a measured stroke."""

from typing import Annotated, Literal

import numpy as np

from quasi2d_cli.text.files import File
from quasi2d_cli.text.keys import Keys
from quasi2d_cli.text.kinds import Number, Several


class MeasuredKeys(Keys):
    centreline: Annotated[
        str | None, File(about="a CSV file, relative to the spec", aliases=("centerline",))
    ] = None
    period: Annotated[float, Number(1e-12, 1e12, about="the time unit T, in the file's units")] = (
        1.0
    )
    fps: Annotated[
        float | None, Number(1e-12, 1e12, about="frames per unit time, for a frame column")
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
