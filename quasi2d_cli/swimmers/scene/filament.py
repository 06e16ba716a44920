"""A beating filament in a scene: its stroke, modelled or measured, and its head."""

from collections.abc import Mapping
from math import inf
from typing import Annotated, NamedTuple

import numpy as np

from quasi2d_cli.hydro.bodies.body import Body
from quasi2d_cli.hydro.motion.recorded_swim import recorded_stroke
from quasi2d_cli.hydro.scenes.member import Member
from quasi2d_cli.hydro.strokes.head_contact import HeadContact, head_clearance
from quasi2d_cli.hydro.strokes.stroke import Angles, AngleStroke
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.schema.kinds import Number
from quasi2d_cli.swimmers.common.head import HeadKeys
from quasi2d_cli.swimmers.filament.measured_input import read_recording
from quasi2d_cli.swimmers.filament.modelled import AngleModel, stroke_of
from quasi2d_cli.swimmers.filament.stroke_keys import StrokeKeys
from quasi2d_cli.swimmers.scene.measures import Scales
from quasi2d_cli.swimmers.scene.shape import Length, Shape

# A stroke of one harmonic has about this many probe times a period. More mean a shorter time scale.
_PROBES_A_BEAT = 40
_ARCLENGTHS = np.linspace(0, 1, 33)
_ON_THE_PERIOD = (
    "; T is 1 in the file's unit of time, so if that is the second and physical.frequency is "
    "given, set stroke.period to 1/frequency"
)


class _TimedStroke(NamedTuple):
    """A stroke, with times `probes` that resolve a period or a recording. See `Member` too."""

    stroke: AngleStroke
    angles: Angles
    probes: Array
    beat: float
    lasts: float = inf
    error: float = 0.0


def _modelled(model: AngleModel) -> _TimedStroke:
    stroke, count = stroke_of(model), model.survey.probes
    _ = stroke.clearance  # raises SelfContact
    beat = min(1, _PROBES_A_BEAT / count)
    times = np.linspace(0, 1, count + 1)
    return _TimedStroke(stroke, model.angles, times, beat, error=model.survey.unresolved)


def _measured(keys: StrokeKeys, files: Mapping[str, str]) -> _TimedStroke:
    """Return the stroke of the recording's longest stretch."""
    from quasi2d_cli.tracking.centrelines.account import always_touching

    recording = read_recording(keys, files)
    if not recording.stretches:
        raise Conflict("stroke.centreline", always_touching(recording))
    longest = max((stretch.beat for stretch in recording.stretches), key=lambda b: b.duration)
    times = np.linspace(0, longest.duration, longest.intervals + 1)
    stroke = recorded_stroke(longest)
    return _TimedStroke(stroke, longest.angles, times, recording.beat_time, longest.duration)


class FilamentShape(Shape):
    name = "filament"

    length: Length
    stroke: StrokeKeys
    head: HeadKeys | None = None
    stiffness: Annotated[
        float | None, Number(0, inf, about="only inf: in a scene a stroke is prescribed")
    ] = None

    def member(self, scales: Scales, files: Mapping[str, str]) -> Member:
        from quasi2d_cli.hydro.bodies.ellipse import body as ellipse
        from quasi2d_cli.hydro.bodies.line import filament

        if self.stiffness not in (None, inf):
            raise Conflict(
                "stiffness",
                "does not apply in a scene, where a filament keeps to its stroke; remove it, or "
                "use swimmer: filament for an elastic one alone",
            )
        scales.note_time("stroke", has_unit=False)
        length = scales.plain(self, "length")
        axes = self._head_axes(scales, length)
        try:
            model = self.stroke.model()
            timed = _modelled(model) if model else _measured(self.stroke, files)
            if self.head:
                head_clearance(timed.stroke, *axes, timed.probes)
        except ArithmeticError as error:
            key = "head" if isinstance(error, HeadContact) else "stroke"
            raise Conflict(key, str(error)) from None
        head = ellipse.Ellipse(*axes) if self.head else None
        body = filament.Filament(length, timed.stroke, head)
        # No point moves faster, relative to the centroid, than the integral of the turning rates.
        rates = np.abs(timed.angles(timed.probes, _ARCLENGTHS)[1])
        speed = length * (rates.mean(axis=1) + 2 * max(axes) * rates[:, 0]).max()
        swing = length * (0.5 + 2 * max(axes))
        placed, timing = self.place(body, scales), (timed.beat, timed.lasts, timed.error)
        return Member(placed, length / 2, swing, float(speed), *timing)

    def drawing(self, body: Body, count: int) -> tuple[Array, Array]:
        line, *head = body.pieces(count)
        return head[0] if head else np.zeros(0), line

    def idle_keys(self) -> list[str]:
        return [f"stroke.{key}" for key in self.stroke.idle_keys()]

    def notes(self, files: Mapping[str, str]) -> list[str]:
        if model := self.stroke.model():
            return super().notes(files) + model.notes()
        from quasi2d_cli.tracking.centrelines.account import reading_notes

        return [
            *super().notes(files),
            *reading_notes(read_recording(self.stroke, files)),
            "time 0 is the start of its recording's longest stretch, and error leaves out the "
            "recording's own uncertainty, which swimmer: filament states"
            + _ON_THE_PERIOD
            * (self.stroke.period == 1),
        ]

    def _head_axes(self, scales: Scales, length: float) -> tuple[float, float]:
        """Return the head's semi-axes over the filament's length. The spec gives them in L."""
        if not self.head:
            return 0.0, 0.0
        try:
            sizes = {key: scales.plain(self.head, key) for key in self.head.model_fields_set}
        except Conflict as conflict:
            raise Conflict(f"head.{conflict.key}", conflict.message) from None
        ratios = {key: np.divide(size, length).tolist() for key, size in sizes.items()}
        return self.head.model_copy(update=ratios).axes()
