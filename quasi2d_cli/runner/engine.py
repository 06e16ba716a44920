"""Running a spec: lock the output, keep earlier points, solve the rest, and write the file."""

import time
from contextlib import closing
from pathlib import Path

from quasi2d_cli.errors import FileError, SpecError
from quasi2d_cli.inputs.names import plural
from quasi2d_cli.results import Status
from quasi2d_cli.runner.extending import SOLVED, overlap, with_status
from quasi2d_cli.runner.layout import empty_results, unstyled_fingerprint
from quasi2d_cli.runner.options import Observer, Options
from quasi2d_cli.runner.scheduling import Dispatcher, PendingPoints
from quasi2d_cli.spec.loading import Spec
from quasi2d_cli.store.journal import Journal, batch_of
from quasi2d_cli.store.output import OutputFile, other_version
from quasi2d_cli.store.provenance import inherit
from quasi2d_cli.store.tables import Batch, Results
from quasi2d_cli.wording import option


def default_output(name: str) -> Path:
    return Path("results") / f"{name}.h5"


def execute(spec: Spec, output: Path, options: Options, observer: Observer) -> Results:
    """Solve the spec's points that `output` lacks, write the file, and return its results."""
    started = time.monotonic()
    with OutputFile(output, options.overwrite) as output_file:
        finished = output_file.existing() if options.extend or not options.overwrite else None
        is_same = bool(finished and finished.attributes.get("fingerprint") == spec.fingerprint)
        if finished and is_same and not finished.failed:
            output_file.discard_redundant_journal(spec.fingerprint)
            observer.reused(output)
            return finished
        start = ResumedRun(spec, options, output_file, finished)
        journal, results = start.journal, start.journal.results
        if journal.is_damaged:
            observer.damaged_journal(output)
        if start.outdated:
            observer.warn(
                f"the points in {output} are from version {start.outdated}, so they are solved "
                "again, since a release may correct numbers or add results"
            )
        done = spec.size - results.count(Status.PENDING)
        if finished and is_restyled(finished, results):
            observer.restyled()
        elif done or journal.saved:
            verb = "extending" if options.extend and not is_same else "resuming"
            begun = f", and {len(journal.saved):,} under way" if journal.saved else ""
            observer.note(f"{verb}: {done:,} of {plural(spec.size, 'point')} are done{begun}")
        if done < spec.size:
            _solve_pending(spec, journal, output_file, options, observer)
        results.attributes["wall_time_seconds"] = time.monotonic() - started
        output_file.finish(results)
    return results


def _solve_pending(
    spec: Spec, journal: Journal, output_file: OutputFile, options: Options, observer: Observer
) -> None:
    works = []
    for study, forecast in zip(spec.studies, spec.forecasts, strict=True):
        table = journal.results.tables[study.name]
        pending = with_status(table, (Status.PENDING,))
        works.append(PendingPoints(study.name, pending, study.keys, forecast, table.columns))
    with closing(Dispatcher(spec.inputs, options, observer, output_file)) as dispatcher:
        dispatcher.done = spec.size - sum(work.indices.size for work in works)
        dispatcher.total = spec.size
        dispatcher.prepare(works)
        output_file.begin(journal)
        dispatcher.solve(output_file.append)


# The attribute that holds a run's fingerprint without its title and figure.
_POINTS = "points_fingerprint"


def is_restyled(earlier: Results, results: Results) -> bool:
    """Return whether two runs' specs differ in their title or figure, and in nothing else."""
    return _have_same(earlier, results, _POINTS) and not _have_same(earlier, results)


def _have_same(earlier: Results, results: Results, attribute: str = "fingerprint") -> bool:
    return earlier.attributes.get(attribute) == results.attributes[attribute]


class ResumedRun:
    """The points that a run can keep from an earlier file or journal at its output.

    `finished` is the result file that is there, if it is to be used. Raises FileError rather than
    lose a solved point.

    Attributes:
        journal: The run's tables, holding every point that need not be solved.
        outdated: The version of quasi2d whose points were to be extended but must be solved again,
            or "".
    """

    def __init__(
        self, spec: Spec, options: Options, output_file: OutputFile, finished: Results | None
    ) -> None:
        self._spec, self._options, self._output_file = spec, options, output_file
        self.journal, self.outdated = Journal(empty_results(spec, options.command)), ""
        results = self.journal.results
        results.attributes[_POINTS] = unstyled_fingerprint(spec)
        if finished:
            # Repeating a run retries its failures, but a new title or figure solves nothing.
            statuses = tuple(Status) if is_restyled(finished, results) else SOLVED
            self._take(finished, statuses, is_finished=True)
        interrupted = output_file.interrupted()
        self.journal.is_damaged = bool(interrupted and interrupted.is_damaged)
        if interrupted and interrupted.has_work:
            if self._take(interrupted.results, SOLVED, is_finished=False):
                self.journal.saved = interrupted.saved
            if _have_same(interrupted.results, results):
                results.attributes = interrupted.results.attributes

    def _take(self, earlier: Results, statuses: tuple[Status, ...], is_finished: bool) -> bool:
        """Copy an earlier run's points, and return False if that run is ignored.

        If both runs have the same points, only those with one of these `statuses` are copied.
        """
        results, options = self.journal.results, self._options
        if _have_same(earlier, results) or _have_same(earlier, results, _POINTS):
            batches = [
                batch_of(study, table, with_status(table, statuses))
                for study, table in earlier.tables.items()
            ]
        elif options.extend and _can_extend(earlier):
            batches = self._shared_with(earlier, is_finished)
            if version := other_version(earlier):
                self.outdated = version
                return False
        elif options.overwrite:
            return False
        else:
            raise self._output_file.refusal(earlier, is_finished, can_extend=_can_extend(earlier))
        for batch in batches:
            self.journal.add(batch)
        if any(batch.indices.size for batch in batches):
            inherit(results.attributes, earlier.attributes)
        return True

    def _shared_with(self, earlier: Results, is_finished: bool) -> list[Batch]:
        try:
            batches, dropped, first, changed = overlap(earlier, self._spec, self.journal.results)
        except SpecError:
            if self._options.overwrite:
                return []
            raise self._output_file.refusal(earlier, is_finished) from None
        if dropped and not self._options.overwrite:
            where = f", first at {first}" if first else ""
            why = f", since it has another {' and '.join(changed[:3])}" if changed else ""
            raise FileError(
                f"{self._output_file.shown}: {option('extend', True)} would drop "
                f"{plural(dropped, 'solved point')} that this spec does not have{where}{why}; "
                f"keep them in the spec, add {option('overwrite', True)} to drop them, or "
                f"{option('output', ...)} to write elsewhere"
            )
        return batches


def _can_extend(earlier: Results) -> bool:
    """Return whether a file holds a sweep, which can be extended, and not a search.

    A sweep has a fingerprint of its points, except in release 0.1.0, whose only searches are
    optima.
    """
    is_first_release = other_version(earlier) == "0.1.0"
    return _POINTS in earlier.attributes or (is_first_release and not earlier.optimization)
