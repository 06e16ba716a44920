"""Choosing a pool, giving it points in batches, and retrying those of a worker that died."""

import hashlib
import json
from collections import Counter, deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from quasi2d_cli.inputs.names import plural
from quasi2d_cli.machine import shared_memory, total_memory, usable_cores
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import Solution, Status
from quasi2d_cli.runner.dask_pool import DaskPool
from quasi2d_cli.runner.local_pools import InProcessPool, ProcessPool
from quasi2d_cli.runner.options import Observer, Options, duration
from quasi2d_cli.runner.tasks import OnProgress, PointProgress, Pool, Task, WorkerDeath
from quasi2d_cli.spec.inputs import Inputs
from quasi2d_cli.spec.validation import PointCosts
from quasi2d_cli.store.journal import SavedState
from quasi2d_cli.store.output import OutputFile
from quasi2d_cli.store.tables import Batch
from quasi2d_cli.wording import either

# A worker takes about half a second to start, and 60 MB to exist.
_SECONDS_A_WORKER = 0.7
_BYTES_A_WORKER = 1e8
_LONG_SECONDS = 600


class PoolChooser:
    """Chooses the `current` pool, and the number of `cores` that each of its points may use.

    The pool is this process, local workers or a cluster. A search brings its points in many small
    rounds, so workers start once the total work so far outweighs the cost of starting them.
    """

    def __init__(
        self,
        files: Mapping[str, str],
        on_progress: OnProgress,
        options: Options,
        observer: Observer,
    ) -> None:
        self._files, self._on_progress, self._options, self._observer = (
            files,
            on_progress,
            options,
            observer,
        )
        self.current: Pool = InProcessPool(files, on_progress)
        self.cores, self._seconds, self._has_warned = 1, 0.0, False

    def choose_for(self, seconds: Array, memory: float) -> None:
        """Choose for points with these forecast times, each needing at most `memory` bytes."""
        self._seconds += seconds.sum()
        if not self._options.scheduler:
            self._choose_local(seconds.size, memory)
        elif isinstance(self.current, InProcessPool):
            address, warn = self._options.scheduler, self._observer.warn
            self.current = DaskPool(self._files, self._on_progress, address, warn)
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

    def _choose_local(self, points: int, memory: float) -> None:
        room = 0.7 * shared_memory()
        worthwhile = min(self._cores, self._seconds / _SECONDS_A_WORKER, room / _BYTES_A_WORKER)
        count = max(self.current.size, min(self._options.workers or int(worthwhile), points))
        room_left = room - count * _BYTES_A_WORKER
        if isinstance(self.current, ProcessPool):
            self.current.size, self.current.memory = count, room_left
        # A point that may exhaust the memory gets its own process, so that the run survives it.
        elif count > 1 or memory > 0.07 * total_memory():
            self.current = ProcessPool(self._files, self._on_progress, count, room_left)


_BATCH_SECONDS = 0.15
_DEATHS_TO_FAIL = 2


@dataclass(frozen=True)
class PendingPoints:
    """Points of one study that are to be solved. `keys` and `forecast` take their flat indices."""

    study: str
    indices: Array
    keys: Callable[[int], dict[str, Any]]
    forecast: PointCosts
    columns: list[str]


def point_label(keys: Mapping[str, Any], inputs: Inputs) -> str:
    """Return a hash that identifies a point by its keys and its input files."""
    return hashlib.sha256(json.dumps([keys, inputs.hashes], default=repr).encode()).hexdigest()[:32]


