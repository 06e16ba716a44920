"""Handing points to a pool in batches, and taking back what a dead worker held."""

from collections import Counter, deque
from collections.abc import Callable

import numpy as np

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.results import Solution, Status
from quasi2d_cli.runner.tasks import Death, Pool, Task
from quasi2d_cli.spec.loading import Spec
from quasi2d_cli.store.tables import Batch

_BATCH_SECONDS = 0.15
_DEATHS_TO_FAIL = 2


def _batches(indices: Array, seconds: Array) -> list[Array]:
    """Runs of points that take about `_BATCH_SECONDS` together; a slow point is on its own."""
    slot = np.cumsum(seconds) // _BATCH_SECONDS
    slow = seconds >= _BATCH_SECONDS
    return np.split(indices, 1 + np.flatnonzero((np.diff(slot) > 0) | slow[:-1]))


def solve_all(
    spec: Spec,
    pending: list[Array],
    columns: list[list[str]],
    pool: Pool,
    record: Callable[[Batch], None],
) -> None:
    """`pending` and `columns` have an entry for each study."""
    waiting = deque(
        (number, batch)
        for number, (indices, forecast) in enumerate(zip(pending, spec.forecasts, strict=True))
        if indices.size
        for batch in _batches(indices, forecast.seconds[indices])
    )
    numbers = {study.name: number for number, study in enumerate(spec.studies)}
    deaths: Counter[tuple[int, int]] = Counter()
    running = 0
    while waiting or running:
        while waiting:
            number, batch = waiting[0]
            memory = float(spec.forecasts[number].memory[batch].max())
            if deaths[number, batch[0]]:
                # It may have died of another's fault. Asking for all the memory, it runs alone.
                memory = np.inf
            if not pool.has_room(memory):
                break
            waiting.popleft()
            study, indices = spec.studies[number], batch.tolist()
            points = [study.keys(index) for index in indices]
            pool.submit(
                Task(study.name, indices, points, spec.inputs.texts, columns[number], memory)
            )
            running += 1
        for task, answer in pool.collect():
            running -= 1
            number, left = numbers[task.study], np.array(task.indices)
            if isinstance(answer, Death) and left.size > 1:
                # Halving finds the point that kills workers, if one does.
                waiting.extendleft((number, half) for half in np.array_split(left, 2))
                continue
            if isinstance(answer, Death):
                deaths[number, task.indices[0]] += 1
                if deaths[number, task.indices[0]] < _DEATHS_TO_FAIL:
                    waiting.appendleft((number, left))
                    continue
                reason = f"its worker died ({answer.reason}), perhaps for lack of memory"
                lost = Solution(status=Status.WORKER_DIED, notes=[reason])
                answer = Batch.of(task.study, task.indices, task.columns, [lost])
            record(answer)
            if answer.indices.size < left.size:
                rest = np.array_split(
                    left[answer.indices.size :], min(2, left.size - answer.indices.size)
                )
                waiting.extendleft((number, half) for half in reversed(rest))
