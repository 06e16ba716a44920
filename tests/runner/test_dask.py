"""A real scheduler and real workers, on loopback."""

import json
import os
import subprocess
import sys
from contextlib import suppress

import numpy as np
import psutil
import pytest
from common import CONFIGS, SABOTAGE, WAVE, finish, read, saved_points, start, wait_for

from quasi2d_cli.runner import dask_cluster, dask_pool

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        file = folder / "scheduler.json"
        self.launch("scheduler", "--port", "0", "--scheduler-file", file)
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def launch(self, *arguments, **environment):
        log = self.folder / f"{len(self.processes)}.log"
        command = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
        with log.open("w") as stream:
            self.processes.append(
                subprocess.Popen(
                    command, cwd=self.folder, stderr=stream, env=os.environ | environment
                )
            )
        return log

    def add_worker(self, nanny="--no-nanny", **environment):
        log = self.launch(
            "worker",
            self.address,
            "--nthreads",
            1,
            nanny,
            "--local-directory",
            self.folder,
            **environment,
        )
        wait_for(lambda: "Registered to" in log.read_text())
        return self.processes[-1]


@pytest.fixture
def cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    yield cluster
    for process in [p for p in cluster.processes if p.poll() is None]:
        with suppress(psutil.NoSuchProcess):
            for child in psutil.Process(process.pid).children(recursive=True):
                child.kill()
        process.kill()
        process.wait()


def test_killing_a_worker_changes_nothing(cli, cluster, long_sweep):
    path, speeds = long_sweep
    victim, _ = cluster.add_worker(), cluster.add_worker()
    process = start("sweep", path, "-o", "a.h5", "--scheduler", cluster.address)
    wait_for(lambda: saved_points("a.h5") > 30)
    victim.kill()
    assert finish(process)[0] == 0
    np.testing.assert_array_equal(read("a.h5", "speed"), speeds)
    # The workers are in another folder, where the centreline's path means nothing.
    for options in (["-o", "far.h5", "--scheduler", cluster.address], ["-o", "near.h5"]):
        cli("run", CONFIGS / "tracked.yaml", *options)
    assert read("far.h5", "speed") == read("near.h5", "speed")


def test_losing_every_worker_or_the_scheduler_is_noticed(cli, cluster, long_sweep, monkeypatch):
    path, speeds = long_sweep
    arguments = ("sweep", path, "-o", "a.h5", "--scheduler", cluster.address)
    worker, collect = cluster.add_worker(), dask_pool.DaskPool.collect

    def collect_then_kill(pool):
        if ended := collect(pool):
            worker.kill()
        return ended

    monkeypatch.setattr(dask_cluster, "LOST_WORKER_WAIT", 2.0)
    monkeypatch.setattr(dask_pool.DaskPool, "collect", collect_then_kill)
    assert "no workers left" in cli(*arguments, status=1).err
    saved = saved_points("a.h5")
    assert saved > 0
    cluster.add_worker()
    process = start(*arguments)
    wait_for(lambda: saved_points("a.h5") > saved)
    cluster.processes[0].kill()
    status, _, err = finish(process)
    assert (status, "lost the scheduler" in err) == (1, True), err
    cli(*arguments[:4])
    np.testing.assert_array_equal(read("a.h5", "speed"), speeds)


def test_a_point_that_kills_restarting_workers_is_recorded(cli, spec, cluster):
    (cluster.folder / "sitecustomize.py").write_text(SABOTAGE)
    cluster.add_worker("--nanny", PYTHONPATH=str(cluster.folder))
    options = ("--over", "bq=1,2,2.5", "-o", "a.h5", "--scheduler", cluster.address)
    assert "worker died" in cli("sweep", spec(WAVE), *options, status=1).err
    assert read("a.h5", "status").tolist() == [0, 3, 0]


def test_another_version_is_refused(cli, spec, cluster, here):
    (cluster.folder / "sitecustomize.py").write_text(
        "import quasi2d_cli\nquasi2d_cli.__version__ = '0.0.9'\n"
    )
    cluster.add_worker(PYTHONPATH=str(cluster.folder))
    assert (
        "version 0.0.9"
        in cli("run", spec(WAVE), "-o", "a.h5", "--scheduler", cluster.address, status=2).err
    )
    assert not list(here.glob("a.h5*"))


def test_without_dask_the_install_command_is_given(cli, spec, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "pip install" in cli("run", spec(WAVE), "--scheduler", "tcp://127.0.0.1:1", status=2).err
