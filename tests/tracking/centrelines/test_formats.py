import io
import json
import pickle
import re
import struct
import zlib

import h5py
import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat
from tracker_files import LAYOUTS, as_bytes, cells, hdf5, rows, saved, track_of, xy

from benchmarks.synthetic import filmed, modal_frames, modelled, swim
from quasi2d_cli import SpecError
from quasi2d_cli.schema.keys import Conflict

TIMES = np.arange(26) / 20
FRAMES = filmed(modal_frames(TIMES, 25), TIMES, 2e-4)
FILES = {name: write(TIMES, FRAMES) for name, write in LAYOUTS.items()}
FLUIDS = {"membrane_viscosity": "50 nPa s m", "bulk_viscosity": "1 mPa s"}


@pytest.mark.parametrize("name", FILES)
def test_every_layout_swims_as_its_stroke(name):
    content, keys = FILES[name]
    point = swim(content, **keys)
    assert point.path_speed == pytest.approx(modelled().path_speed, rel=0.02)
    assert point.forward_speed > 0
    assert point.coverage == pytest.approx(1)
    assert point.error < 0.05


@pytest.mark.parametrize("name", ["workbook", "wcon", "tierpsy_skeletons", "tierpsy_features"])
def test_stated_units_give_the_length_and_the_frequency(name):
    content, keys = FILES[name]
    point = swim(content, keys={"physical": FLUIDS}, **keys)
    assert (point.length_unit_si, point.time_unit_si) == pytest.approx((50e-6, 1), rel=2e-3)
    assert point.path_speed_si == pytest.approx(50e-6 * modelled().path_speed, rel=0.02)


def test_pixels_give_no_length():
    content, keys = FILES["wide_in_blocks_sorted_as_text"]
    with pytest.raises(SpecError, match=r"physical\.length"):
        swim(content, keys={"physical": FLUIDS}, **keys)


@pytest.mark.parametrize(
    ("name", "key", "listed"),
    [
        ("long_with_other_headings", "columns", "tsec, pt, mxpix, mypix, mxmm, mymm"),
        ("long_with_two_animals", "track", "a (26 frames), b (26 frames)"),
        ("deeplabcut_with_two_animals", "track", "fish1 (26 frames), fish2"),
        ("sleap_analysis", "track", "left (26 frames), right"),
        ("wcon", "track", "7 (26 frames), 8 (1 frame)"),
        ("mat_73_cells", "track", "0 (26 frames), 2 (26 frames)"),
        ("hdf5_array_by_name", "array", "a (26×25×2), b (2×25×26), time (26)"),
        ("wide_without_header", "fps", "frame numbers and no times"),
        ("tangent_angles", "angle_unit", "too large for radians"),
    ],
)
def test_a_doubt_lists_what_there_is_and_a_line_that_works(name, key, listed):
    content, keys = FILES[name]
    keys = {other: value for other, value in keys.items() if other != key}
    with pytest.raises(Conflict, match=re.escape(listed)) as refusal:
        track_of(content, **keys)
    line = yaml.safe_load(re.search("add `(.*?)`", refusal.value.message)[1])
    assert list(line) == [key] == [refusal.value.key]
    assert len(track_of(content, **keys, **line).lines) == 26


def test_without_a_clock_a_row_of_empty_cells_is_a_frame_and_a_blank_line_is_none():
    lines = FILES["wide_without_header"][0].split("\n")
    lines[3], lines[9] = "," * 49, " \n" + lines[9]
    assert track_of("\n".join(lines), fps=20).clock.values.tolist() == [0, 1, 2, *range(4, 26)]


def test_parts_off_the_midline_are_listed():
    content, keys = FILES["deeplabcut"]
    with pytest.raises(SpecError, match=r"eye, snout, bp1, .*`points: \["):
        swim(content, fps=keys["fps"], min_score=0.5)


def test_an_array_whose_axes_are_alike_needs_frame_axis():
    sliding = np.add.outer(np.arange(12.0), np.arange(20.0))
    content = saved(np.save, xy(sliding + 0j))
    with pytest.raises(Conflict, match="`frame_axis: 1` for 20 frames"):
        track_of(content, fps=1)
    assert len(track_of(content, fps=1, frame_axis=1).lines) == 20


