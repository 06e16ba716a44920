"""Running a spec: claim the output, keep what is there, solve the rest, and write the file."""

import time
from contextlib import closing
from pathlib import Path

from quasi2d_cli.inputs.names import plural
from quasi2d_cli.results import Status
from quasi2d_cli.runner.growing import with_status
from quasi2d_cli.runner.options import Observer, Options
from quasi2d_cli.runner.resuming import Start, is_restyled
from quasi2d_cli.runner.scheduling import Dispatcher, Work
from quasi2d_cli.spec.loading import Spec
from quasi2d_cli.store.journal import Journal
from quasi2d_cli.store.output import Claim
from quasi2d_cli.store.tables import Results


def default_output(name: str) -> Path:
    return Path("results") / f"{name}.h5"


def execute(spec: Spec, output: Path, options: Options, observer: Observer) -> Results:
    started = time.monotonic()
    with Claim(output, options.overwrite) as claim:
        finished = claim.existing() if options.extend or not options.overwrite else None
        is_same = bool(finished and finished.attributes.get("fingerprint") == spec.fingerprint)
        if finished and is_same and not finished.failed:
            claim.discard_spent_journal(spec.fingerprint)
            observer.reused(output)
            return finished
        start = Start(spec, options, claim, finished)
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
            _solve_pending(spec, journal, claim, options, observer)
        results.attributes["wall_time_seconds"] = time.monotonic() - started
        claim.finish(results)
    return results


def _solve_pending(
    spec: Spec, journal: Journal, claim: Claim, options: Options, observer: Observer
) -> None:
    works = []
    for study, forecast in zip(spec.studies, spec.forecasts, strict=True):
        table = journal.results.tables[study.name]
        pending = with_status(table, (Status.PENDING,))
        works.append(Work(study.name, pending, study.keys, forecast, table.columns))
    with closing(Dispatcher(spec.inputs, options, observer, claim)) as dispatcher:
        dispatcher.done = spec.size - sum(work.indices.size for work in works)
        dispatcher.total = spec.size
        dispatcher.prepare(works)
        claim.begin(journal)
        dispatcher.solve(claim.append)
