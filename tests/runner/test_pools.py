from contextlib import closing

import numpy as np

from quasi2d_cli.runner import scheduling
from quasi2d_cli.runner.local_pools import InProcessPool, ProcessPool
from quasi2d_cli.runner.options import Observer, Options
from quasi2d_cli.runner.tasks import Task

ROD = {"swimmer": "rod", "length_over_ls": 1}


def suited(*rounds, observer=None, **options):
    """The choice after rounds of points with these forecasts in seconds."""
    chosen = scheduling.PoolChooser({}, print, Options(**options), observer or Observer())
    for seconds in rounds:
        chosen.choose_for(np.array(seconds), 1e6)
    return chosen


def test_workers_start_only_where_they_pay(monkeypatch):
    monkeypatch.setattr(scheduling, "usable_cores", lambda: 4)
    assert isinstance(suited([0.001] * 100).current, InProcessPool)
    assert suited([0.001] * 9000).current.size == 4
    assert isinstance(suited(*[[0.01] * 10] * 5).current, InProcessPool)
    assert suited(*[[0.01] * 10] * 50).current.size == 4


def test_few_points_share_the_cores_out(monkeypatch):
    monkeypatch.setattr(scheduling, "usable_cores", lambda: 8)
    assert [suited([50] * count).cores for count in (1, 2, 3, 8, 99)] == [8, 4, 2, 1, 1]
    assert suited([50], workers=3).cores == 3


def test_a_long_run_warns_once_before_it_starts():
    heard, observer = [], Observer()
    observer.warn = heard.append
    suited([3600] * 5, [3600] * 5, observer=observer, workers=1)
    assert len(heard) == 1
    assert "this will take about 5 hours on 1 core" in heard[0]


def test_hungry_tasks_do_not_run_together():
    with closing(ProcessPool({}, print, 4, memory=10e9)) as pool:
        assert pool.has_room(20e9)
        pool.submit(Task("", [0], [ROD], ["error"], 6e9))
        assert (pool.has_room(6e9), pool.has_room(1e9)) == (False, True)
