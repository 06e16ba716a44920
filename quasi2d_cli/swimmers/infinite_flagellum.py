"""The infinite flagellum: a sine wave on an inextensible string without ends."""

from math import pi
from typing import Annotated, Literal

import numpy as np

from quasi2d_cli.hydro.bodies.line.endless_wave import (
    WaveForces,
    local_drag_wave,
    solve_wave,
    wave_nodes,
)
from quasi2d_cli.hydro.flows import FLOW_EFOLDS
from quasi2d_cli.hydro.flows.endless_wave import wave_flow
from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.hydro.published.segments import MOST_IMAGES, solve_segments
from quasi2d_cli.hydro.strokes.sine_wave import SineWave
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.refinement import refine
from quasi2d_cli.results import Solution
from quasi2d_cli.schema.kinds import AUTO, Whole
from quasi2d_cli.swimmers.common import costs
from quasi2d_cli.swimmers.common.base import NODES, Cost, Part, Result, solvers
from quasi2d_cli.swimmers.common.physical import POWER, SPEED, WavePhysical
from quasi2d_cli.swimmers.common.pictures import FRAMES, PicturedSwimmer, flow_arrays, split_vectors
from quasi2d_cli.swimmers.common.published import SegmentCounts, discretisation_error
from quasi2d_cli.swimmers.common.slender import (
    DragRatio,
    SlenderDrag,
    Wavelength,
    amplitude,
    drag_per_length,
)

_SHOWN_WAVELENGTHS = 2


class InfiniteFlagellum(PicturedSwimmer):
    """A sine wave without ends. Its speed is along −x, against the wave."""

    name = "infinite_flagellum"
    size_key = "lambda_over_ls"
    paper_keys = ("N", "M")
    length_unit, speed_unit = "λ", "c"
    results = (
        Result("speed", "c", "swimming speed", "$U/c$", dimension=SPEED),
        Result("scaled_speed", "c (bq)²", "speed over the amplitude squared", "$U/(c\\,b^2q^2)$"),
        Result(
            "anisotropy",
            "1",
            "effective drag ratio, 1 + 2 scaled_speed",
            r"$(\zeta_\perp/\zeta_\parallel)_\mathrm{estim}$",
        ),
        Result("power", "η_m c²", "power per wavelength", r"$P/(\eta_m c^2)$", dimension=POWER),
    )
    resolution = (NODES, Result("images", "1", "M of the paper scheme, or 0 if all are summed"))

    bq: Annotated[float, amplitude(20)]
    lambda_over_ls: Wavelength
    solver: Annotated[str, solvers("bem", "local_drag")] = "bem"
    drag_ratio: DragRatio
    N: SegmentCounts
    M: Annotated[
        int | Literal["auto"],
        Whole(
            0,
            MOST_IMAGES,
            auto=True,
            about="periodic images on each side; auto doubles from 10 until the speed moves by "
            "under 0.5%",
            symbol="$M$",
        ),
    ] = "auto"
    physical: WavePhysical | None = None

    @property
    def drag(self) -> SlenderDrag:
        return SlenderDrag(self, self.drag_ratio, self.N, self.flow)

    def parts(self) -> tuple[Part, ...]:
        return self.drag, self.pictures

    def cost(self) -> Cost:
        if self.drag.segments:
            cost = costs.infinite_wave_on_segments(self.N)
        else:
            cost = costs.infinite_wave(self.bq)
        return self.pictures.added_to(cost, costs.WAVE_PICTURE_NODES)

    def solve(self) -> Solution:
        wave, membrane, drag = SineWave(self.bq), self.membrane(2 * pi), self.drag

        def scaled(efolds: int) -> Array:
            forces = self._forces(membrane, wave, efolds)
            return np.array([forces.scaled_speed, forces.scaled_power])

        refined = refine(lambda efolds, _: scaled(efolds), self.tolerance)
        (speed, power), error, efolds = refined.value, refined.error, refined.resolution
        nodes, images, notes = wave_nodes(wave, efolds), 0, drag.notes(self.size * wave.arc_ratio)
        force_scale = drag_per_length(membrane, 2 * pi) if drag.is_local else 1.0
        if drag.segments:
            exact, fixed = speed, None if self.M == AUTO else int(self.M)
            (speed, power), images = solve_segments(membrane, self.bq, self.N, fixed)
            nodes, error = max(self.N), discretisation_error(speed, exact, error)
        squared = self.bq**2
        values = [
            speed * squared,
            speed,
            1 + 2 * speed,
            force_scale * power * squared,
            nodes,
            images,
        ]
        arrays = (
            self._draw(membrane, wave, values[0], force_scale) if self.shapes or self.flow else {}
        )
        return Solution(self.named(values), error, not drag.segments, notes, arrays)

    def _forces(self, membrane: Membrane, wave: SineWave, efolds: int) -> WaveForces:
        if self.drag.is_local:
            return local_drag_wave(wave, self.drag_ratio, efolds)
        return solve_wave(membrane, wave, efolds)

    def _draw(
        self, membrane: Membrane, wave: SineWave, speed: float, force_scale: float
    ) -> dict[str, Array]:
        """Return the arrays for pictures, with lengths in wavelengths. `speed` is in units of c."""
        forces = self._forces(membrane, wave, FLOW_EFOLDS)
        s, t = self.pictures.arclengths, np.linspace(0, 1, FRAMES)
        w = wave.parameter_at(2 * pi * wave.arc_ratio * (_SHOWN_WAVELENGTHS * s - t[:, None]))
        x = wave.x(w)
        shape = (x + 1j * wave.b * np.sin(x)) / (2 * pi) + (1 - speed) * t[:, None]
        arrays: dict[str, Array] = {}
        if self.shapes:
            arc_rate = wave.x_rate(w) * np.hypot(1, wave.b * np.cos(x))
            arrays |= {
                "time": t,
                "arclength": s,
                "shape_": shape,
                "force_": 2 * pi * force_scale * forces.density(wave.b, w) / arc_rate,
                "head_": shape[:, 0],
                "velocity_": np.full(FRAMES, -speed + 0j),
            }
        if self.flow:
            across = np.linspace(0, _SHOWN_WAVELENGTHS, self.flow_points)
            height = wave.b / (2 * pi) + min(self.flow_margin, 4) * max(1, wave.b / pi)
            up = np.linspace(-height, height, self.flow_points)
            flow = wave_flow(membrane, wave, forces, 2 * pi * across, 2 * pi * up)
            arrays |= flow_arrays(across, up, flow, shape[0])
        return split_vectors(arrays)