def test_a_stroke_in_space_is_projected_and_keeps_its_turn():
    z = modal_frames(TIMES[:21], 25, lambda t, s: (0.3 + 0.8 * s) * np.cos(2 * np.pi * (t - s)) + s)
    ripple = 0.01 * np.sqrt(2) * np.sin(12 * np.pi * np.linspace(0, 1, 25))
    tilted = np.stack([z.real, 0.8 * z.imag - 0.6 * ripple, 0.6 * z.imag + 0.8 * ripple], axis=-1)
    point, exact = swim(saved(np.save, tilted), fps=20), modelled(2, (0.3, 0.8), 1, (0, 1))
    assert point.rotation_per_period == pytest.approx(exact.rotation_per_period, rel=0.01)
    assert float(re.search(r"strays by (\S+)%", point.message)[1]) == pytest.approx(1, rel=0.05)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


def pandas_table(file, name):
    file.create_group(name).attrs.update(
        pandas_type=b"frame_table", info=np.void(pickle.dumps(Trap()))
    )


def unwritten(file, name):
    file.create_dataset(name, (10**6, 100, 2), "f8", chunks=(100, 100, 2))


def with_a_plugin(file, name):
    file.create_dataset(name, (26, 25, 2), "f8", compression=39999, allow_unknown_filter=True)


