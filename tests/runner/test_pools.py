from contextlib import closing

import numpy as np
from common import WAVE

from quasi2d_cli.runner import engine
from quasi2d_cli.runner.local_pools import InProcess, Workers
from quasi2d_cli.runner.tasks import Task
from quasi2d_cli.spec.loading import load_spec


def pool_for(name, observer=None):
    loaded = load_spec(name)
    return engine._open_pool(
        loaded, [np.arange(loaded.size)], engine.Options(), observer or engine.Observer()
    )


def test_workers_start_only_where_they_pay(spec, monkeypatch):
    monkeypatch.setattr(engine, "usable_cores", lambda: 4)
    assert isinstance(
        pool_for(spec(WAVE + "sweep: {bq: {from: 0, to: 1, count: 100}}\n")), InProcess
    )
    assert isinstance(
        pool_for(spec(WAVE + "sweep: {bq: {from: 0, to: 4, count: 9000}}\n")), Workers
    )


def test_a_long_run_warns_before_it_starts(spec):
    heard, observer = [], engine.Observer()
    observer.warn = heard.append
    pool_for(
        spec(
            "swimmer: finite_flagellum\nbq: 4\nn_lambda: 30\nsweep: "
            "{lambda_over_ls: {from: 1, to: 9, count: 9000}}\n"
        ),
        observer,
    )
    assert "this will take about" in heard[0]


def test_hungry_tasks_do_not_run_together():
    with closing(Workers(4, memory=10e9)) as pool:
        assert pool.has_room(20e9)
        pool.submit(Task("", [0], [{"swimmer": "rod", "length_over_ls": 1}], {}, ["error"], 6e9))
        assert (pool.has_room(6e9), pool.has_room(1e9)) == (False, True)
