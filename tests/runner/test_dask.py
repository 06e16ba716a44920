"""A real scheduler and real workers, on loopback."""

import json
import os
import socketserver
import subprocess
import sys
import threading
from contextlib import suppress

import numpy as np
import psutil
import pytest
from common import (
    CONFIGS,
    COUNTING,
    FLAGELLUM,
    SABOTAGE,
    WAVE,
    customized,
    finish,
    read,
    saved_counts,
    saved_points,
    start,
    wait_for,
)
from distributed import Client

import quasi2d_cli as q2d
from quasi2d_cli.runner import dask_pool, dask_worker

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
NO_QUASI2D = "import sys\nsys.modules['quasi2d_cli'] = None\n"
OLDER_DASK = """
from distributed import versions
found = versions.get_package_info
versions.get_package_info = lambda names: found(names) | {"distributed": "2019.1.0"}
"""
PAUSING = """
import dask, time
dask.config.set({"distributed.worker.memory.pause": False})
from distributed import Status, get_worker
from quasi2d_cli.runner import dask_worker
solve = dask_worker.solve
def pausing(*arguments):
    answer, worker = solve(*arguments), get_worker()
    worker.loop.add_callback(setattr, worker, "status", Status.paused)
    time.sleep(0.2)
    return answer
dask_worker.solve = pausing
"""


class Cluster:
    """Its scheduler has no quasi2d."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []
        file = folder / "scheduler.json"
        bare = customized(folder / "bare", NO_QUASI2D)
        self.launch("scheduler", "--port", "0", "--scheduler-file", file, **bare)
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


def test_killing_a_worker_changes_nothing(cli, cluster, long_sweep, monkeypatch):
    path, speeds = long_sweep
    victim, _ = cluster.add_worker(), cluster.add_worker()
    process = start("sweep", path, "-o", "a.h5", "--scheduler", cluster.address)
    wait_for(lambda: saved_points("a.h5") > 30)
    victim.kill()
    assert finish(process)[0] == 0
    np.testing.assert_array_equal(read("a.h5", "speed"), speeds)
    monkeypatch.setattr(dask_pool, "_INLINE_CHARACTERS", 100)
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

    monkeypatch.setattr(dask_pool, "LOST_WORKER_WAIT", 2.0)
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


def test_a_point_that_kills_restarting_workers_is_recorded(cli, spec, cluster, monkeypatch):
    # A busy machine may be slow to restart a worker.
    monkeypatch.setattr(dask_pool, "LOST_WORKER_WAIT", 150.0)
    cluster.add_worker("--nanny", **customized(cluster.folder, SABOTAGE))
    options = ("--over", "bq=1,2,2.5", "-o", "a.h5", "--scheduler", cluster.address)
    assert "worker died" in cli("sweep", spec(WAVE), *options, status=1).err
    assert read("a.h5", "status").tolist() == [0, 3, 0]


def test_a_worker_with_another_version_or_none_is_refused(cli, spec, cluster, here):
    arguments = ("run", spec(WAVE), "-o", "a.h5", "--scheduler", cluster.address)
    older = "import quasi2d_cli\nquasi2d_cli.__version__ = '0.0.9'\n"
    worker = cluster.add_worker(**customized(cluster.folder / "older", older))
    assert "version 0.0.9" in cli(*arguments, status=2).err
    assert not list(here.glob("*a.h5*"))
    worker.kill()
    # One that joins later is found out too.
    late = start(*arguments)
    assert "has no workers" in late.stderr.readline()
    cluster.add_worker(**customized(cluster.folder / "bare", NO_QUASI2D))
    status, _, err = finish(late)
    assert (status, "has no quasi2d" in err) == (1, True), err


def test_python_takes_a_client_for_its_scheduler(cluster, spec):
    cluster.add_worker()
    with Client(cluster.address, set_as_default=False) as client:
        remote = q2d.run(spec(WAVE), "a.h5", scheduler=client)
        assert client.status == "running"
    assert remote["speed"] == q2d.run(spec(WAVE), "b.h5", workers=-1)["speed"]


def test_another_dask_is_named_as_the_cause(cli, spec, cluster):
    cluster.add_worker(**customized(cluster.folder, OLDER_DASK + SABOTAGE))
    err = cli("run", spec(WAVE), "--set", "bq=2", "--scheduler", cluster.address, status=1).err
    assert "has Dask 2019.1.0" in err


def test_a_server_that_is_no_scheduler_is_told_from_none(cli, spec, monkeypatch):
    monkeypatch.setattr(dask_pool, "CONNECTION_WAIT", 0.3)
    with socketserver.TCPServer(("127.0.0.1", 0), socketserver.BaseRequestHandler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        arguments = ("run", spec(WAVE), "--scheduler", f"127.0.0.1:{server.server_address[1]}")
        assert "the same Dask" in cli(*arguments, status=2).err
        server.shutdown()
    assert "no Dask scheduler answers" in cli(*arguments, status=2).err


def test_an_empty_cluster_sees_the_work_and_a_paused_worker_gives_it_back(cli, spec, cluster):
    goal = ("optimize", spec(FLAGELLUM), "--maximize", "efficiency", "--vary", "bq=0.2:2")
    process = start(*goal, "-o", "far.h5", "--scheduler", cluster.address)
    with Client(cluster.address, set_as_default=False) as client:
        # This is what an adaptive cluster asks.
        wait_for(lambda: client.sync(client.scheduler.adaptive_target) > 0)
        # It is paused as its first task ends, when it holds the next.
        cluster.add_worker(**customized(cluster.folder, PAUSING))
        wait_for(lambda: "paused" in str(client.scheduler_info()["workers"]))
    cluster.add_worker()
    assert finish(process)[0] == 0
    cli(*goal, "-o", "near.h5")
    np.testing.assert_array_equal(read("far.h5", "trials/speed"), read("near.h5", "trials/speed"))


def test_a_long_point_outlives_its_worker_and_its_command(cli, spec, cluster, here):
    stall = here / spec("", "stall")
    environment = customized(cluster.folder, COUNTING) | {"STALL": str(stall)}
    arguments = ("run", spec(WAVE), "-o", "a.h5", "--scheduler", cluster.address)
    first, process = cluster.add_worker(**environment), start(*arguments)
    wait_for(lambda: saved_counts("a.h5") == [10])
    cluster.add_worker(**environment)
    first.kill()
    wait_for(lambda: saved_counts("a.h5") == [11])
    process.kill()
    finish(process)
    # The one thread that is left must first give up the point that no one waits for.
    process = start(*arguments)
    wait_for(lambda: saved_counts("a.h5") == [12])
    stall.unlink()
    assert finish(process)[0] == 0
    assert (read("a.h5", "speed"), read("a.h5", "power")) == (40, 11)


def test_hungry_tasks_take_turns_on_a_worker():
    order = []

    def second():
        with dask_worker.memory_held(4e9, limit=10e9):
            order.append("second")

    with dask_worker.memory_held(4e9, limit=10e9):
        (thread := threading.Thread(target=second)).start()
        with dask_worker.memory_held(1e9, limit=10e9):
            thread.join(0.1)
        order.append("first")
    thread.join()
    assert order == ["first", "second"]


def test_without_dask_the_install_command_is_given(cli, spec, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "pip install" in cli("run", spec(WAVE), "--scheduler", "tcp://127.0.0.1:1", status=2).err
