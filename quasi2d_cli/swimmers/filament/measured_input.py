"""A measured stroke's keys, the reading of its file, and its comparison with `physical:`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np

from quasi2d_cli.inputs.names import quote
from quasi2d_cli.schema.keys import Conflict, Keys
from quasi2d_cli.schema.kinds import Choice, File, Number, Several, Text, Whole
from quasi2d_cli.tracking.centrelines.tracked import (
    JOINT_ANGLES,
    MOST_POINTS,
    POSITIONS,
    TANGENT_ANGLES,
    Clock,
    ReadOptions,
    counts_frames,
)
from quasi2d_cli.tracking.centrelines.units import size_of

if TYPE_CHECKING:
    from quasi2d_cli.tracking.centrelines.recording import Recording

# A quantity that differs from the file's by more than this fraction is noted. A frequency is typed
# from the same figures as the period, but a length is often a round figure for the species.
_FREQUENCY_SLACK, _LENGTH_SLACK = 0.02, 0.2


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

    def read_options(self) -> ReadOptions:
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


def read_recording(keys: MeasuredKeys, files: Mapping[str, str]) -> "Recording":
    """Return the repaired and smoothed recording. Raises Conflict for a key under `stroke.`."""
    from quasi2d_cli.tracking.centrelines.frames import TooFewFrames

    assert keys.centreline is not None
    try:
        try:
            return _prepared(keys, keys.centreline, files, lenient=False)
        except TooFewFrames:
            return _prepared(keys, keys.centreline, files, lenient=True)
    except Conflict as conflict:
        raise Conflict(f"stroke.{conflict.key}", f"{keys.centreline}: {conflict.message}") from None


def _prepared(
    keys: MeasuredKeys, name: str, files: Mapping[str, str], lenient: bool
) -> "Recording":
    from quasi2d_cli.tracking.centrelines.frames import read_track

    track = read_track(files[name], name, keys.read_options(), lenient)
    # SciPy's splines take a second to import, so the file is checked first.
    from quasi2d_cli.tracking.centrelines.recording import prepare

    smoothing = None if isinstance(keys.smoothing, str) else tuple(keys.smoothing)
    return prepare(track, keys.period, smoothing)


def _length(recording: "Recording", keys: MeasuredKeys, pixel_size: float | None) -> float | None:
    """Return the whole body's length in metres, if known. Positions without a unit are pixels."""
    pixel_size = pixel_size if keys.holds == POSITIONS else None
    unit = size_of(recording.track.length_unit, "m") or pixel_size
    return unit and unit * recording.length / recording.share


def _frequency(recording: "Recording", keys: MeasuredKeys) -> float | None:
    """Return 1/T in hertz, if the file's unit of time is known."""
    unit = size_of(recording.track.clock.unit, "s")
    return unit and 1 / (unit * keys.period)


def implied_quantities(
    keys: MeasuredKeys, files: Mapping[str, str], pixel_size: float | None
) -> dict[str, str]:
    """Return the keys of `physical:` that the file implies, as text. The spec may override them."""
    if keys.centreline is None:
        return {}
    recording = read_recording(keys, files)
    length, frequency = _length(recording, keys, pixel_size), _frequency(recording, keys)
    # Six digits are more than the data hold, and are the same on every machine.
    implied = {"length": f"{length:.6g} m"} if length and 1e-12 < length < 1e3 else {}
    is_usable = frequency and 1e-9 < frequency < 1e12
    return implied | ({"frequency": f"{frequency:.15g} Hz"} if is_usable else {})


def contradictions(recording: "Recording", keys: MeasuredKeys, physical: Keys | None) -> list[str]:
    """Return warnings where `physical:` and the file disagree. A user may mean to rescale."""
    length, frequency = (getattr(physical, key, None) for key in ("length", "frequency"))
    pixel_size, unit = getattr(physical, "pixel_size", None), recording.track.length_unit
    own_length, own_frequency = _length(recording, keys, pixel_size), _frequency(recording, keys)
    notes = []
    if pixel_size and size_of(unit, "m"):
        notes.append(f"physical.pixel_size plays no part, since the file is in {quote(unit)}")
    if length and own_length and abs(length / own_length - 1) > _LENGTH_SLACK:
        notes.append(
            f"physical.length is {1e6 * length:.4g} µm and the file's body is "
            f"{1e6 * own_length:.4g} µm long; results are for the first, so remove it unless you "
            "mean to rescale"
        )
    if frequency and own_frequency and not _agree(frequency, own_frequency):
        period = keys.period * own_frequency / frequency
        notes.append(
            f"physical.frequency is {frequency:.4g} Hz and the file with stroke.period gives "
            f"{own_frequency:.4g} Hz; results in SI are for the first, so unless you mean to "
            f"rescale, remove it, or {_period_line(period)}"
        )
    if frequency and not own_frequency:
        notes += _unit_in_doubt(recording.track.clock, keys.period, frequency)
    return notes


def _agree(frequency: float, other: float) -> bool:
    return abs(frequency / other - 1) < _FREQUENCY_SLACK


def _period_line(period: float) -> str:
    return f"under stroke: set `period: {period:.6g}`"


def _unit_in_doubt(clock: Clock, period: float, frequency: float) -> list[str]:
    """Return a note if a clock with no known unit is given an unusual one by the frequency."""
    unit = 1 / (frequency * period)
    # Milliseconds, microseconds or minutes look deliberate only if the user also set the period.
    usual = (1.0,) if period == 1 else (1.0, 1e-3, 1e-6, 60.0)
    if clock.label != "t" or counts_frames(clock.unit) or any(_agree(unit, u) for u in usual):
        return []
    return [
        f"the file gives its times no known unit; physical.frequency is {frequency:.4g} Hz and "
        f"stroke.period is {period:.6g}, so one unit of t was taken as {unit:.4g} s; if its times "
        f"are seconds, speeds in SI are {1 / unit:.4g} times the true ones, and "
        f"to correct them, {_period_line(1 / frequency)}"
    ]


def require_a_period(recording: "Recording", keys: MeasuredKeys, physical: Keys | None) -> None:
    """Refuse a `physical.frequency` if `stroke.period` was left out and T is not about one beat.

    The user has then probably given the beat's frequency, and did not mean to rescale time.
    """
    frequency = getattr(physical, "frequency", None)
    if frequency in (None, 1) or "period" in keys.model_fields_set or not recording.stretches:
        return
    is_the_files = _agree(frequency, _frequency(recording, keys) or 1)
    beats = (recording.beat_time, *(stretch.beat.cycle for stretch in recording.stretches))
    if not is_the_files and not any(0.5 < beat < 2 for beat in beats):
        own = _frequency(recording, keys)
        remedy = "if they are seconds, " * (not own) + _period_line((own or 1) / frequency)
        raise Conflict(
            "physical.frequency",
            "is 1/T, and T is 1 in the file's time units, which is not one beat; set "
            f"stroke.period to T in those units: {remedy}",
        )
