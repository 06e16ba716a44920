"""Closed-form curves to compare with."""

import numpy as np
from matplotlib.axes import Axes

from quasi2d_cli.errors import SpecError
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.store.tables import is_text


def draw_reference(axes: Axes, name: str, x_name: str, y_name: str, x: Array, y: Array) -> None:
    """`x` and `y` are the panel's own first curve."""
    if name == "gray_hancock":
        if x_name != "bq" or y_name not in ("speed", "scaled_speed"):
            raise SpecError(
                "figure references: gray_hancock is speed or scaled_speed against bq; remove "
                "it here"
            )
        bq = np.linspace(x.min(), x.max(), 200)
        speed = 0.5 / (1 + bq**2) * (bq**2 if y_name == "speed" else 1)
        axes.plot(bq, speed, color="black", linewidth=1.2, label="Gray & Hancock (3D)")
    elif not is_text(x) and (good := np.isfinite(x) & np.isfinite(y) & (x > 0)).any():
        # y = ln x + const, a little under the upper part of the curve.
        x, y = x[good], y[good]
        last = np.argmax(x)
        guide = np.geomspace(x.min() ** 0.45 * x[last] ** 0.55, x[last], 30)
        level = y[last] - 0.15 * np.ptp(y)
        axes.plot(
            guide, level + np.log(guide / x[last]), ":", color="black", label=r"$\ln x$ + const"
        )
