"""What netCDF, MATLAB and WCON files may hold beside plain arrays."""

import json
import struct
import zipfile
from io import BytesIO

import h5py
import numpy as np
import pytest
from scipy.io import savemat
from tracker_files import as_matlab_73, hdf5, saved, track_of, xy

from benchmarks.synthetic import filmed, modal_frames
from quasi2d_cli import SpecError
from quasi2d_cli.tracking.centrelines.units import size_of

TIMES = np.arange(21) / 20
FRAMES = filmed(modal_frames(TIMES, 12), TIMES)


def assert_reads(track, within=1e-9):
    np.testing.assert_allclose(track.lines, FRAMES, atol=within, rtol=0)
    assert track.clock.values / track.clock.rate == pytest.approx(TIMES)


@pytest.mark.parametrize(
    ("kind", "scale", "offset", "more"),
    [("i2", 0.02, 0, {}), ("i2", -0.01, 100, {}), ("u2", 0.004, 0, {"_Unsigned": "true"})],
)
def test_packed_netcdf_arrays_are_scaled(kind, scale, offset, more):
    packed = np.round((xy(FRAMES) - offset) / scale).astype(kind).view("i2")
    attributes = {
        "xy": {"scale_factor": [scale], "add_offset": [offset], "units": "um"} | more,
        "time": {"scale_factor": 0.05, "units": "seconds since 2024-01-01"},
    }
    track = track_of(hdf5({"xy": packed, "time": np.arange(21)}, attributes))
    assert_reads(track, abs(scale))
    assert (size_of(track.length_unit, "m"), size_of(track.clock.unit, "s")) == (1e-6, 1)


@pytest.mark.parametrize(
    "mark", [{"_FillValue": 150}, {"missing_value": [7, 150]}, {"valid_range": [151, 30000]}]
)
def test_a_missing_value_is_a_lost_point(mark):
    packed = np.round(100 * xy(FRAMES)).astype("i2")
    packed[4, 5, 0] = 150
    track = track_of(hdf5({"xy": packed}, {"xy": mark | {"scale_factor": 0.01}}), fps=20)
    np.testing.assert_allclose(track.lines[4], np.delete(FRAMES[4], 5), atol=0.01)


def test_a_scale_that_is_no_number_is_refused():
    with pytest.raises(SpecError, match="scale_factor is not one number"):
        track_of(hdf5({"xy": xy(FRAMES)}, {"xy": {"scale_factor": "tenths"}}), fps=20)


def test_a_struct_with_an_object_in_a_field():
    """MATLAB saves a string as an object, of class 17, which SciPy cannot write."""
    content = saved(savemat, {"d": {"name": "N2", "X": FRAMES.real, "Y": FRAMES.imag, "t": TIMES}})
    text, opaque = (struct.pack("<IIII", 6, 8, group, 0) for group in (4, 17))
    assert content.count(text) == 1
    assert_reads(track_of(content.replace(text, opaque)))


def test_complex_points_in_a_v73_file():
    points = np.rec.fromarrays([FRAMES.real.T, FRAMES.imag.T], names="real,imag")
    doubles = {key: {"MATLAB_class": b"double"} for key in "zt"}
    assert_reads(track_of(as_matlab_73({"z": points, "t": TIMES[:, None]}, doubles)))


def test_a_struct_array_in_a_v73_file():
    """Each field is a list of references, with no class of its own."""

    def field(values, kind="double"):
        def write(file, name):
            items = [
                file.create_dataset(f"#refs#/{name[3:]}{i}", data=np.atleast_2d(value))
                for i, value in enumerate(values)
            ]
            for item in items:
                item.attrs["MATLAB_class"] = np.bytes_(kind)
            file[name] = np.array([item.ref for item in items], h5py.ref_dtype)[:, None]

        return write

    fields = {"x": field(FRAMES.real), "y": field(FRAMES.imag), "t": field(TIMES)}
    fields["label"] = field(np.full((21, 12), 65, "u2"), "char")
    arrays = {f"fr/{name}": write for name, write in fields.items()}
    assert_reads(track_of(as_matlab_73(arrays, {"fr": {"MATLAB_class": b"struct"}})))


def wcon(frames=slice(None), unit="s", times=TIMES, files=None, **record):
    z = FRAMES[frames]
    record |= {"id": "1", "t": times[frames].tolist(), "x": z.real.tolist(), "y": z.imag.tolist()}
    whole = {"units": {"t": unit, "x": "mm", "y": "mm"}, "data": [record]}
    return json.dumps(whole | ({"files": files} if files else {}))


@pytest.mark.parametrize("empty", [{"head": []}, {"head": None}, {"head": ""}, {"ox": []}])
def test_wcon_with_an_empty_field(empty):
    assert_reads(track_of(wcon(**empty)))


@pytest.mark.parametrize("unit", ["1/25*s", "s/25", "0.04*s", "40 ms", "(1/25)*seconds", "s*5^-2"])
def test_wcon_units_are_products(unit):
    assert size_of(track_of(wcon(unit=unit)).clock.unit, "s") == pytest.approx(0.04)


@pytest.mark.parametrize("unit", ["1/s", "s^2", "mm", "s/0", "(s", "px", ""])
def test_what_is_no_unit_of_time_has_no_size(unit):
    assert size_of(unit, "s") is None


@pytest.mark.parametrize("unit", ["frames", "frame", "1"])
def test_wcon_timed_in_frames_takes_fps(unit):
    assert_reads(track_of(wcon(unit=unit, times=np.arange(21)), fps=20))


CHUNKS = {
    "a_0.wcon": wcon(slice(12), files={"current": "a_0.wcon", "prev": [], "next": ["a_1.wcon"]}),
    "a_1.wcon": wcon(slice(12, 21), files={"current": "a_1.wcon", "prev": "a_0.wcon"}),
}


def test_a_chunk_that_was_not_read_is_named_by_check_and_by_the_run(cli, spec):
    spec(CHUNKS["a_0.wcon"], "a_0.wcon")
    path = spec("swimmer: filament\nlength_over_ls: 1\nstroke: {centreline: a_0.wcon}\n")
    for command in ("check", "run"):
        said = cli(command, path)
        assert "names a_1.wcon, which was not read" in " ".join((said.out + said.err).split())


def test_all_the_chunks_in_an_archive_need_no_note():
    with zipfile.ZipFile(buffer := BytesIO(), "w") as archive:
        for name, text in CHUNKS.items():
            archive.writestr(name, text)
    track = track_of(buffer.getvalue())
    assert_reads(track)
    assert not track.notes
