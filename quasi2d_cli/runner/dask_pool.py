"""Solving on a Dask cluster. Tasks carry their own data, so no file system is shared."""

import logging
import pickle
import queue
import socket
import time
import uuid
import warnings
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from typing import Any

from quasi2d_cli.errors import RunStopped, SpecError
from quasi2d_cli.runner.tasks import OnProgress, Task, TaskResults, WorkerDeath
from quasi2d_cli.store.tables import Batch
from quasi2d_cli.version import __version__
from quasi2d_cli.wording import option, rerun

# Seconds to wait for a first worker, which may be queued; for a lost worker; and for a connection.
FIRST_WORKER_WAIT = 600.0
LOST_WORKER_WAIT = 30.0
CONNECTION_WAIT = 10.0

# A worker evaluates this text, so it works whether or not quasi2d is installed there.
_VERSION_EXPRESSION = (
    "(__import__('quasi2d_cli').__version__ "
    "if __import__('importlib.util').util.find_spec('quasi2d_cli') else 'none')"
)


def _require_version(version: object, worker: str) -> None:
    if version != __version__:
        has = "no quasi2d" if version == "none" else f"quasi2d version {version}"
        raise RunStopped(
            f"{worker} has {has}, and this is {__version__}; install the same version on every "
            "worker"
        )


class Cluster:
    """The connection to a Dask scheduler, and the diagnosis of what goes wrong with it.

    `workers` holds Dask's description of each worker, by address, as of the last `refresh`.
    """

    def __init__(self, address: str, notify: Callable[[str], None]) -> None:
        try:
            import distributed
        except ImportError:
            raise SpecError(
                f"{option('scheduler')} needs Dask, the extra quasi2d[dask]; in quasi2d's checkout "
                'run pip install ".[dask]", or anywhere pip install "dask[distributed]"'
            ) from None
        # What goes wrong is reported here, in a line; Dask would add its tracebacks.
        self._logger = logging.getLogger("distributed.client")
        self._level = self._logger.level
        self._logger.setLevel(logging.CRITICAL + 1)
        self._quiet = ExitStack()
        self._quiet.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", "Mismatched versions|Sending large graph")
        self.address, self._notify = address, notify
        self.workers: dict[str, Any] = {}
        self._wait_limit, self._waiting_since, self.mismatch = FIRST_WORKER_WAIT, 0.0, ""
        try:
            self.client: Any = distributed.Client(
                address, timeout=CONNECTION_WAIT, set_as_default=False
            )
        except Exception as error:
            self._logger.setLevel(self._level)
            self._quiet.close()
            reason = _no_connection(address, error)
            raise SpecError(f"{option('scheduler')} {address}: {reason}") from None
        try:
            self._check_versions()
            self.workers = self._describe_workers()
        except RunStopped as error:
            self.close()
            raise SpecError(str(error)) from None

    def refresh(self) -> None:
        known, self.workers = self.workers, self._describe_workers()
        if self.workers and not known:
            self._check_versions()

    @property
    def paused(self) -> list[str]:
        """The workers that take no tasks because they are short of memory."""
        return [address for address, about in self.workers.items() if about["status"] == "paused"]

    def require_workers(self, is_solving: bool) -> None:
        """Raise RunStopped if for too long no worker has been able to solve anything."""
        if is_solving or len(self.workers) > len(self.paused):
            self._wait_limit, self._waiting_since = LOST_WORKER_WAIT, 0.0
            return
        if self.mismatch and self._wait_limit == LOST_WORKER_WAIT:
            raise self.failure()
        lack = "only workers that are paused for memory" if self.workers else "no workers"
        if not self._waiting_since:
            self._waiting_since = time.monotonic()
            self._notify(f"{self.address} has {lack}; waiting up to {self._wait_limit:g} s")
        elif time.monotonic() - self._waiting_since > self._wait_limit:
            raise RunStopped(
                f"{self.address} has {lack} left; start some with `dask worker`, with this Dask, "
                f"and {rerun()} to resume"
            )

    def failure(self, error: BaseException | None = None) -> RunStopped:
        """Return an error that names the likeliest cause of `error`, or of a lost connection."""
        if self.mismatch:
            cause = f"{self.address} cannot run this Dask's tasks: {self.mismatch}, and"
        elif error and self.client.status == "running":
            cause = f"Dask at {self.address} reports {type(error).__name__}: {error}; mend it, and"
        else:
            cause = f"lost the scheduler at {self.address};"
        return RunStopped(f"{cause} {rerun()} to resume")

    def close(self) -> None:
        was_connected = self.client.status == "running"
        with suppress(Exception):
            self.client.close(timeout=5)
        self._quiet.close()
        # A client that lost its scheduler goes on complaining after it is closed.
        if was_connected:
            self._logger.setLevel(self._level)

    def _describe_workers(self) -> dict[str, Any]:
        if self.client.status == "running" and self.client.scheduler:
            with suppress(OSError):
                try:
                    return self.client.scheduler_info(n_workers=-1)["workers"]
                except TypeError:  # Older releases list every worker by default.
                    return self.client.scheduler_info()["workers"]
        raise self.failure()

    def _check_versions(self) -> None:
        """Require the same quasi2d on every worker, and note any mismatch of Dask or Python.

        Different versions of Dask may work together, so a mismatch is reported only if something
        fails.
        """
        versions = {}
        with suppress(Exception):
            self.mismatch = self.mismatch or _mismatch(self.client.get_versions())
        with suppress(Exception):
            versions = self.client.run(eval, _VERSION_EXPRESSION, on_error="return")
        for address, version in versions.items():
            if isinstance(version, str):
                _require_version(version, f"the worker {address}")


