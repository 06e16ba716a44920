"""Solving on a Dask cluster. Tasks carry their own data, so no file system is shared."""

import logging
import queue
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from quasi2d_cli.errors import RunStopped, SpecError
from quasi2d_cli.runner.tasks import Death, Task, solve_task
from quasi2d_cli.runner.threads import one_thread
from quasi2d_cli.store.tables import Batch
from quasi2d_cli.version import __version__

# Seconds: for a cluster's first worker, which may sit in a queue, and for a lost one to return.
FIRST_WORKER_WAIT = 600.0
LOST_WORKER_WAIT = 30.0

# This is evaluated on the worker as it stands, so it works whatever is installed there.
_ASK_VERSION = "__import__('quasi2d_cli').__version__"


def _solve(task: Task) -> tuple[str, Batch]:
    with one_thread():
        return __version__, solve_task(task)


class DaskPool:
    """Each result is saved and released as it comes, so a worker's death loses none.

    A task is tied to one worker and comes back to us if that dies. Left to Dask, a point that kills
    workers would take down several more, and could then wait for ever.
    """

    def __init__(self, address: str, notify: Callable[[str], None]) -> None:
        try:
            import distributed
        except ImportError:
            raise SpecError(
                "--scheduler needs Dask, the extra quasi2d[dask]; in quasi2d's checkout run "
                'pip install ".[dask]", or anywhere pip install "dask[distributed]"'
            ) from None
        # What goes wrong is reported here, in a line; Dask would add its tracebacks.
        self._logger = logging.getLogger("distributed.client")
        self._level = self._logger.level
        self._logger.setLevel(logging.CRITICAL + 1)
        self._address, self._notify = address, notify
        self._running: dict[Any, tuple[Task, str]] = {}
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._workers: dict[str, Any] = {}
        self._accepted: set[str] = set()
        self._looked, self._alone_since = 0.0, 0.0
        try:
            self._client: Any = distributed.Client(address, timeout=10, set_as_default=False)
        except Exception:
            self._logger.setLevel(self._level)
            raise SpecError(
                f"--scheduler {address}: no Dask scheduler answers there; start one with "
                "`dask scheduler` and give the address that it prints"
            ) from None
        try:
            self._look()
        except RunStopped as error:
            self.close()
            raise SpecError(str(error)) from None

    def has_room(self, memory: float) -> bool:
        return self._roomiest(memory) is not None

    def submit(self, task: Task) -> None:
        worker = self._roomiest(task.memory)
        assert worker
        try:
            future = self._client.submit(_solve, task, pure=False, workers=[worker])
        except Exception:
            raise self._lost_scheduler() from None
        self._running[future] = (task, worker)
        future.add_done_callback(self._ended.put)

    def collect(self) -> list[tuple[Task, Batch | Death]]:
        if time.monotonic() - self._looked > 1:
            self._look()
        if orphans := [
            f for f, (_, worker) in self._running.items() if worker not in self._workers
        ]:
            for future in orphans:
                future.release()
            return [
                (self._running.pop(future)[0], Death("it left the cluster")) for future in orphans
            ]
        try:
            future = self._ended.get(timeout=0.2)
        except queue.Empty:
            return []
        if future not in self._running:
            return []
        task, worker = self._running.pop(future)
        try:
            version, batch = future.result(timeout=LOST_WORKER_WAIT)
        except Exception as error:
            self._look()
            return [(task, Death(f"Dask reports {type(error).__name__}"))]
        finally:
            future.release()
        self._require(version, worker)
        return [(task, batch)]

    def close(self) -> None:
        was_connected = self._client.status == "running"
        with suppress(Exception):
            self._client.close(timeout=5)
        # A client that lost its scheduler goes on complaining after it is closed.
        if was_connected:
            self._logger.setLevel(self._level)

    def _roomiest(self, memory: float) -> str | None:
        """A worker with a thread free, or for small tasks a place in its queue, and the memory."""
        loads: dict[str, list[float]] = {address: [] for address in self._workers}
        for task, worker in self._running.values():
            loads.get(worker, []).append(task.memory)
        for address, load in sorted(loads.items(), key=lambda item: len(item[1])):
            about = self._workers[address]
            fits = sum(load) + memory < 0.6 * (about["memory_limit"] or float("inf"))
            if not load or (fits and len(load) <= about["nthreads"]):
                return address
        return None

    def _look(self) -> None:
        """Learn the workers, check the new ones, and notice when none is left."""
        self._looked = time.monotonic()
        try:
            if self._client.status != "running":
                raise ConnectionError
            threads = self._client.nthreads()
            if threads.keys() != self._workers.keys():
                self._workers = self._describe(list(threads))
            new = [address for address in self._workers if address not in self._accepted]
            versions = (
                self._client.run(eval, _ASK_VERSION, workers=new, on_error="return") if new else {}
            )
        except Exception:
            if self._client.status == "running" and self._client.scheduler:
                return
            raise self._lost_scheduler() from None
        for address, version in versions.items():
            if not isinstance(version, OSError):
                self._require(version if isinstance(version, str) else "none", address)
                self._accepted.add(address)
        self._workers = {a: about for a, about in self._workers.items() if a in self._accepted}
        self._watch_for_workers()

    def _describe(self, addresses: list[str]) -> dict[str, Any]:
        try:
            return self._client.scheduler_info(n_workers=len(addresses))["workers"]
        except TypeError:  # Older releases list every worker unasked.
            return self._client.scheduler_info()["workers"]

    def _watch_for_workers(self) -> None:
        patience = LOST_WORKER_WAIT if self._accepted else FIRST_WORKER_WAIT
        if self._workers:
            self._alone_since = 0.0
        elif not self._alone_since:
            self._alone_since = self._looked
            self._notify(f"{self._address} has no workers; waiting up to {patience:g} s for one")
        elif self._looked - self._alone_since > patience:
            raise RunStopped(
                f"{self._address} has no workers left; start some with `dask worker`, and run the "
                "same command to resume"
            )

    def _require(self, version: str, worker: str) -> None:
        if version != __version__:
            raise RunStopped(
                f"the worker {worker} has quasi2d version {version}, and this is {__version__}; "
                "install the same version on every worker"
            )

    def _lost_scheduler(self) -> RunStopped:
        return RunStopped(f"lost the scheduler at {self._address}; run the same command to resume")
