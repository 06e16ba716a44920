"""Scenes in sweeps, fits and files, and on several cores."""

import csv
import io

import numpy as np
import pytest
from common import CONFIGS, read
from scenes import WATER, disk, filament, scene, solved, squirmer, text

from quasi2d_cli import fit, load, solve
from quasi2d_cli.hydro.scenes.solver import instant
from quasi2d_cli.solve_context import SolveContext, using_context

PAIR = disk(force=[1, 0]), disk(4)


def rows_of(printed):
    return list(csv.DictReader(io.StringIO(printed)))


def test_a_bodys_key_is_swept_and_exported(cli, spec):
    cli("sweep", spec(text(*PAIR, matrix=True)), "--over", "bodies.1.position.1=0,3", "-o", "a.h5")
    second = solve(**scene(PAIR[0], disk(4, 3), matrix=True))
    data = load("a.h5").to_xarray()
    assert data.velocity_y.dims == ("bodies.1.position.1", "body")
    np.testing.assert_array_equal(data.velocity_y[1], second.velocity_y)
    np.testing.assert_array_equal(data.mobility_matrix[1], second.mobility_matrix)
    assert second.mobility_matrix[4, 0] == pytest.approx(second.velocity_y[1])
    rows = rows_of(cli("show", "a.h5", "--csv").out)
    assert float(rows[-1]["velocity_y.1"]) == second.velocity_y[1]


def test_paths_that_end_at_different_times_share_a_file(cli, spec):
    keys = {"duration": 2, "min_gap": 1, "frames": 5, "tolerance": 1e-3}
    name, over = spec(text(squirmer(), disk(4), **keys)), "bodies.1.position.0=2.5,3.2,9"
    cli("sweep", name, "--over", over, "-o", "a.h5", status=1)
    assert read("a.h5", "status").tolist() == [1, 1, 0]
    times = read("a.h5", "time")
    assert np.nanmax(times[0]) == 0 < times[1, -1] < times[2, -1] == 2
    last = rows_of(cli("show", "a.h5", "--csv", "--table", "paths", status=None).out)[-1]
    assert float(last["path_x"]) == read("a.h5", "path_x")[2, -1, 1]


@pytest.mark.parametrize("is_table", [False, True])
def test_the_stored_spec_gives_the_same_results(cli, spec, here, is_table):
    bodies = [squirmer(radius="1 µm", B1="3 µm/s"), filament(0, "5 µm", length="2 µm")]
    spec("x (µm),y (µm),radius (µm),torque (pN µm)\n0,0,1,1\n4,0,1,0\n", "b.csv")
    keys = {"physical": WATER | {"frequency": "5 Hz"}, "duration": "10 ms", "tolerance": 1e-3}
    written = text(**keys).replace("[]", "b.csv") if is_table else text(*bodies, **keys)
    cli("run", spec(written), "-o", "a.h5")
    cli("run", spec(cli("show", "a.h5", "--spec").out, "again.yaml"), "-o", "b.h5")
    for name in ("path_x_si", "path_angle", "error"):
        np.testing.assert_array_equal(read("a.h5", name), read("b.h5", name))


def test_a_fit_finds_the_viscosity_from_a_neighbours_velocity(here):
    def pair(distance):
        return disk(radius="1 µm", force=["1 pN", 0]), disk(f"{distance} µm", radius="1 µm")

    distances = [3, 5, 9]
    speeds = [1e6 * solve(**scene(*pair(d), physical=WATER)).velocity_x_si[1] for d in distances]
    found = fit(
        scene(*pair(4), physical={"bulk_viscosity": "1 mPa s"}, tolerance=1e-4),
        "a.h5",
        data={"bodies.1.position.0 (µm)": distances, "velocity_x.1 (µm/s)": speeds},
        vary={"physical.membrane_viscosity": ("1 nPa s m", "10 nPa s m")},
    )
    assert found.best["physical.membrane_viscosity"] / 2e-9 == pytest.approx(1, rel=2e-3)


def test_a_cluster_gives_the_same_paths(cli, spec):
    from distributed import LocalCluster

    name = spec(text(*PAIR, duration=1, tolerance=1e-2, sweep={"bodies.1.position.1": [0, 3]}))
    loopback = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **loopback) as cluster:
        cli("run", name, "-o", "far.h5", "--scheduler", cluster.scheduler_address)
    cli("run", name, "-o", "near.h5")
    np.testing.assert_array_equal(read("far.h5", "path_y"), read("near.h5", "path_y"))


def test_a_lone_crowd_uses_the_cores_and_has_the_same_digits(monkeypatch):
    crowd = [disk(4 * (i % 6), 4 * (i // 6), force=[float(i == 0), 0]) for i in range(36)]
    pools, pool = [], instant.ThreadPoolExecutor
    monkeypatch.setattr(instant, "ThreadPoolExecutor", lambda n: pools.append(n) or pool(n))
    found = []
    for cores in (1, 3):
        link = SolveContext()
        link.cores = cores
        with using_context(link):
            found.append(solved(*crowd, tolerance=1e-3).arrays["velocity_y"])
    assert set(pools) == {3}
    np.testing.assert_array_equal(*found)


def test_far_domains_are_coupled_as_points_are(cli):
    """Far beyond ℓ_S, along the line of centres, that is kT/4πη_f r."""
    cli("run", CONFIGS / "coupling.yaml", "--over", "bodies.1.position.0=2um,10mm", "-o", "a.h5")
    exact = 1.380649e-23 * 295 / (4 * np.pi * 1e-3 * 1e-2)
    assert read("a.h5", "diffusion_matrix_si")[1, 0, 3] / exact == pytest.approx(1, rel=1e-3)
