"""Solving on this machine: in this process, or in worker processes.

The pool is our own because loky's (3.7) fails every task when one worker dies, and leaves its
workers running when the command is killed. That of multiprocessing needs a `__main__` guard too.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from quasi2d_cli.errors import RunStopped
from quasi2d_cli.machine import usable_cores
from quasi2d_cli.results import Solution
from quasi2d_cli.runner.options import Observer
from quasi2d_cli.runner.tasks import (
    OnProgress,
    PointProgress,
    Task,
    TaskContext,
    TaskResults,
    WorkerDeath,
    solve_point,
    solve_task,
)
from quasi2d_cli.runner.threads import ONE_THREAD, one_thread
from quasi2d_cli.runner.worker import READY
from quasi2d_cli.solve_context import using_context
from quasi2d_cli.store.tables import Batch
from quasi2d_cli.wording import option

_Answers = queue.SimpleQueue[tuple["_Worker", Batch | PointProgress | WorkerDeath]]


def solve_alone(
    keys: Mapping[str, Any], files: Mapping[str, str], observer: Observer | None = None
) -> Solution:
    """Solve one point outside any run, in this process and with all usable cores."""
    observer, task = observer or Observer(), Task("", [], [], [], 0.0, usable_cores())
    with (
        one_thread(),
        using_context(TaskContext(task, 0, lambda point: observer.progress(point.fraction, 1))),
    ):
        return solve_point(keys, files)


class InProcessPool:
    """A pool that solves one task at a time in this process, when it is collected."""

    size = 1

    def __init__(self, files: Mapping[str, str], on_progress: OnProgress) -> None:
        self._files, self._on_progress = files, on_progress
        self._task: Task | None = None

    def has_room(self, memory: float) -> bool:
        return self._task is None

    def submit(self, task: Task) -> None:
        self._task = task

    def collect(self) -> TaskResults:
        task, self._task = self._task, None
        with one_thread():
            return [(task, solve_task(task, self._files, self._on_progress))] if task else []

    def close(self) -> None:
        self._task = None


def _start() -> subprocess.Popen[bytes]:
    """Start a worker in a fresh interpreter, which never imports the user's script."""
    # Python's imports ignore entries of sys.path that are not strings, such as a Path.
    paths = [path or os.getcwd() for path in sys.path if isinstance(path, str)]
    # Its own session, or on Windows its own group, keeps the terminal's Ctrl-C from it.
    flags = ("CREATE_NEW_PROCESS_GROUP", "CREATE_NO_WINDOW")
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-c", "from quasi2d_cli.runner.worker import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **ONE_THREAD, "PYTHONPATH": os.pathsep.join(paths)},
            start_new_session=True,
            creationflags=sum(getattr(subprocess, flag, 0) for flag in flags),
        )
    except OSError as error:
        raise RunStopped(
            f"a worker cannot be started ({error.strerror}); resume with fewer {option('workers')}"
        ) from None


class _Worker:
    """A worker process, with a thread that writes to it and one that reads, so neither blocks."""

    def __init__(self, files: Mapping[str, str], answers: _Answers) -> None:
        self._process, self._answers = _start(), answers
        self.is_ready = False
        self.inbox: queue.SimpleQueue[Task | Mapping[str, str] | None] = queue.SimpleQueue()
        self.inbox.put(files)
        self._threads = [
            threading.Thread(target=f, daemon=True) for f in (self._write_tasks, self._read_answers)
        ]
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        self._process.kill()
        self.inbox.put(None)
        for thread in self._threads:
            thread.join()

    def _write_tasks(self) -> None:
        assert self._process.stdin
        # If the process is dead, the reading thread reports it.
        with suppress(OSError), self._process.stdin as pipe:
            while (item := self.inbox.get()) is not None:
                pickle.dump(item, pipe)
                pipe.flush()

    def _read_answers(self) -> None:
        assert self._process.stdout
        with suppress(EOFError, OSError, pickle.UnpicklingError), self._process.stdout as pipe:
            self.is_ready = any(line.endswith(READY) for line in pipe)
            while True:
                if (answer := pickle.load(pipe)) is not None:
                    self._answers.put((self, answer))
        code = self._process.wait()
        reason = signal.strsignal(-code) or "" if code < 0 else f"exit status {code}"
        self._answers.put((self, WorkerDeath(reason)))


class ProcessPool:
    """A pool of up to `size` processes, whose tasks together need at most `memory` bytes."""

    def __init__(
        self, files: Mapping[str, str], on_progress: OnProgress, size: int, memory: float
    ) -> None:
        self._files, self._on_progress = files, on_progress
        self.size, self.memory = size, memory
        self._answers: _Answers = queue.SimpleQueue()
        self._idle: list[_Worker] = []
        self._busy: dict[_Worker, Task] = {}
        self._failed_starts = 0

    def has_room(self, memory: float) -> bool:
        needed = memory + sum(task.memory for task in self._busy.values())
        return not self._busy or (len(self._busy) < self.size and needed <= self.memory)

    def submit(self, task: Task) -> None:
        worker = self._idle.pop() if self._idle else _Worker(self._files, self._answers)
        self._busy[worker] = task
        worker.inbox.put(task)

    def collect(self) -> TaskResults:
        try:
            worker, answer = self._answers.get(timeout=0.2)
        except queue.Empty:
            return []
        if isinstance(answer, PointProgress):
            self._on_progress(answer)
            return []
        task = self._busy.pop(worker, None)
        if isinstance(answer, WorkerDeath):
            self._remove_dead(worker, answer)
        else:
            self._idle.append(worker)
        return [(task, answer)] if task else []

    def close(self) -> None:
        for worker in [*self._idle, *self._busy]:
            worker.stop()

    def _remove_dead(self, worker: _Worker, death: WorkerDeath) -> None:
        self._idle = [other for other in self._idle if other is not worker]
        worker.stop()
        self._failed_starts = 0 if worker.is_ready else self._failed_starts + 1
        # A worker that dies before it is ready was not killed by a point, so retrying is useless.
        if self._failed_starts > 1:
            raise RunStopped(
                f"workers end as they start ({death.reason}); mend what they print, or resume "
                f"with {option('workers', 1)}"
            )
