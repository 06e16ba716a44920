"""Reading a measured stroke's file, and comparing the quantities in it with `physical:`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from quasi2d_cli.inputs.names import quote
from quasi2d_cli.schema.keys import Conflict, Keys
from quasi2d_cli.swimmers.filament.strokes.measured_keys import MeasuredKeys
from quasi2d_cli.tracking.centrelines.tracked import POSITIONS, Clock, counts_frames
from quasi2d_cli.tracking.centrelines.units import size_of

if TYPE_CHECKING:
    from quasi2d_cli.tracking.centrelines.recording import Recording

# A quantity that differs from the file's by more than this fraction is noted. A frequency is typed
# from the same figures as the period, but a length is often a round figure for the species.
_FREQUENCY_SLACK, _LENGTH_SLACK = 0.02, 0.2


def read_recording(keys: MeasuredKeys, files: Mapping[str, str]) -> "Recording":
    """Return the repaired and smoothed recording. Raises Conflict for a key under `stroke.`."""
    from quasi2d_cli.tracking.centrelines.frames import TooFew

    assert keys.centreline is not None
    try:
        try:
            return _prepared(keys, keys.centreline, files, lenient=False)
        except TooFew:
            return _prepared(keys, keys.centreline, files, lenient=True)
    except Conflict as conflict:
        raise Conflict(f"stroke.{conflict.key}", f"{keys.centreline}: {conflict.message}") from None


def _prepared(
    keys: MeasuredKeys, name: str, files: Mapping[str, str], lenient: bool
) -> "Recording":
    from quasi2d_cli.tracking.centrelines.frames import read_track

    track = read_track(files[name], name, keys.wanted(), lenient)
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
