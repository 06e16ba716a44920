"""Handing points to a pool in batches, and taking back what a dead worker held."""

import hashlib
import json
from collections import Counter, deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import Solution, Status
from quasi2d_cli.runner.options import Observer, Options
from quasi2d_cli.runner.pools import Pools
from quasi2d_cli.runner.tasks import Death, News, Task
from quasi2d_cli.spec.inputs import Inputs
from quasi2d_cli.spec.validation import Forecast
from quasi2d_cli.store.journal import Saved
from quasi2d_cli.store.output import Claim
from quasi2d_cli.store.tables import Batch

_BATCH_SECONDS = 0.15
_DEATHS_TO_FAIL = 2


@dataclass(frozen=True)
class Work:
    """Points of one study that are to be solved. `keys` and `forecast` go by their indices."""

    study: str
    indices: Array
    keys: Callable[[int], dict[str, Any]]
    forecast: Forecast
    columns: list[str]


def label(keys: Mapping[str, Any], inputs: Inputs) -> str:
    """Equal for the same keys and input files."""
    return hashlib.sha256(json.dumps([keys, inputs.hashes], default=repr).encode()).hexdigest()[:32]


def _batches(work: Work, workers: int) -> list[Array]:
    """Runs of points that take about `_BATCH_SECONDS` together; a slow point is on its own.

    Little work is cut finer, so that every worker has two batches of it.
    """
    seconds = work.forecast.seconds[work.indices]
    share = seconds.sum() / (2 * workers) if workers > 1 else np.inf
    length = min(_BATCH_SECONDS, share or np.inf)
    ends = (np.diff(np.cumsum(seconds) // length) > 0) | (seconds >= length)[:-1]
    return np.split(work.indices, 1 + np.flatnonzero(ends))


class Dispatcher:
    """Gets work solved, and keeps the states of long points in the claim's journal.

    `done` and `total` are what the observer hears.
    """

    def __init__(self, inputs: Inputs, options: Options, observer: Observer, claim: Claim) -> None:
        self._inputs, self._observer, self._claim = inputs, observer, claim
        self._pools = Pools(inputs.texts, self._hear, options, observer)
        self.done = 0
        self.total: int | None = None
        self._works: dict[str, Work] = {}
        self._waiting: deque[tuple[Work, Array]] = deque()
        # These go by study and index.
        self._deaths: Counter[tuple[str, int]] = Counter()
        self._under_way: dict[tuple[str, int], float] = {}
        self._furthest_saved: dict[tuple[str, int], float] = {}

    def prepare(self, works: list[Work]) -> None:
        """Open a pool that suits this work. What is wrong with a cluster shows here."""
        self._works = {work.study: work for work in works if work.indices.size}
        if self._works:
            forecasts = [(w.forecast, w.indices) for w in self._works.values()]
            self._pools.suit(
                np.concatenate([forecast.seconds[indices] for forecast, indices in forecasts]),
                max(forecast.memory[indices].max() for forecast, indices in forecasts),
            )

    def solve(self, record: Callable[[Batch], None]) -> None:
        """Solve what was prepared."""
        pool, running = self._pools.current, 0
        self._waiting.extend(
            (work, batch) for work in self._works.values() for batch in _batches(work, pool.size)
        )
        self._show()
        while self._waiting or running:
            while self._waiting and pool.has_room(memory := self._memory(*self._waiting[0])):
                pool.submit(self._task(*self._waiting.popleft(), memory))
                running += 1
            for task, answer in pool.collect():
                running -= 1
                batch = self._retry(task, answer) if isinstance(answer, Death) else answer
                if batch:
                    record(batch)
                    self._conclude(task, batch)
        for notes in (self._deaths, self._under_way, self._furthest_saved):
            notes.clear()

    def close(self) -> None:
        self._pools.current.close()

    def _memory(self, work: Work, batch: Array) -> float:
        # It may have died of another's fault. Asking for all the memory, it runs alone.
        is_suspect = self._deaths[work.study, batch[0]] > 0
        return np.inf if is_suspect else float(work.forecast.memory[batch].max())

    def _task(self, work: Work, batch: Array, memory: float) -> Task:
        indices, states = batch.tolist(), self._claim.journal.saved
        points = [work.keys(index) for index in indices]
        saved = {index: states[name] for index, name in self._saved(indices, points)}
        return Task(work.study, indices, points, work.columns, memory, self._pools.cores, saved)

    def _saved(self, indices: list[int], points: list[dict[str, Any]]) -> list[tuple[int, str]]:
        """The index and label of each of these points that has a saved state."""
        states = self._claim.journal.saved
        labels = (label(keys, self._inputs) for keys in points if states)
        return [pair for pair in zip(indices, labels, strict=False) if pair[1] in states]

    def _split(self, task: Task, left: list[int]) -> None:
        halves = np.array_split(np.array(left), min(2, len(left)))
        self._waiting.extendleft((self._works[task.study], half) for half in reversed(halves))

    def _retry(self, task: Task, death: Death) -> Batch | None:
        """Halving finds the point that kills workers, if one does. Returns its failure."""
        point = task.study, task.indices[0]
        if len(task.indices) == 1:
            self._deaths[point] += 1
        if self._deaths[point] < _DEATHS_TO_FAIL:
            self._split(task, task.indices)
            return None
        reason = f"its worker died ({death.reason}), perhaps for lack of memory"
        lost = Solution(status=Status.WORKER_DIED, notes=[reason])
        return Batch.of(task.study, task.indices, task.columns, [lost])

    def _conclude(self, task: Task, batch: Batch) -> None:
        solved = task.indices[: batch.indices.size]
        for _, name in self._saved(solved, task.points):
            self._claim.append(Saved(name, {}))
        for index in solved if self._under_way else ():
            self._under_way.pop((task.study, index), None)
        if left := task.indices[len(solved) :]:
            self._split(task, left)
        self.done += len(solved)
        self._show()

    def _hear(self, news: News) -> None:
        point = news.study, news.point
        self._under_way[point] = news.fraction
        if news.state:
            keys = self._works[news.study].keys(news.point)
            self._claim.append(Saved(label(keys, self._inputs), news.state))
            # A death counts against a point only if it has got no further since the last.
            if news.fraction > self._furthest_saved.get(point, 0.0):
                self._furthest_saved[point] = news.fraction
                self._deaths[point] = -1
        self._show()

    def _show(self) -> None:
        self._observer.progress(self.done + sum(self._under_way.values()), self.total)
