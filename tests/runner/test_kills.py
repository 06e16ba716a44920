"""Real commands, really killed."""

import os
import resource
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest
from common import (
    FLAGELLUM,
    SABOTAGE,
    WAVE,
    customized,
    finish,
    read,
    saved_points,
    start,
    wait_for,
)

from quasi2d_cli.machine import usable_cores


def gone(processes):
    def is_gone(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(is_gone, processes))


@pytest.mark.parametrize(
    ("workers", "flag", "verb"), [(1, "--overwrite", "resuming"), (2, "--extend", "extending")]
)
def test_killed_again_and_again_it_resumes_to_the_same_numbers(
    cli, spec, here, long_sweep, workers, flag, verb
):
    path, speeds = long_sweep
    cli("sweep", spec(FLAGELLUM), "--over", "bq=0.5,1.5", "-o", "a.h5")
    older, saved = (here / "a.h5").read_bytes(), 0
    arguments = ("sweep", path, "-o", "a.h5", "--workers", workers, flag)
    for number, status in (
        (signal.SIGKILL, -9),
        (signal.SIGINT, 130),
        (signal.SIGTERM, 130),
        (signal.SIGKILL, -9),
    ):
        process = start(*arguments)
        wait_for(lambda before=saved: saved_points("a.h5") > before + 30)
        children = psutil.Process(process.pid).children()
        assert len(children) == (0 if workers == 1 else 2)
        process.send_signal(number)
        assert finish(process)[0] == status
        wait_for(lambda left=children: gone(left), 10)
        saved = saved_points("a.h5")
        assert (here / "a.h5").read_bytes() == older
    assert f"{saved} of 600" in cli("show", "a.h5").err
    status, _, err = finish(start(*arguments))
    assert status == 0
    assert f"{verb}: {saved} of 600" in err
    np.testing.assert_array_equal(read("a.h5", "speed"), speeds)
    assert sorted(p.name for p in here.iterdir()) == ["a.h5", "spec.yaml"]


def test_a_killed_worker_costs_nothing(here, long_sweep):
    path, speeds = long_sweep
    process = start("run", path, "-o", "a.h5", "--workers", 2)
    wait_for(lambda: saved_points("a.h5") > 30)
    psutil.Process(process.pid).children()[0].kill()
    assert finish(process)[0] == 0
    np.testing.assert_array_equal(read("a.h5", "speed"), speeds)


@pytest.mark.parametrize("room", [100, 14_000, 40_000])
def test_a_full_disk(cli, spec, here, room):
    # Full at the start, in the journal, and in the result file.
    name = spec(WAVE + "sweep:\n  bq: {from: 0.5, to: 1.5, count: 300}\n")
    limited = start(
        "run",
        name,
        "-o",
        "a.h5",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    status, _, err = finish(limited)
    assert status == (2 if room == 100 else 1)
    assert "cannot be written" in err
    assert [p.name for p in here.glob("*a.h5*")] == ([] if room == 100 else ["a.h5.partial"])
    cli("run", name, "-o", "a.h5")
    cli("run", name, "-o", "b.h5")
    np.testing.assert_array_equal(read("a.h5", "speed"), read("b.h5", "speed"))


def test_failures_are_recorded_grouped_and_retried(cli, spec, here):
    arguments = ("sweep", spec(WAVE), "--over", "bq=0.5:5:10", "-o", "a.h5", "--workers", 2)
    status, _, err = finish(start(*arguments, env=os.environ | customized(here, SABOTAGE)))
    assert status == 1
    assert "worker died" in err
    assert "no luck at 3.0 (2 points" in err
    assert read("a.h5", "status").tolist() == [0, 0, 0, 3, 0, 2, 0, 2, 0, 0]
    assert np.isnan(read("a.h5", "speed")).tolist() == (read("a.h5", "status") > 0).tolist()
    assert read("a.h5", "message")[7] == "no luck at 4.0"
    (here / "sitecustomize.py").unlink()
    assert "resuming: 7 of 10" in cli(*arguments).err
    assert read("a.h5", "speed")[5] == pytest.approx(0.35180625899)
    assert set(read("a.h5", "message")) == {""}


def test_a_plain_script_needs_no_main_guard(spec):
    script = spec(
        "import quasi2d_cli\nprint('once')\n"
        "keys = {'swimmer': 'rod', 'sweep': {'length_over_ls': range(1, 900)}}\n"
        "print(quasi2d_cli.run(keys, 'a.h5', workers=2).failed)\n",
        "script.py",
    )
    assert (
        subprocess.run([sys.executable, script], capture_output=True, text=True).stdout
        == "once\n0\n"
    )


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="no affinity on this system")
def test_affinity_is_respected():
    allowed = os.sched_getaffinity(0)
    try:
        os.sched_setaffinity(0, {min(allowed)})
        assert usable_cores() == 1
    finally:
        os.sched_setaffinity(0, allowed)
