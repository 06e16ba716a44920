"""Centreline files made from known strokes, with none of the package's own geometry, and solved."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy.integrate import cumulative_simpson

from quasi2d_cli import solve
from quasi2d_cli.api.mappings import Point
from quasi2d_cli.inputs.files import content_of
from quasi2d_cli.numerics.arrays import Array


def sperm_angle(t: Array, s: Array) -> Array:
    return (0.3 + 0.8 * s) * np.cos(2 * np.pi * (t - 1.25 * s))


def modal_frames(
    times: Array, points: int = 40, angle: Callable[[Array, Array], Array] = sperm_angle
) -> Array:
    """Complex points (frames, points) of a filament of length 1, evenly spaced along it."""
    s = np.linspace(0, 1, 20 * (points - 1) + 1)
    psi = angle(np.asarray(times)[:, None], s)
    x, y = (cumulative_simpson(f(psi), x=s, initial=0)[:, ::20] for f in (np.cos, np.sin))
    return x + 1j * y


def sine_frames(times: Array, bq: float, wavelengths: float, points: int) -> tuple[Array, float]:
    """The finite flagellum, in units of 1/q, with its head at qx = 0 at the start."""
    x = np.linspace(-40, 40, 160_001)
    s = cumulative_simpson(np.hypot(1, bq * np.cos(x)), x=x, initial=0)
    s -= s[x.size // 2]
    arc = np.interp(2 * np.pi, x, s)
    along = arc * (wavelengths * np.linspace(0, 1, points) - np.asarray(times)[:, None])
    places = np.interp(along, s, x)
    return places + 1j * bq * np.sin(places), arc * wavelengths


def filmed(frames: Array, times: Array, noise: float = 0.0, seed: int = 0) -> Array:
    """As a drifting, turning camera sees them, 50 units to the filament's 1."""
    t = np.asarray(times)[:, None]
    jitter = np.random.default_rng(seed).normal(0, noise, (*frames.shape, 2)) @ [1, 1j]
    return 50 * (frames + jitter) * np.exp(1j * (0.4 + 0.5 * t)) + (120 + 80j) + (9 - 4j) * t


def as_csv(times: Array, frames: Array, digits: int = 6) -> str:
    rows = (
        f"{t:.6f},{z.real:.{digits}f},{z.imag:.{digits}f}\n"
        for t, frame in zip(times, frames, strict=True)
        for z in frame
    )
    return "t,x,y\n" + "".join(rows)


def swim(
    content: str | bytes, size: float = 2, keys: dict[str, Any] | None = None, **stroke: Any
) -> Point:
    """Solve a file with this content. `keys` are the spec's, beside `stroke:`."""
    keys = keys or {}
    keys = keys if "physical" in keys else keys | {"length_over_ls": size}
    content = content if isinstance(content, str) else content_of(content, "beat.csv")
    stroke["centreline"] = "beat.csv"
    return solve(swimmer="filament", stroke=stroke, embedded={"beat.csv": content}, **keys)


@cache
def modelled(
    size: float = 2,
    amplitude: tuple[float, ...] = (0.3, 0.8),
    wavenumber: float = 1.25,
    mean_angle: tuple[float, ...] = (0,),
) -> Point:
    """The results of `sperm_angle`, or of a stroke like it, from its modes."""
    mode = {"amplitude": amplitude, "wavenumber": wavenumber}
    stroke = {"modes": [mode], "mean_angle": mean_angle}
    return solve(swimmer="filament", length_over_ls=size, stroke=stroke)