def _mismatch(versions: dict[str, Any]) -> str:
    def named(host: dict[str, Any]) -> str:
        packages = host["packages"]
        python = ".".join(packages["python"].split(".")[:2])
        return f"Dask {packages['distributed']} on Python {python}"

    ours = named(versions["client"])
    hosts = {"the scheduler": versions["scheduler"]}
    hosts |= {f"the worker {address}": host for address, host in versions["workers"].items()}
    for name, host in hosts.items():
        if named(host) != ours:
            return f"{name} has {named(host)}, and this is {ours}; install the same everywhere"
    return ""


def _no_connection(address: str, error: Exception) -> str:
    import distributed
    from distributed.comm import get_address_host_port

    try:
        socket.create_connection(get_address_host_port(address), timeout=2).close()
    except (OSError, ValueError, OverflowError, NotImplementedError):
        return (
            "no Dask scheduler answers there; start one with `dask scheduler` and give the address "
            "that it prints"
        )
    return (
        f"something answers there, but not as a scheduler of Dask {distributed.__version__} does "
        f"({type(error).__name__}); check the port, and install the same Dask everywhere"
    )


# The scheduler unpickles whatever a task holds. With only `eval`, text and bytes in it, it needs no
# quasi2d, and a worker that has another version answers with that.
_SOLVE = (
    f"found if (found := {_VERSION_EXPRESSION}) != version else "
    "__import__('pkgutil').resolve_name('quasi2d_cli.runner.dask_worker:solve')(*arguments)"
)
# An adaptive cluster asks for a worker for each 5 s of work that it sees. This many batches for
# each thread are 10 s, so it goes on doubling while there is more to do.
_TASKS_A_THREAD = 64
_MOST_TASKS = 10_000
# Larger input files travel once, as a task of their own, and not with every batch.
_INLINE_CHARACTERS = 100_000
_REFRESH_SECONDS = 1.0


def _unique(prefix: str) -> str:
    return f"{prefix}-{uuid.uuid4().hex}"


class DaskPool:
    """A pool on a Dask cluster. Results are fetched as they come, so a dying worker loses none."""

    def __init__(
        self,
        files: Mapping[str, str],
        on_progress: OnProgress,
        address: str,
        notify: Callable[[str], None],
    ) -> None:
        self._cluster, self._on_progress = Cluster(address, notify), on_progress
        self._client = self._cluster.client
        self._running: dict[str, tuple[Task, Any]] = {}
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._refreshed = 0.0
        self._files: Any = dict(files)
        self._progress_queue: Any = None

    @property
    def size(self) -> int:
        return max(1, sum(about["nthreads"] for about in self._cluster.workers.values()))

    def has_room(self, memory: float) -> bool:
        return len(self._running) < min(_TASKS_A_THREAD * self.size, _MOST_TASKS)

    def submit(self, task: Task) -> None:
        key = _unique("quasi2d")
        try:
            self._prepare()
            arguments = [key, pickle.dumps(task), self._files, self._progress_queue.name]
            names = {"version": __version__, "arguments": arguments}
            future = self._client.submit(eval, _SOLVE, names, key=key)
        except Exception as error:
            raise self._cluster.failure(error) from None
        self._running[key] = task, future
        future.add_done_callback(self._ended.put)

    def collect(self) -> TaskResults:
        if time.monotonic() - self._refreshed > _REFRESH_SECONDS:
            self._refresh()
        try:
            future = self._ended.get(timeout=0.2)
        except queue.Empty:
            return []
        if future.key not in self._running:
            return []
        answer = self._answer(future)
        if isinstance(answer, WorkerDeath):
            self._read_progress()
        future.release()
        return [(self._running.pop(future.key)[0], answer)]

    def close(self) -> None:
        self._cluster.close()

    def _prepare(self) -> None:
        from distributed import Queue

        if self._progress_queue is None:
            self._progress_queue = Queue(_unique("quasi2d-news"), client=self._client)
            if sum(map(len, self._files.values())) > _INLINE_CHARACTERS:
                pickled = pickle.dumps(self._files)
                self._files = self._client.submit(pickle.loads, pickled, key=_unique("inputs"))

    def _answer(self, future: Any) -> Batch | WorkerDeath:
        from distributed import KilledWorker

        try:
            answer = future.result(timeout=LOST_WORKER_WAIT)
        except (KilledWorker, TimeoutError):
            if self._cluster.mismatch:
                raise self._cluster.failure() from None
            return WorkerDeath("it left the cluster")
        except Exception as error:
            raise self._cluster.failure(None if future.cancelled() else error) from None
        if isinstance(answer, str):
            _require_version(answer, "a worker")
        return pickle.loads(answer)

    def _refresh(self) -> None:
        self._cluster.refresh()
        self._read_progress()
        self._cluster.require_workers(is_solving=self._resubmit_from_paused())
        self._refreshed = time.monotonic()

    def _read_progress(self) -> None:
        reports = []
        with suppress(Exception):
            reports = self._progress_queue.get(batch=True)
        for key, progress in reports:
            if key in self._running:
                self._on_progress(pickle.loads(progress))

    def _resubmit_from_paused(self) -> bool:
        """Resubmit the tasks that wait on paused workers, where Dask would leave them.

        Return whether a paused worker is still running one of our tasks.
        """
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
