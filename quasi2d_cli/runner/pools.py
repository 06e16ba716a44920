"""Choosing where points are solved: in this process, on local workers or on a cluster."""

from collections.abc import Mapping

from quasi2d_cli.inputs.names import plural
from quasi2d_cli.machine import shared_memory, total_memory, usable_cores
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.runner.dask_pool import DaskPool
from quasi2d_cli.runner.local_pools import InProcess, Workers
from quasi2d_cli.runner.options import Observer, Options, duration
from quasi2d_cli.runner.tasks import Hear, Pool
from quasi2d_cli.wording import either

# A worker takes about half a second to start, and 60 MB to exist.
_SECONDS_A_WORKER = 0.7
_BYTES_A_WORKER = 1e8
_LONG_SECONDS = 600


class Pools:
    """The `current` pool, and the `cores` that each of its points may use.

    A search brings its work in many small rounds, so workers start once all of it so far pays.
    """

    def __init__(
        self, files: Mapping[str, str], hear: Hear, options: Options, observer: Observer
    ) -> None:
        self._files, self._hear, self._options, self._observer = files, hear, options, observer
        self.current: Pool = InProcess(files, hear)
        self.cores, self._seconds, self._has_warned = 1, 0.0, False

    def suit(self, seconds: Array, memory: float) -> None:
        """For points with these forecasts, the hungriest of which needs this many bytes."""
        self._seconds += seconds.sum()
        if not self._options.scheduler:
            self._suit_machine(seconds.size, memory)
        elif isinstance(self.current, InProcess):
            address, warn = self._options.scheduler, self._observer.warn
            self.current = DaskPool(self._files, self._hear, address, warn)
        budget = self.current.size if isinstance(self.current, DaskPool) else self._cores
        busy = min(self.current.size, seconds.size)
        self.cores = max(1, budget // busy)
        if seconds.sum() / busy > _LONG_SECONDS and not self._has_warned:
            self._has_warned = True
            self._observer.warn(
                f"this will take {duration(seconds.sum() / busy)} on {plural(busy, 'core')}; you "
                f"can stop it at any time, and the same {either('command', 'call')} resumes"
            )

    @property
    def _cores(self) -> int:
        return min(usable_cores(), self._options.workers or usable_cores())

    def _suit_machine(self, points: int, memory: float) -> None:
        room = 0.7 * shared_memory()
        paying = min(self._cores, self._seconds / _SECONDS_A_WORKER, room / _BYTES_A_WORKER)
        count = max(self.current.size, min(self._options.workers or int(paying), points))
        room_left = room - count * _BYTES_A_WORKER
        if isinstance(self.current, Workers):
            self.current.size, self.current.memory = count, room_left
        # A point that may exhaust the memory gets a process of its own, so that it can die alone.
        elif count > 1 or memory > 0.07 * total_memory():
            self.current = Workers(self._files, self._hear, count, room_left)