def _batches(work: PendingPoints, workers: int) -> list[Array]:
    """Split points into batches of about `_BATCH_SECONDS`. A slow point is a batch by itself.

    A small amount of work is cut finer, so that every worker gets two batches.
    """
    seconds = work.forecast.seconds[work.indices]
    share = seconds.sum() / (2 * workers) if workers > 1 else np.inf
    length = min(_BATCH_SECONDS, share or np.inf)
    ends = (np.diff(np.cumsum(seconds) // length) > 0) | (seconds >= length)[:-1]
    return np.split(work.indices, 1 + np.flatnonzero(ends))


class Dispatcher:
    """Solves points on a pool, and saves the checkpoints of long ones in the run's journal.

    `done` and `total` are the counts of points that are reported to the observer.
    """

    def __init__(
        self, inputs: Inputs, options: Options, observer: Observer, output_file: OutputFile
    ) -> None:
        self._inputs, self._observer, self._output_file = inputs, observer, output_file
        self._pools = PoolChooser(inputs.texts, self._on_progress, options, observer)
        self.done = 0
        self.total: int | None = None
        self._works: dict[str, PendingPoints] = {}
        self._waiting: deque[tuple[PendingPoints, Array]] = deque()
        # These are keyed by (study, flat index).
        self._deaths: Counter[tuple[str, int]] = Counter()
        self._under_way: dict[tuple[str, int], float] = {}
        self._furthest_saved: dict[tuple[str, int], float] = {}

    def prepare(self, works: list[PendingPoints]) -> None:
        """Open a pool that suits this work. A problem with a cluster is raised here."""
        self._works = {work.study: work for work in works if work.indices.size}
        if self._works:
            forecasts = [(w.forecast, w.indices) for w in self._works.values()]
            self._pools.choose_for(
                np.concatenate([forecast.seconds[indices] for forecast, indices in forecasts]),
                max(forecast.memory[indices].max() for forecast, indices in forecasts),
            )

    def solve(self, record: Callable[[Batch], None]) -> None:
        """Solve the points given to `prepare`, and pass each finished batch to `record`."""
        pool, running = self._pools.current, 0
        self._waiting.extend(
            (work, batch) for work in self._works.values() for batch in _batches(work, pool.size)
        )
        self._report_progress()
        while self._waiting or running:
            while self._waiting and pool.has_room(memory := self._memory(*self._waiting[0])):
                pool.submit(self._task(*self._waiting.popleft(), memory))
                running += 1
            for task, answer in pool.collect():
                running -= 1
                batch = self._retry(task, answer) if isinstance(answer, WorkerDeath) else answer
                if batch:
                    record(batch)
                    self._finish(task, batch)
        for notes in (self._deaths, self._under_way, self._furthest_saved):
            notes.clear()

    def close(self) -> None:
        self._pools.current.close()

    def _memory(self, work: PendingPoints, batch: Array) -> float:
        # Another task may have killed this point's worker. Infinite memory makes it retry alone.
        is_suspect = self._deaths[work.study, batch[0]] > 0
        return np.inf if is_suspect else float(work.forecast.memory[batch].max())

    def _task(self, work: PendingPoints, batch: Array, memory: float) -> Task:
        indices, states = batch.tolist(), self._output_file.journal.saved
        points = [work.keys(index) for index in indices]
        saved = {index: states[name] for index, name in self._saved(indices, points)}
        return Task(work.study, indices, points, work.columns, memory, self._pools.cores, saved)

    def _saved(self, indices: list[int], points: list[dict[str, Any]]) -> list[tuple[int, str]]:
        """Return the index and label of each of these points that has a checkpoint."""
        states = self._output_file.journal.saved
        labels = (point_label(keys, self._inputs) for keys in points if states)
        return [pair for pair in zip(indices, labels, strict=False) if pair[1] in states]

    def _split(self, task: Task, left: list[int]) -> None:
        halves = np.array_split(np.array(left), min(2, len(left)))
        self._waiting.extendleft((self._works[task.study], half) for half in reversed(halves))

    def _retry(self, task: Task, death: WorkerDeath) -> Batch | None:
        """Queue a dead worker's points again in two halves, to isolate any that kills workers.

        Return a failed batch for a point that has killed too many, and otherwise None.
        """
        point = task.study, task.indices[0]
        if len(task.indices) == 1:
            self._deaths[point] += 1
        if self._deaths[point] < _DEATHS_TO_FAIL:
            self._split(task, task.indices)
            return None
        reason = f"its worker died ({death.reason}), perhaps for lack of memory"
        lost = Solution(status=Status.WORKER_DIED, notes=[reason])
        return Batch.of(task.study, task.indices, task.columns, [lost])

    def _finish(self, task: Task, batch: Batch) -> None:
        solved = task.indices[: batch.indices.size]
        for _, name in self._saved(solved, task.points):
            self._output_file.append(SavedState(name, {}))
        for index in solved if self._under_way else ():
            self._under_way.pop((task.study, index), None)
        if left := task.indices[len(solved) :]:
            self._split(task, left)
        self.done += len(solved)
        self._report_progress()

    def _on_progress(self, progress: PointProgress) -> None:
        point = progress.study, progress.point
        self._under_way[point] = progress.fraction
        if progress.state:
            keys = self._works[progress.study].keys(progress.point)
            self._output_file.append(SavedState(point_label(keys, self._inputs), progress.state))
            # A death counts against a point only if it has got no further since the last.
            if progress.fraction > self._furthest_saved.get(point, 0.0):
                self._furthest_saved[point] = progress.fraction
                self._deaths[point] = -1
        self._report_progress()

    def _report_progress(self) -> None:
        self._observer.progress(self.done + sum(self._under_way.values()), self.total)
