"""What a task does on a Dask worker."""

import pickle
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from math import inf

from quasi2d_cli.errors import RunStopped
from quasi2d_cli.runner.tasks import PointProgress, Task, WorkerDeath, solve_task
from quasi2d_cli.runner.threads import one_thread

# Dask by default starts to spill at this share of a worker's memory, and pauses it at 0.8.
_USABLE_SHARE = 0.6

_memory_freed = threading.Condition()
_running: list[float] = []


@contextmanager
def memory_held(needed: float, limit: float) -> Iterator[None]:
    """Wait until a task that needs this many bytes fits beside the worker's running tasks.

    Dask does not know the memory forecasts, so it cannot do this itself.
    """
    with _memory_freed:
        _memory_freed.wait_for(
            lambda: not _running or sum(_running) + needed < _USABLE_SHARE * limit
        )
        _running.append(needed)
    try:
        yield
    finally:
        with _memory_freed:
            _running.remove(needed)
            _memory_freed.notify_all()


def solve(key: str, pickled: bytes, files: Mapping[str, str], progress_queue: str) -> bytes:
    """Solve a pickled task, and return a pickled Batch or WorkerDeath.

    A Dask event named `key` is set during the solve. If the worker dies, Dask restarts the task
    elsewhere. The restarted task finds the event set and returns unsolved, because it might kill
    that worker too, and because it lacks the latest checkpoint.
    """
    from distributed import Event, Queue, get_worker

    worker, started = get_worker(), Event(key)
    task: Task = pickle.loads(pickled)
    queues: list[Queue] = []

    def on_progress(progress: PointProgress) -> None:
        # Dask cannot stop a thread, so a long point that no one waits for stops itself.
        if getattr(worker.state.tasks.get(key), "state", "cancelled") == "cancelled":
            raise RunStopped
        with suppress(Exception):
            queues[:] = queues or [Queue(progress_queue)]
            queues[0].put((key, pickle.dumps(progress)))

    try:
        if started.is_set():
            return pickle.dumps(WorkerDeath("it left the cluster"))
        with memory_held(task.memory, worker.memory_manager.memory_limit or inf), one_thread():
            started.set()
            own = replace(task, cores=min(task.cores, worker.state.nthreads))
            return pickle.dumps(solve_task(own, files, on_progress))
    except RunStopped:
        return pickle.dumps(WorkerDeath("it was cancelled"))
    finally:
        started.clear()
