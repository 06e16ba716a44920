"""Running a spec: claim the output, resume what is there, solve the rest, and write the file."""

import time
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.machine import total_memory, usable_cores
from quasi2d_cli.results import MESSAGE, STATUS, Status
from quasi2d_cli.runner.dask_pool import DaskPool
from quasi2d_cli.runner.layout import empty_results
from quasi2d_cli.runner.local_pools import InProcess, Workers
from quasi2d_cli.runner.scheduling import solve_all
from quasi2d_cli.runner.tasks import Pool
from quasi2d_cli.spec.loading import Spec
from quasi2d_cli.store.output import Claim
from quasi2d_cli.store.tables import Batch, Results
from quasi2d_cli.text.names import plural

# A worker takes about half a second to start, and 60 MB to exist.
_SECONDS_A_WORKER = 0.7
_BYTES_A_WORKER = 1e8
_LONG_SECONDS = 600


@dataclass(frozen=True)
class Options:
    overwrite: bool = False
    workers: int | None = None
    scheduler: str | None = None
    command: str = ""


class Observer:
    """Hears how a run is going. This one ignores it."""

    def note(self, text: str) -> None:
        """Something to know."""

    def warn(self, text: str) -> None:
        """Something to know even when all else is quiet."""

    def reused(self, output: Path) -> None:
        self.note(f"{output} already holds these results; --overwrite solves them again")

    def progress(self, done: int, total: int | None) -> None:
        """Points so far."""


def duration(seconds: float) -> str:
    """A forecast, no more exact than it is."""
    for size, unit in ((86400, "day"), (3600, "hour"), (60, "minute"), (1, "second")):
        if seconds >= (2 * size if size > 1 else 1):
            return "about " + plural(round(float(f"{seconds / size:.2g}")), unit)
    return "under a second"


def default_output(name: str) -> Path:
    return Path("results") / f"{name}.h5"


def _open_pool(spec: Spec, pending: list[Array], options: Options, observer: Observer) -> Pool:
    pairs = [
        (f, indices) for f, indices in zip(spec.forecasts, pending, strict=True) if indices.size
    ]
    seconds = sum(f.seconds[indices].sum() for f, indices in pairs)
    points = sum(indices.size for indices in pending)
    room = 0.7 * total_memory()
    worthwhile = min(usable_cores(), int(seconds / _SECONDS_A_WORKER), int(room / _BYTES_A_WORKER))
    count = max(1, min(options.workers or worthwhile, points))
    if options.scheduler:
        count = 1
    if seconds / count > _LONG_SECONDS:
        observer.warn(
            f"this will take {duration(seconds / count)} on {plural(count, 'core')}; you can stop "
            "it at any time, and the same command resumes"
        )
    if options.scheduler and points:
        return DaskPool(options.scheduler, observer.warn)
    # A point that may exhaust the memory gets a process of its own, so that it can die alone.
    hungry = any(f.memory[indices].max() > 0.1 * room for f, indices in pairs)
    return Workers(count, room - count * _BYTES_A_WORKER) if count > 1 or hungry else InProcess()


def _good_points(results: Results) -> list[Batch]:
    batches = []
    for study, table in results.tables.items():
        good = np.flatnonzero(table.flat(STATUS.name) == Status.GOOD)
        numbers = np.column_stack([table.flat(name)[good] for name in table.columns])
        names = [name for name, variable in table.variables.items() if variable.about.dims]
        arrays = (
            {int(i): {name: table.flat(name)[i] for name in names} for i in good} if names else {}
        )
        messages = table.flat(MESSAGE.name)[good].tolist()
        batches.append(Batch(study, good, numbers, np.zeros(good.size, np.int8), messages, arrays))
    return batches


def execute(spec: Spec, output: Path, options: Options, observer: Observer) -> Results:
    started = time.monotonic()
    with Claim(output, options.overwrite) as claim:
        finished = claim.finished(spec.fingerprint)
        if finished and not finished.failed:
            observer.reused(output)
            return finished
        resumed = claim.unfinished(spec.fingerprint)
        results = resumed or empty_results(spec, options.command)
        kept = _good_points(finished) if finished and not resumed else []
        for batch in kept:
            results.tables[batch.study].record(batch)
        tables = [results.tables[study.name] for study in spec.studies]
        pending = [np.flatnonzero(table.flat(STATUS.name) != Status.GOOD) for table in tables]
        done = results.count(Status.GOOD)
        if done:
            observer.note(f"resuming: {done:,} of {plural(spec.size, 'point')} are done")

        def record(batch: Batch) -> None:
            nonlocal done
            claim.append(batch)
            results.tables[batch.study].record(batch)
            done += batch.indices.size
            observer.progress(done, spec.size)

        with closing(_open_pool(spec, pending, options, observer)) as pool:
            if not resumed:
                claim.begin(results)
            for batch in kept:
                claim.append(batch)
            observer.progress(done, spec.size)
            solve_all(spec, pending, [table.columns for table in tables], pool, record)
        results.attributes["wall_time_seconds"] = time.monotonic() - started
        claim.finish(results)
    return results
