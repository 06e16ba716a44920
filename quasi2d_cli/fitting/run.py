"""Running a fit: claim the output, search, and write the result file."""

import time
from pathlib import Path

import numpy as np

from quasi2d_cli.errors import SolveError
from quasi2d_cli.fitting.best_fit import find_best_fit
from quasi2d_cli.fitting.diagnostics import Diagnostics
from quasi2d_cli.fitting.model import RowModel
from quasi2d_cli.fitting.predictions import trace_curves, unbounded_predictions
from quasi2d_cli.fitting.problem import FitProblem
from quasi2d_cli.fitting.result_file import fit_group, row_table
from quasi2d_cli.fitting.saffman import saffman_length
from quasi2d_cli.fitting.summary import GROUP
from quasi2d_cli.numerics.least_squares.estimate import UndefinedModel
from quasi2d_cli.runner.layout import spec_attributes
from quasi2d_cli.runner.options import Observer, Options
from quasi2d_cli.runner.search_solver import PointSolver, reuse
from quasi2d_cli.schema.yaml_writer import write_yaml
from quasi2d_cli.spec.document import FIT, Document
from quasi2d_cli.spec.loading import fingerprint_of
from quasi2d_cli.store.output import OutputFile
from quasi2d_cli.store.tables import Results


def default_name(document: Document) -> str:
    """Return the result file's stem.

    A spec without a `fit:` block can also be run, so its fit gets a name that does not clash.
    """
    return document.name if FIT in document.top else f"{document.name}_fit"


def fit(problem: FitProblem, output: Path, options: Options, observer: Observer) -> Results:
    """Run a fit, write its result file, and return the contents. A finished file is reused.

    Args:
        problem: What `read_problem` returned.
        output: The result file.
        options: The workers to use, and whether to overwrite.
        observer: Receives progress and warnings.

    Raises:
        FileError: The output cannot be written. This is found before solving.
        SolveError: At every position that was tried, some row failed.
    """
    started, spec = time.monotonic(), problem.spec
    unstyled = {k: v for k, v in problem.resolved.items() if k not in spec.presentation}
    fingerprint = fingerprint_of(unstyled, spec.inputs.texts)
    texts = {"spec": spec.text, "resolved_spec": write_yaml(problem.resolved)}
    with OutputFile(output, options.overwrite) as output_file:
        if finished := output_file.finished(fingerprint):
            return reuse(finished, texts, output_file, observer)
        with PointSolver(spec, options, observer, output_file, fingerprint) as solver:
            results = fit_results(RowModel(problem, solver.solve))
        results.attributes = spec_attributes(spec, options.command) | {
            **texts,
            "fingerprint": fingerprint,
            "wall_time_seconds": time.monotonic() - started,
        }
        output_file.finish(results)
    return results


def fit_results(model: RowModel) -> Results:
    """Fit the model, and return the result file's contents without their provenance."""
    try:
        best_fit = find_best_fit(model)
    except UndefinedModel:
        reason = model.failure_reason()
        raise SolveError(f"no values that were tried give every row an answer; {reason}") from None
    model, position = best_fit.model, best_fit.estimate.position
    problem, solutions = model.problem, model.solve(model.points(position, pictures=True))
    errors = [[s.error * m.pick.scale(s) for s in solutions] for m in problem.results]
    diagnostics = Diagnostics(best_fit, np.array(errors)[problem.is_measured])
    table = row_table(diagnostics, solutions, unbounded_predictions(best_fit))
    group = fit_group(diagnostics, trace_curves(model, position), saffman_length(best_fit))
    return Results({}, {"": table}, problem.spec.inputs.texts, {GROUP: group})
