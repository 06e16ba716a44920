import os
import sys

import pytest
from common import WAVE, finish, start

from quasi2d_cli import machine


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Sixteen cores, in the control group /job/step, with these files."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    monkeypatch.delenv("SLURM_CPUS_PER_TASK", raising=False)
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
    for name in ("_quota", "total_memory"):
        monkeypatch.setattr(machine, name, getattr(machine, name).__wrapped__)

    def write(files):
        for name, text in (files | {"cgroup": "0::/job/step\n"}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    return write


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, 16),
        ({"cpu.max": "max 100000\n"}, 16),
        ({"cpu.max": "50000 100000\n"}, 1),
        ({"job/cpu.max": "250000 100000\n", "job/step/cpu.max": "800000 100000\n"}, 3),
        ({"cpu/job/cpu.cfs_quota_us": "400000\n", "cpu/job/cpu.cfs_period_us": "100000\n"}, 4),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, 16),
    ],
)
def test_a_cpu_quota(system, files, cores):
    system(files)
    assert machine.usable_cores() == cores


@pytest.mark.parametrize(("share", "cores"), [("4", 4), ("64", 16), ("", 16), ("0", 1)])
def test_a_slurm_tasks_share(system, monkeypatch, share, cores):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", share)
    assert machine.usable_cores() == cores


@pytest.mark.parametrize("name", ["job/memory.max", "memory/job/step/memory.limit_in_bytes"])
def test_a_memory_limit(system, name):
    system({name: "1000000\n", "memory.max": "max\n"})
    assert machine.total_memory() == 1e6


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these limits")
@pytest.mark.parametrize(("name", "flag"), [("RLIMIT_AS", "-v"), ("RLIMIT_DATA", "-d")])
def test_a_limit_on_the_process_is_part_of_the_forecast(spec, name, flag):
    import resource

    def limit():
        resource.setrlimit(getattr(resource, name), (1_000_000_000, 1_000_000_000))

    # Without a limit, its solve takes about 1.4 GB.
    large = spec(WAVE + "N: 4000\n")
    status, _, said = finish(start("check", large, preexec_fn=limit))
    assert status == 2
    assert f"limit (ulimit {flag}) leaves 0." in said
