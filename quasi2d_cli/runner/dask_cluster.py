"""The connection to a Dask cluster: who is there, and what is wrong when something is."""

import logging
import socket
import time
import warnings
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

from quasi2d_cli.errors import RunStopped, SpecError
from quasi2d_cli.version import __version__
from quasi2d_cli.wording import option, rerun

# Seconds: for a cluster's first worker, which may sit in a queue, and for a lost one to return.
FIRST_WORKER_WAIT = 600.0
LOST_WORKER_WAIT = 30.0
CONNECTION_WAIT = 10.0

#: This is evaluated on a worker as it stands, so it works whatever is installed there.
ASK_VERSION = (
    "(__import__('quasi2d_cli').__version__ "
    "if __import__('importlib.util').util.find_spec('quasi2d_cli') else 'none')"
)


def require_version(version: object, worker: str) -> None:
    if version != __version__:
        has = "no quasi2d" if version == "none" else f"quasi2d version {version}"
        raise RunStopped(
            f"{worker} has {has}, and this is {__version__}; install the same version on every "
            "worker"
        )


class Cluster:
    """`workers` holds Dask's description of each, by address, as of the last `look`."""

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
        self._patience, self._alone_since, self.mismatch = FIRST_WORKER_WAIT, 0.0, ""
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

    def look(self) -> None:
        known, self.workers = self.workers, self._describe_workers()
        if self.workers and not known:
            self._check_versions()

    @property
    def paused(self) -> list[str]:
        """The workers that take no tasks, for want of memory."""
        return [address for address, about in self.workers.items() if about["status"] == "paused"]

    def require_workers(self, is_solving: bool) -> None:
        """Stop the run if no worker has been able to solve anything for long."""
        if is_solving or len(self.workers) > len(self.paused):
            self._patience, self._alone_since = LOST_WORKER_WAIT, 0.0
            return
        if self.mismatch and self._patience == LOST_WORKER_WAIT:
            raise self.failure()
        lack = "only workers that are paused for memory" if self.workers else "no workers"
        if not self._alone_since:
            self._alone_since = time.monotonic()
            self._notify(f"{self.address} has {lack}; waiting up to {self._patience:g} s")
        elif time.monotonic() - self._alone_since > self._patience:
            raise RunStopped(
                f"{self.address} has {lack} left; start some with `dask worker`, with this Dask, "
                f"and {rerun()} to resume"
            )

    def failure(self, error: BaseException | None = None) -> RunStopped:
        """The likeliest cause of this error, or without one, of a broken connection."""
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
                except TypeError:  # Older releases list every worker unasked.
                    return self.client.scheduler_info()["workers"]
        raise self.failure()

    def _check_versions(self) -> None:
        """Unlike versions of Dask may work together, so they are named only if something fails."""
        versions = {}
        with suppress(Exception):
            self.mismatch = self.mismatch or _mismatch(self.client.get_versions())
        with suppress(Exception):
            versions = self.client.run(eval, ASK_VERSION, on_error="return")
        for address, version in versions.items():
            if isinstance(version, str):
                require_version(version, f"the worker {address}")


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