def npy_header(shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    return saved(np.lib.format.write_array_header_1_0, header)


def mat_with_false_cells():
    whole = saved(savemat, {"c": np.array([[np.ones((9, 2)), np.ones((8, 2))]], object)})
    return whole.replace(struct.pack("<ii", 1, 2), struct.pack("<ii", 40_000, 40_000), 1)


@pytest.mark.parametrize(
    ("content", "keys", "words"),
    [
        (pickle.dumps(Trap()), {}, "a pickle, which is never loaded"),
        (saved(np.save, np.array([Trap()])), {}, "pickled Python objects"),
        (saved(np.savez, a=np.array([Trap()])), {}, "pickled Python objects"),
        (hdf5({"df_with_missing": pandas_table}), {}, "DeepLabCut.*save_as_csv=True"),
        (hdf5(dict.fromkeys(("frames", "instances", "pred_points"), (1,))), {}, "SLEAP project"),
        (hdf5({"a": unwritten}), {}, "unpacks to over the limit of 256 MB"),
        (hdf5({"a": with_a_plugin}), {"fps": 20}, "compressed by a plug-in"),
        (npy_header((10**7, 100, 2)), {}, "unpacks to over the limit of 256 MB"),
        (mat_with_false_cells(), {}, "damaged"),
        (FILES["mat_73"][0][:3000], {}, "damaged"),
        (FILES["wcon"][0][:3000], {}, "is not WCON"),
        (json.dumps({"units": {}, "data": []}), {}, "0 usable frames"),
        (bytes(range(256)), {}, "a binary file of a kind that is not read"),
        (FILES["joint_angles"][0], {"fps": 20}, "`holds: joint_angles`"),
        (FILES["long"][0], {"min_score": 0.5}, "has no scores"),
        (FILES["long"][0], {"track": 1}, "no use for track"),
        (FILES["long"][0], {"columns": {"x": "u"}}, "columns.x: .*its columns are t, x, y"),
        (FILES["long"][0], {"points": [0, 1, 2, 3, 99]}, "numbered 0 to 24"),
        (FILES["long"][0], {"time_range": [5, 6]}, "its t runs from 0 to 1.25"),
        (FILES["wide"][0].replace("y25", "width"), {}, "point 25 lacks a column"),
        (FILES["workbook_with_a_sheet_an_animal_and_a_margin"][0], {}, "sheets a, b"),
        (rows(*np.angle(np.diff(FRAMES))), {"fps": 20}, "`holds: tangent_angles`"),
        (rows(["a\x1b[2J", "b"], [1, 2]), {}, r'"a\\u001b\[2J", b'),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_refusals(content, keys, words):
    with pytest.raises(SpecError, match=words):
        swim(content, **keys)


def test_a_compressed_mat_file_is_refused_by_what_it_unpacks_to(monkeypatch):
    monkeypatch.setattr("quasi2d_cli.inputs.files.MOST_UNPACKED_BYTES", 10**6)
    packed = zlib.compress(saved(savemat, {"a": np.zeros((500, 500, 2))})[128:])
    content = saved(savemat, {}) + struct.pack("<II", 15, len(packed)) + packed
    with pytest.raises(SpecError, match="unpacks to over the limit of 1 MB"):
        swim(content)


@pytest.mark.parametrize("way", ["link", "soft link", "storage", "virtual"])
def test_an_hdf5_file_cannot_reach_another(way, here):
    (here / "other.h5").write_bytes(hdf5({"a": xy(FRAMES)}))
    (here / "other.bin").write_bytes(xy(FRAMES).tobytes())
    with h5py.File(buffer := io.BytesIO(), "w") as file:
        shape, other = xy(FRAMES).shape, str(here / "other.h5")
        if way == "storage":
            file.create_dataset("a", shape, "f8", external=[(here / "other.bin", 0, 10**6)])
        elif way == "virtual":
            layout = h5py.VirtualLayout(shape, "f8")
            layout[:] = h5py.VirtualSource(other, "a", shape)
            file.create_virtual_dataset("a", layout)
        else:
            file["b" if way == "soft link" else "a"] = h5py.ExternalLink(other, "a")
            file["c" if way == "link" else "a"] = h5py.SoftLink("/b")
    with pytest.raises(SpecError, match=r"in other files|has no array 'a'"):
        swim(buffer.getvalue(), fps=20, array="a")


@settings(max_examples=250)
@given(st.sampled_from(list(FILES)), st.floats(0, 1), st.integers(0, 30), st.binary(max_size=4))
def test_any_damaged_file_is_read_or_refused(name, place, removed, put):
    content, keys = FILES[name]
    data = as_bytes(content)
    at = int(place**3 * len(data))
    try:
        track = track_of(
            data[:at] + put + data[at + (removed if removed > 20 else len(put)) :], **keys
        )
    except (SpecError, Conflict) as refusal:
        assert "; " in str(refusal)
    else:
        assert all(np.isfinite(line).all() for line in track.lines)


@settings(max_examples=300)
@given(
    st.lists(st.lists(st.sampled_from([0, 1, 2, 3, 9, 12]), max_size=4), min_size=1, max_size=2),
    st.sampled_from(["f8", "u1", "c16", "nan", "cells"]),
    st.sampled_from([{}, {"track": 1}, {"frame_axis": 1}, {"holds": "joint_angles"}]),
)
def test_arrays_of_any_shape_are_read_or_refused_by_name(shapes, kind, keys):
    def array(shape):
        values = np.random.default_rng(0).random(shape).cumsum().reshape(shape)
        if kind == "cells":
            return cells([values, values])
        return values * np.nan if kind == "nan" else values.astype(kind)

    arrays = dict(zip("XY", map(array, shapes), strict=False))
    try:
        track = track_of(saved(savemat, arrays), fps=20, **keys)
    except Conflict as refusal:
        assert "; " in refusal.message
    else:
        assert all(np.isfinite(line).all() for line in track.lines)


def test_a_binary_file_is_stored_and_reproduces(cli, spec, here):
    content, keys = FILES["mat_cell_an_animal_in_space"]
    stroke = keys | {"centreline": spec(content, "sperm.mat")}
    sweep = {"length_over_ls": [1, 2]}
    path = spec(json.dumps({"swimmer": "filament", "stroke": stroke, "sweep": sweep}))
    assert "cell 1, with 26 frames of 25 points" in cli("check", path).out
    cli("sweep", path, "-o", "first.h5")
    (here / "sperm.mat").unlink()
    cli("sweep", spec(cli("show", "first.h5", "--spec").out, "again.yaml"), "-o", "second.h5")
    assert cli("show", "first.h5", "--csv").out == cli("show", "second.h5", "--csv").out
    with h5py.File("first.h5") as first, h5py.File("second.h5") as second:
        assert first["path_speed"][1] == pytest.approx(modelled().path_speed, rel=0.02)
        assert first.attrs["input_hashes"] == second.attrs["input_hashes"]
