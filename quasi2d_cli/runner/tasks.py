"""Tasks, which are batches of points that can be solved anywhere, and the interface of a pool."""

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

# A task that runs longer than this returns the points solved so far, so a kill loses little.
_MOST_SECONDS = 1.0
# Often enough for a progress bar. A quicker point never reports.
_REPORT_SECONDS = 0.25
# Large checkpoints are sent less often, at about this many bytes a second, which any disk or
# network can carry; but never so seldom that a kill could lose a minute.
_SAVED_BYTES_A_SECOND = 1e6
_MOST_UNSAVED_SECONDS = 30.0


@dataclass(frozen=True)
class Task:
    """Points of one study that one worker solves in turn.

    Attributes:
        study: The study's name.
        indices: The points' flat indices in that study.
        points: Each point's keys.
        columns: The names of the results to return, with the error last.
        memory: The bytes that the task is forecast to need.
        cores: The threads that each point may use.
        saved: The checkpoints that earlier attempts left, by flat index.
    """

    study: str
    indices: list[int]
    points: list[dict[str, Any]]
    columns: list[str]
    memory: float
    cores: int = 1
    saved: dict[int, State] = field(default_factory=dict)


@dataclass(frozen=True)
class WorkerDeath:
    """A pool's answer for a task whose worker ended before it returned results."""

    reason: str


class PointProgress(NamedTuple):
    """The fraction of a long point that is done, and perhaps a checkpoint."""

    study: str
    point: int
    fraction: float
    state: State | None = None


OnProgress = Callable[[PointProgress], None]
TaskResults = list[tuple[Task, Batch | WorkerDeath]]


class Pool(Protocol):
    """A place to solve tasks. It is made with the input files and an `OnProgress` callback."""

    @property
    def size(self) -> int:
        """How many tasks can run at once."""

    def has_room(self, memory: float) -> bool:
        """Return whether a task that needs this many bytes can be submitted now."""

    def submit(self, task: Task) -> None: ...

    def collect(self) -> TaskResults:
        """Pass on any progress, and return the tasks that have ended. This blocks only briefly."""

    def close(self) -> None: ...


class TaskContext(SolveContext):
    """Sends a point's progress and checkpoints to the run, at a limited rate."""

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
    """Solve one point. An exception becomes a failed solution, with the reason as its note."""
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
    """Solve a task's points in order, stopping early once `_MOST_SECONDS` have passed."""
    deadline, solutions = time.monotonic() + _MOST_SECONDS, []
    for index, keys in zip(task.indices, task.points, strict=True):
        # A point's message is stored, so it must not depend on the front end or on the pool.
        with using_context(TaskContext(task, index, on_progress)), python_spelling(False):
            solutions.append(solve_point(keys, files))
        if time.monotonic() > deadline:
            break
    return Batch.of(task.study, task.indices, task.columns, solutions)
