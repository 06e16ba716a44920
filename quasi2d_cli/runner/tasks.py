"""A batch of points to solve. With the input files it has all that it needs, anywhere."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from quasi2d_cli.errors import RunStopped
from quasi2d_cli.results import Solution, Status
from quasi2d_cli.solve_context import SolveContext, State, using_context
from quasi2d_cli.spec.study import build_point
from quasi2d_cli.store.tables import Batch
from quasi2d_cli.wording import python_spelling

# A batch that runs longer than this hands back what it has, so a kill loses little.
_MOST_SECONDS = 1.0
# Often enough for a progress bar. A quicker point never reports.
_REPORT_SECONDS = 0.25
# Large states are passed on less often, at about this many bytes a second, which any disk or
# network bears; but never so seldom that a kill could lose a minute.
_SAVED_BYTES_A_SECOND = 1e6
_MOST_UNSAVED_SECONDS = 30.0


@dataclass(frozen=True)
class Task:
    """`saved` holds, by index, the states that earlier attempts at its points left."""

    study: str
    indices: list[int]
    points: list[dict[str, Any]]
    columns: list[str]
    memory: float
    cores: int = 1
    saved: dict[int, State] = field(default_factory=dict)


@dataclass(frozen=True)
class WorkerDeath:
    """The worker ended before it answered."""

    reason: str


class PointProgress(NamedTuple):
    """From a long point that is under way."""

    study: str
    point: int
    fraction: float
    state: State | None = None


OnProgress = Callable[[PointProgress], None]
TaskResults = list[tuple[Task, Batch | WorkerDeath]]


class Pool(Protocol):
    """Somewhere to solve tasks. It is made with the input files, and with a `OnProgress`."""

    @property
    def size(self) -> int:
        """How many tasks can run at once."""

    def has_room(self, memory: float) -> bool:
        """Whether a task that needs this many bytes can be submitted now."""

    def submit(self, task: Task) -> None: ...

    def collect(self) -> TaskResults:
        """Pass on any news, and return whatever has ended. It waits a moment at most."""

    def close(self) -> None: ...


class TaskContext(SolveContext):
    """Turns what a point reports and saves into news."""

    def __init__(self, task: Task, index: int, on_progress: OnProgress) -> None:
        self.cores, self.saved = task.cores, task.saved.get(index)
        self._progress, self._on_progress = PointProgress(task.study, index, 0.0), on_progress
        self._reported = self._kept = time.monotonic()

    def report(self, fraction: float) -> None:
        self._progress = self._progress._replace(fraction=min(max(float(fraction), 0.0), 1.0))
        if time.monotonic() - self._reported > _REPORT_SECONDS:
            self._reported = time.monotonic()
            self._on_progress(self._progress)

    def save(self, state: State) -> None:
        pause = sum(np.asarray(array).nbytes for array in state.values()) / _SAVED_BYTES_A_SECOND
        if time.monotonic() - self._kept >= min(pause, _MOST_UNSAVED_SECONDS):
            self._kept = time.monotonic()
            copy = {name: np.array(array) for name, array in state.items()}
            self._on_progress(self._progress._replace(state=copy))


def solve_point(keys: Mapping[str, Any], files: Mapping[str, str]) -> Solution:
    """A point that fails is a result too."""
    try:
        with np.errstate(divide="raise", over="raise", invalid="raise"):
            return build_point(keys, files).evaluate()
    except RunStopped:
        raise
    except Exception as error:
        explained = isinstance(error, ArithmeticError) and not isinstance(
            error, FloatingPointError | ZeroDivisionError
        )
        reason = str(error) if explained else f"{type(error).__name__}: {error}"
        return Solution(status=Status.FAILED, notes=[reason])


def solve_task(task: Task, files: Mapping[str, str], on_progress: OnProgress) -> Batch:
    """The task's first points: all of them, unless that takes too long."""
    deadline, solutions = time.monotonic() + _MOST_SECONDS, []
    for index, keys in zip(task.indices, task.points, strict=True):
        # A point's message is stored, so it must not depend on the front end or on the pool.
        with using_context(TaskContext(task, index, on_progress)), python_spelling(False):
            solutions.append(solve_point(keys, files))
        if time.monotonic() > deadline:
            break
    return Batch.of(task.study, task.indices, task.columns, solutions)
