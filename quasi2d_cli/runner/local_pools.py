"""Solving on this machine: in this process, or in worker processes."""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from contextlib import suppress

from quasi2d_cli.runner.tasks import Death, Task, solve_task
from quasi2d_cli.runner.threads import ONE_THREAD, one_thread
from quasi2d_cli.store.tables import Batch


class InProcess:
    def __init__(self) -> None:
        self._task: Task | None = None

    def has_room(self, memory: float) -> bool:
        return self._task is None

    def submit(self, task: Task) -> None:
        self._task = task

    def collect(self) -> list[tuple[Task, Batch | Death]]:
        task, self._task = self._task, None
        with one_thread():
            return [(task, solve_task(task))] if task else []

    def close(self) -> None:
        self._task = None


class _Worker:
    """A fresh interpreter. Unlike multiprocessing's, it never imports the user's script."""

    def __init__(self, answers: "queue.SimpleQueue[tuple[_Worker, Batch | Death]]") -> None:
        paths = os.pathsep.join(path or os.getcwd() for path in sys.path)
        # Its own session keeps the terminal's Ctrl-C from it; the command decides when it stops.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", "from quasi2d_cli.runner.worker import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **ONE_THREAD, "PYTHONPATH": paths},
            start_new_session=True,
        )
        self._answers = answers
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def send(self, task: Task) -> None:
        assert self._process.stdin
        # If it is dead, the listener says so.
        with suppress(OSError):
            pickle.dump(task, self._process.stdin)
            self._process.stdin.flush()

    def stop(self) -> None:
        self._process.kill()
        self._listener.join()
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                assert pipe
                pipe.close()

    def _listen(self) -> None:
        assert self._process.stdout
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._answers.put((self, pickle.load(self._process.stdout)))
        code = self._process.wait()
        self._answers.put(
            (self, Death(signal.strsignal(-code) or "" if code < 0 else f"exit status {code}"))
        )


class Workers:
    """Up to `count` processes, whose tasks together need at most `memory` bytes."""

    def __init__(self, count: int, memory: float) -> None:
        self._count, self._memory = count, memory
        self._answers: queue.SimpleQueue[tuple[_Worker, Batch | Death]] = queue.SimpleQueue()
        self._idle: list[_Worker] = []
        self._busy: dict[_Worker, Task] = {}

    def has_room(self, memory: float) -> bool:
        needed = memory + sum(task.memory for task in self._busy.values())
        return not self._busy or (len(self._busy) < self._count and needed <= self._memory)

    def submit(self, task: Task) -> None:
        worker = self._idle.pop() if self._idle else _Worker(self._answers)
        self._busy[worker] = task
        worker.send(task)

    def collect(self) -> list[tuple[Task, Batch | Death]]:
        try:
            worker, answer = self._answers.get(timeout=0.2)
        except queue.Empty:
            return []
        task = self._busy.pop(worker, None)
        if isinstance(answer, Death):
            self._idle = [other for other in self._idle if other is not worker]
            worker.stop()
        else:
            self._idle.append(worker)
        return [(task, answer)] if task else []

    def close(self) -> None:
        for worker in [*self._idle, *self._busy]:
            worker.stop()
