"""Solving on a Dask cluster. Tasks carry their own data, so no file system is shared."""

import pickle
import queue
import time
import uuid
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from quasi2d_cli.runner import dask_cluster
from quasi2d_cli.runner.dask_cluster import ASK_VERSION, Cluster, require_version
from quasi2d_cli.runner.tasks import Death, Ended, Hear, Task
from quasi2d_cli.store.tables import Batch
from quasi2d_cli.version import __version__

# The scheduler unpickles whatever a task holds. With only `eval`, text and bytes in it, it needs no
# quasi2d, and a worker that has another version answers with that.
_SOLVE = (
    f"found if (found := {ASK_VERSION}) != version else "
    "__import__('pkgutil').resolve_name('quasi2d_cli.runner.dask_worker:solve')(*arguments)"
)
# An adaptive cluster asks for a worker for each 5 s of work that it sees. This many batches for
# each thread are 10 s, so it goes on doubling while there is more to do.
_TASKS_A_THREAD = 64
_MOST_TASKS = 10_000
# Larger input files travel once, as a task of their own, and not with every batch.
_INLINE_CHARACTERS = 100_000
_LOOK_SECONDS = 1.0


def _unique(prefix: str) -> str:
    return f"{prefix}-{uuid.uuid4().hex}"


class DaskPool:
    """Dask places the tasks. Each result is fetched as it comes, so a worker's death loses none."""

    def __init__(
        self, files: Mapping[str, str], hear: Hear, address: str, notify: Callable[[str], None]
    ) -> None:
        self._cluster, self._hear = Cluster(address, notify), hear
        self._client = self._cluster.client
        self._running: dict[str, tuple[Task, Any]] = {}
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._looked = 0.0
        self._files: Any = dict(files)
        self._mailbox: Any = None

    @property
    def size(self) -> int:
        return max(1, sum(about["nthreads"] for about in self._cluster.workers.values()))

    def has_room(self, memory: float) -> bool:
        return len(self._running) < min(_TASKS_A_THREAD * self.size, _MOST_TASKS)

    def submit(self, task: Task) -> None:
        key = _unique("quasi2d")
        try:
            self._prepare()
            arguments = [key, pickle.dumps(task), self._files, self._mailbox.name]
            names = {"version": __version__, "arguments": arguments}
            future = self._client.submit(eval, _SOLVE, names, key=key)
        except Exception as error:
            raise self._cluster.failure(error) from None
        self._running[key] = task, future
        future.add_done_callback(self._ended.put)

    def collect(self) -> Ended:
        if time.monotonic() - self._looked > _LOOK_SECONDS:
            self._look()
        try:
            future = self._ended.get(timeout=0.2)
        except queue.Empty:
            return []
        if future.key not in self._running:
            return []
        answer = self._answer(future)
        if isinstance(answer, Death):
            self._read_news()
        future.release()
        return [(self._running.pop(future.key)[0], answer)]

    def close(self) -> None:
        self._cluster.close()

    def _prepare(self) -> None:
        from distributed import Queue

        if self._mailbox is None:
            self._mailbox = Queue(_unique("quasi2d-news"), client=self._client)
            if sum(map(len, self._files.values())) > _INLINE_CHARACTERS:
                pickled = pickle.dumps(self._files)
                self._files = self._client.submit(pickle.loads, pickled, key=_unique("inputs"))

    def _answer(self, future: Any) -> Batch | Death:
        from distributed import KilledWorker

        try:
            answer = future.result(timeout=dask_cluster.LOST_WORKER_WAIT)
        except (KilledWorker, TimeoutError):
            if self._cluster.mismatch:
                raise self._cluster.failure() from None
            return Death("it left the cluster")
        except Exception as error:
            raise self._cluster.failure(None if future.cancelled() else error) from None
        if isinstance(answer, str):
            require_version(answer, "a worker")
        return pickle.loads(answer)

    def _look(self) -> None:
        self._cluster.look()
        self._read_news()
        self._cluster.require_workers(is_solving=self._free_the_paused())
        self._looked = time.monotonic()

    def _read_news(self) -> None:
        letters = []
        with suppress(Exception):
            letters = self._mailbox.get(batch=True)
        for key, news in letters:
            if key in self._running:
                self._hear(pickle.loads(news))

    def _free_the_paused(self) -> bool:
        """Dask leaves a paused worker the tasks that wait there. Returns whether one is running."""
        from distributed import Event

        started = {}
        if paused := self._cluster.paused:
            with suppress(Exception):
                held = (key for keys in self._client.processing(paused).values() for key in keys)
                ours = (key for key in held if key in self._running)
                started = {key: Event(key, self._client).is_set() for key in ours}
        for key in [key for key in started if not started[key]]:
            task, future = self._running.pop(key)
            future.release()
            self.submit(task)
        return any(started.values())
