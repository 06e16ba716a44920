"""One recording in every layout, written as each format's own documentation gives it.

A writer takes times and complex points (frames, points), and gives the file's content and the keys
that `stroke:` needs besides.
"""

import gzip
import io
import json
import zipfile

import h5py
import numpy as np
import openpyxl
from scipy.io import savemat

from benchmarks.synthetic import as_csv
from quasi2d_cli.inputs.files import content_of
from quasi2d_cli.swimmers.filament.measured_input import MeasuredKeys
from quasi2d_cli.tracking.centrelines.frames import read_track

LAYOUTS = {}


def layout(write):
    LAYOUTS[write.__name__] = write
    return write


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


def track_of(content, **keys):
    """Return the frames of a file, read with these keys under `stroke:`."""
    options = MeasuredKeys.model_validate(keys).read_options()
    return read_track(content_of(as_bytes(content), "a"), "a", options)


def xy(z):
    return np.stack([z.real, z.imag], axis=-1)


def rate(t):
    return {"fps": float(round(1 / (t[1] - t[0]), 6))}


def rows(*table, delimiter=","):
    def cell(value):
        return value if isinstance(value, str) else "" if value != value else f"{value:.8g}"

    return "".join(delimiter.join(map(cell, row)) + "\n" for row in table)


def decoy(z):
    """Another animal, which swims far more slowly."""
    return z[np.arange(len(z)) // 3] + 500


def names(z):
    return ["snout", *(f"bp{i}" for i in range(1, z.shape[1] - 1)), "tail"]


def saved(save, *arguments, **options):
    save(buffer := io.BytesIO(), *arguments, **options)
    return buffer.getvalue()


def hdf5(arrays, attributes=None, **options):
    with h5py.File(buffer := io.BytesIO(), "w", **options) as file:
        for name, values in arrays.items():
            values(file, name) if callable(values) else file.create_dataset(name, data=values)
        for name, own in (attributes or {}).items():
            file[name].attrs.update(own)
    return buffer.getvalue()


def matlab_73(**variables):
    """Arrays are transposed, and a cell holds references into the group #refs#."""

    def put(file, name, value):
        if isinstance(value, list):
            items = [put(file, f"#refs#/{name}{i}", item).ref for i, item in enumerate(value)]
            dataset = file.create_dataset(name, data=np.array(items, h5py.ref_dtype)[:, None])
        else:
            dataset = file.create_dataset(name, data=value.T if value.size else value.shape)
            dataset.attrs.update({} if value.size else {"MATLAB_empty": 1})
        dataset.attrs["MATLAB_class"] = np.bytes_("cell" if isinstance(value, list) else "double")
        return dataset

    arrays = {k: lambda file, name, v=v: put(file, name, v) for k, v in variables.items()}
    return as_matlab_73(arrays)


def as_matlab_73(arrays, attributes=None):
    header = b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM"
    return header + hdf5(arrays, attributes, userblock_size=512)[128:]


def cells(items):
    array = np.empty((1, len(items)), object)
    for place, item in enumerate(items):
        array[0, place] = item
    return array


def long_rows(t, z):
    return [
        (time, i, p.real, p.imag)
        for time, line in zip(t, z, strict=True)
        for i, p in enumerate(line)
    ]


@layout
def long(t, z):
    return as_csv(t, z), {}


@layout
def long_gzipped(t, z):
    return gzip.compress(as_csv(t, z).encode()), {}


@layout
def long_without_header(t, z):
    return as_csv(t, z).split("\n", 1)[1].replace(",", " "), {}


@layout
def long_without_header_by_frame_and_point(t, z):
    return rows(*long_rows(range(len(t)), z)), rate(t)


@layout
def long_with_other_headings(t, z):
    table = [(*row[:2], 0, 0, *row[2:]) for row in long_rows(t, z)]
    columns = {"t": "tsec", "x": "mxmm", "y": 5, "point": "pt"}
    return rows(["tsec", "pt", "mxpix", "mypix", "mxmm", "mymm"], *table), {"columns": columns}


@layout
def long_with_two_animals(t, z):
    table = [(n, *row) for n, own in (("a", decoy(z)), ("b", z)) for row in long_rows(t, own)]
    return rows(["Track ID", "t", "node", "x", "y"], *table), {"track": "b"}


@layout
def long_with_a_track_a_point(t, z):
    return rows(["POSITION_T", "TRACK_ID", "POSITION_X", "POSITION_Y"], *long_rows(t, z)), {}


@layout
def long_in_space(t, z):
    table = [(time, 0.6 * x, y, 0.8 * x) for time, _, x, y in long_rows(t, z)]
    return rows("txyz", *table), {}


@layout
def workbook(t, z):
    book = openpyxl.Workbook()
    book.active.append(["fps", 25])
    sheet = book.create_sheet("cell 1")
    for row in [["Cell 1"], [], ["Time (s)", "Point", "X (µm)", "Y (µm)"], *long_rows(t, z)]:
        sheet.append(row)
    return saved(book.save), {}


def sheets(**tables):
    book = openpyxl.Workbook()
    for name, table in tables.items():
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(list(row))
    return saved(book.save)


@layout
def workbook_with_a_sheet_an_animal_and_a_margin(t, z):
    a, b = ([[], *([None, None, *xy(line).ravel()] for line in own)] for own in (decoy(z), z))
    return sheets(a=a, b=b), rate(t) | {"array": "b"}


@layout
def long_without_header_point_by_point(t, z):
    return rows(*sorted(long_rows(range(len(t)), z), key=lambda row: row[1])), rate(t)


@layout
def long_without_header_with_frames_times_and_arclengths(t, z):
    table = long_rows(t, z)
    return rows(*((n // z.shape[1], r[0], r[1] / 24, *r[2:]) for n, r in enumerate(table))), {}


@layout
def long_sorted_by_a_column_of_any_heading(t, z):
    table = sorted((time, f"cam1_p{i}", x, y) for time, i, x, y in long_rows(t, z))
    return rows(["t", "seg", "x", "y"], *table), {}


@layout
def wide(t, z):
    header = [f"{axis}{i + 1}" for i in range(z.shape[1]) for axis in "xy"]
    return rows(["time", *header], *np.c_[t, xy(z).reshape(len(t), -1)]), {}


@layout
def wide_in_blocks_sorted_as_text(t, z):
    order = sorted(range(z.shape[1]), key=str)
    header = [f"{axis}_{i} (px)" for axis in "XY" for i in order]
    return rows(header, *np.c_[z.real[:, order], z.imag[:, order]], delimiter="\t"), rate(t)


@layout
def wide_by_name(t, z):
    header = [f"{name}_{axis}" for name in names(z) for axis in "xy"]
    return rows(["", *header], *np.c_[range(len(t)), xy(z).reshape(len(t), -1)]), rate(t)


@layout
def wide_without_header(t, z):
    return rows(*xy(z).reshape(len(t), -1)), rate(t)


@layout
def wide_in_blocks_without_header(t, z):
    return rows(*np.c_[t, z.real, z.imag]), {}


@layout
def wide_with_prefixed_headings(t, z):
    header = [f"pos_{axis}_{i}" for i in range(z.shape[1]) for axis in "xy"]
    return rows(["time", *header], *np.c_[t, xy(z).reshape(len(t), -1)]), {}


@layout
def wide_with_repeated_headings_told_apart(t, z):
    header = [axis + f".{i}" * (i > 0) for i in range(z.shape[1]) for axis in "xy"]
    return rows(["time", *header], *np.c_[t, xy(z).reshape(len(t), -1)]), {}


@layout
def wide_with_numbered_rows_and_columns(t, z):
    values = xy(z + 1000).reshape(len(t), -1)
    return rows(["", *range(values.shape[1])], *np.c_[range(len(t)), values]), rate(t)


@layout
def wide_without_header_in_space_with_frames_and_times(t, z):
    values = np.dstack([0.6 * z.real, z.imag, 0.8 * z.real]).reshape(len(t), -1)
    return rows(*np.c_[range(len(t)), t, values]), {}


def scored(z):
    """With an eye first, and a wild point of low score in every third frame."""
    z, scores = np.c_[z[:, 1] + 3j, z], np.full((len(z), z.shape[1] + 1), 0.9)
    z[1::3, 6] += 40
    scores[1::3, 6] = 0.1
    return np.dstack([xy(z), scores])


def midline(t, z):
    return rate(t) | {"points": names(z), "min_score": 0.5}


@layout
def deeplabcut(t, z, animals=None):
    tracks, parts = animals or {"": z}, ["eye", *names(z)]
    columns = [
        ("DLC_resnet50", a, p, c) for a in tracks for p in parts for c in ("x", "y", "likelihood")
    ]
    header = list(zip(("scorer", "individuals", "bodyparts", "coords"), *columns, strict=True))
    values = np.hstack([scored(own).reshape(len(t), -1) for own in tracks.values()])
    header = header if animals else [header[0], *header[2:]]
    return rows(*header, *np.c_[range(len(t)), values]), midline(t, z)


@layout
def deeplabcut_with_two_animals(t, z):
    text, keys = deeplabcut(t, z, {"fish1": decoy(z), "fish2": z})
    return text, keys | {"track": "fish2"}


@layout
def deeplabcut_in_a_workbook(t, z):
    text, keys = deeplabcut(t, z)
    scorer, parts, coords, *table = (line.split(",") for line in text.splitlines())
    merged = [part if i % 3 == 1 or i == 0 else None for i, part in enumerate(parts)]
    return sheets(a=[scorer[:2], merged, coords, [], *np.array(table, float)]), keys


@layout
def sleap_with_named_axes(t, z):
    both = np.stack([scored(decoy(z)), scored(z)], axis=1)
    arrays = {
        "tracks": both[..., :2],
        "point_scores": both[..., 2],
        "node_names": np.array(["eye", *names(z)], "S"),
    }
    dims = {"dims": json.dumps(["frame", "track", "node", "xy"])}
    return hdf5(arrays, {"tracks": dims}), midline(t, z) | {"track": 1}


@layout
def sleap_csv(t, z):
    header = [f"{name}.{part}" for name in ["eye", *names(z)] for part in ("x", "y", "score")]
    table = [
        (f"track_{number}", frame, 5, *values[frame].ravel())
        for frame in range(len(t))
        for number, values in enumerate((scored(decoy(z)), scored(z)))
    ]
    text = rows(["track", "frame_idx", "instance.score", *header], *table)
    return text, midline(t, z) | {"track": "track_1"}


@layout
def sleap_analysis(t, z):
    both = np.stack([scored(decoy(z)), scored(z)], axis=-1)
    arrays = {
        "tracks": both[:, :, :2].T,
        "point_scores": both[:, :, 2].T,
        "node_names": np.array(["eye", *names(z)], "S"),
        "track_names": np.array(["left", "right"], "S"),
    }
    return hdf5(arrays), midline(t, z) | {"track": "right"}


@layout
def wcon(t, z):
    """Origins, a null, frames of other lengths, a record that is tail first, and another worm."""
    origin, half = z[:, 0], len(t) // 2
    lines = [line[:: 1 + (i % 4 == 2)] for i, line in enumerate(z - origin[:, None])]

    def record(frames, way):
        found = {"id": "7", "t": t[frames].tolist(), "head": "L" if way > 0 else "R"}
        for axis, part in (("x", np.real), ("y", np.imag)):
            found[axis] = [part(line[::way]).tolist() for line in lines[frames]]
            found[f"o{axis}"] = part(origin[frames]).tolist()
        return found

    data = [record(slice(half - 5, None), -1), record(slice(half - 5), 1)]
    data[1]["x"][3][4] = None
    data.append({"id": "8", "t": 0, "x": [1, 2], "y": [3, 4]})
    units = dict.fromkeys(("x", "y", "ox", "oy"), "um") | {"t": "s"}
    return json.dumps({"units": units, "metadata": {}, "data": data}), {"track": 7}


@layout
def wcon_zipped_with_a_record_a_frame(t, z):
    data = [
        {"id": 1, "t": time, "x": line.real.tolist(), "y": (line.imag / 1000).tolist()}
        for time, line in zip(t, z, strict=True)
    ]
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for number, chunk in enumerate((data[:9], data[9:])):
            units = {"t": "seconds", "x": "microns", "y": "mm"}
            archive.writestr(f"a_{number}.wcon", json.dumps({"units": units, "data": chunk}))
    return buffer.getvalue(), {}


def records(**fields):
    return np.rec.fromarrays(list(fields.values()), names=list(fields))


@layout
def tierpsy_with_times(t, z):
    return hdf5({"coordinates/skeletons": xy(z), "timestamp/time": t}), {}


@layout
def tierpsy_skeletons(t, z):
    frames = np.tile(np.arange(len(t)), 2)
    table = records(
        frame_number=frames,
        worm_index_joined=np.repeat([3, 5], len(t)),
        skeleton_id=np.arange(frames.size),
        timestamp_time=np.full(frames.size, np.nan),
    )
    skeletons = xy(np.vstack([decoy(z), z])) / 4
    arrays = {"skeleton": skeletons, "contour_side1": skeletons, "trajectories_data": table}
    units = {"expected_fps": rate(t)["fps"], "time_units": b"seconds", "xy_units": b"microns"}
    return hdf5(arrays, {"trajectories_data": units | {"microns_per_pixel": 4.0}}), {"track": 5}


@layout
def tierpsy_features(t, z):
    table = records(worm_index=np.ones(len(t), "f4"), timestamp=np.arange(len(t), dtype="f4") + 90)
    arrays = {"coordinates/skeletons": xy(z), "features_timeseries": table}
    return hdf5(arrays, {"features_timeseries": rate(t) | {"xy_units": "micrometers"}}), {}


@layout
def hdf5_array_with_a_rate(t, z):
    return hdf5(
        {"run/midline": xy(z), "run/width": z.real}, {"/": {"framerate": rate(t)["fps"]}}
    ), {}


@layout
def hdf5_array_by_name(t, z):
    return hdf5({"a": xy(decoy(z)), "b": xy(z).T, "time": t}), {"array": "b"}


for _order in ((0, 1, 2), (1, 0, 2), (0, 2, 1), (1, 2, 0), (2, 0, 1), (2, 1, 0)):
    LAYOUTS["npy_" + "".join("fpc"[axis] for axis in _order)] = lambda t, z, order=_order: (
        saved(np.save, xy(z).astype("f4").transpose(order)),
        rate(t),
    )


@layout
def npy_with_likelihoods(t, z):
    return saved(np.save, scored(z)), midline(t, z) | {"points": list(range(1, z.shape[1] + 1))}


@layout
def npy_of_complex_points(t, z):
    return saved(np.save, z), rate(t)


@layout
def npy_of_a_long_table(t, z):
    return saved(np.save, np.array(long_rows(t, z))), {}


@layout
def npz_pair(t, z):
    return saved(np.savez_compressed, x=z.real, y=z.imag, t=t, notes=np.array([{}])), {}


@layout
def npz_pair_by_name(t, z):
    return saved(np.savez, u=z.real.T, v=z.imag.T), rate(t) | {"array": ["u", "v"]}


@layout
def npz_with_skipped_frames_and_scores(t, z):
    kept = np.flatnonzero(np.arange(len(t)) % 4 != 2)
    values = scored(z)[kept, 1:]
    content = saved(np.savez, xy=values[..., :2], scores=values[..., 2], frames=kept)
    return content, rate(t) | {"min_score": 0.5}


@layout
def npz_with_an_array_a_column(t, z):
    time, _, x, y = np.transpose(long_rows(t, z))
    return saved(np.savez, time_s=time, x=x, y=y), {}


@layout
def npy_of_two_animals(t, z):
    return saved(np.save, np.stack([xy(decoy(z)), xy(z)], axis=1)), rate(t) | {"track": 1}


@layout
def hdf5_records(t, z):
    time, point, x, y = np.transpose(long_rows(t, z))
    return hdf5({"midlines": records(t=time, point=point, x=x, y=y)}), {}


@layout
def mat_struct_a_frame(t, z):
    frames = np.array(list(zip(z.real, z.imag, t, strict=True)), [(f, "O") for f in "xyt"])
    return saved(savemat, {"frames": frames}), {}


@layout
def mat_cells_in_a_column_a_coordinate(t, z):
    both = np.vstack([cells(list(z.real)), cells(list(z.imag))]).T
    both[9] = np.nan
    return saved(savemat, {"midlines": both}), rate(t)


@layout
def mat_struct(t, z):
    inside = {"skelX": z.real.T, "skelY": z.imag.T, "name": "N2"} | rate(t)
    return saved(savemat, {"worm": inside}, do_compression=True), {}


@layout
def mat_cell_an_animal_in_space(t, z):
    parts = {"X": 0.8 * z.real, "Y": z.imag, "Z": 0.6 * z.real}
    return saved(savemat, {k: cells([np.zeros((0, 0)), v.T]) for k, v in parts.items()}), rate(t)


@layout
def mat_cell_a_frame(t, z):
    frames = [xy(line[:: 1 + i % 2]) for i, line in enumerate(z)]
    return saved(savemat, {"midlines": cells(frames), "time": t}), {}


@layout
def mat_73(t, z):
    return matlab_73(X=z.real, Y=z.imag, t=t[None]), {}


@layout
def mat_73_cells(t, z):
    both = {"X": np.real, "Y": np.imag}
    variables = {k: [part(decoy(z)), np.zeros((0, 0)), part(z)] for k, part in both.items()}
    return matlab_73(**variables), rate(t) | {"track": 2}


@layout
def tangent_angles(t, z):
    header = ["t", *(f"psi{i}" for i in range(z.shape[1] - 1)), "length"]
    table = np.c_[t, np.angle(np.diff(z) * -1, deg=True), np.ones(len(t))]
    return rows(header, *table), {"holds": "tangent_angles", "angle_unit": "degree"}


@layout
def tangent_angles_under_their_arclengths(t, z):
    return rows(["t", *np.linspace(0, 1, z.shape[1] - 1)], *np.c_[t, np.angle(np.diff(z))]), {
        "holds": "tangent_angles"
    }


@layout
def tangent_angles_in_an_array_with_their_times(t, z):
    return saved(np.save, np.c_[t, np.angle(np.diff(z))]), {"holds": "tangent_angles"}


@layout
def tangent_angles_a_column_a_frame(t, z):
    return saved(savemat, {"psi": np.angle(np.diff(z)).T, "t": t}), {"holds": "tangent_angles"}


@layout
def joint_angles(t, z):
    bends = np.angle(np.diff(z)[:, 1:] / np.diff(z)[:, :-1])
    return saved(np.save, bends), rate(t) | {"holds": "joint_angles"}


@layout
def joint_angles_without_header(t, z):
    return rows(*np.c_[t, np.angle(np.diff(z)[:, 1:] / np.diff(z)[:, :-1])]), {
        "holds": "joint_angles"
    }
