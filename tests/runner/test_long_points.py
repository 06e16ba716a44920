"""One long point's progress, saved state and cores."""

import os
import signal

import numpy as np
import psutil
import pytest
from common import COUNTING, WAVE, customized, finish, read, saved_counts, start, wait_for

from quasi2d_cli import solve
from quasi2d_cli.machine import usable_cores
from quasi2d_cli.runner import tasks
from quasi2d_cli.runner.engine import execute
from quasi2d_cli.runner.layout import empty_results
from quasi2d_cli.runner.options import Observer, Options, progress_text
from quasi2d_cli.spec.loading import load_spec
from quasi2d_cli.store import output
from quasi2d_cli.store.journal import Journal, SavedState
from quasi2d_cli.swimmers.infinite_flagellum import InfiniteFlagellum


@pytest.fixture
def counting(monkeypatch):
    monkeypatch.setattr(InfiniteFlagellum, "solve", InfiniteFlagellum.solve)
    exec(COUNTING, {})


@pytest.mark.parametrize(("count", "number"), [(1, signal.SIGINT), (2, signal.SIGKILL)])
def test_a_stopped_point_goes_on_from_its_saved_state(cli, spec, here, counting, count, number):
    environment = os.environ | customized(here, COUNTING) | {"STALL": spec("", "stall")}
    over = f"bq=1:{count}:{count}"
    arguments = ("sweep", spec(WAVE), "--over", over, "-o", "a.h5", "--workers")
    process = start(*arguments, count, env=environment)
    wait_for(lambda: saved_counts("a.h5") == [10] * count)
    if count > 1:
        # Deaths do not count against a point that gets further between them.
        for sum_of_counts in (21, 22, 23):
            max(psutil.Process(process.pid).children(), key=lambda child: child.pid).kill()
            wait_for(lambda expected=sum_of_counts: sum(saved_counts("a.h5")) == expected)
    saved = saved_counts("a.h5")
    process.send_signal(number)
    # The workers share its standard error, so this waits until they too have ended in mid-solve.
    finish(process)
    assert f"{count} under way" in cli(*arguments, 1).err
    assert read("a.h5", "speed").tolist() == [40] * count
    assert sorted(read("a.h5", "power")) == sorted(saved)


def test_a_lone_point_reports_progress_and_has_every_core(spec, here, counting, monkeypatch):
    monkeypatch.setattr(tasks, "_REPORT_SECONDS", -1)
    heard, observer = [], Observer()
    observer.progress = lambda done, total: heard.append(done / total)
    execute(load_spec(spec(WAVE)), here / "a.h5", Options(), observer)
    assert heard == sorted(heard)
    assert set(heard) == {step / 40 for step in range(41)}
    assert read("a.h5", "nodes") == usable_cores()
    assert solve(swimmer="infinite_flagellum", bq=1, lambda_over_ls=1).nodes == usable_cores()


@pytest.mark.parametrize(
    ("done", "total", "words"),
    [
        (0.379, 1, "37% of the point"),
        (1200.5, 2000, "1,200.50 of 2,000 points"),
        (100, 200, "100 of 200 points"),
        (7.5, None, "7 points"),
    ],
)
def test_progress_in_words(done, total, words):
    assert progress_text(done, total) == words


def test_a_large_state_is_passed_on_less_often_but_within_a_minute(monkeypatch):
    now, heard = [0], []
    monkeypatch.setattr(tasks.time, "monotonic", lambda: now[0])
    link = tasks.TaskContext(
        tasks.Task("", [0], [], [], 0), 0, lambda progress: heard.append(now[0])
    )
    for now[0] in range(5, 65, 5):
        link.save({"path": np.zeros(10**7)})
    assert heard == [30, 60]


def test_outdated_states_do_not_fill_the_disk(spec, here, monkeypatch):
    monkeypatch.setattr(output, "_SPARE_BYTES", 50_000)
    with output.OutputFile(here / "a.h5", overwrite=False) as claim:
        claim.begin(Journal(empty_results(load_spec(spec(WAVE)), "")))
        claim.append(SavedState("other", {"count": np.ones(1)}))
        for step in range(100):
            claim.append(SavedState("point", {"count": np.full(1000, step)}))
            assert saved_counts("a.h5") == [1, step]
            assert (here / "a.h5.partial").stat().st_size < 100_000
