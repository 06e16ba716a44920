"""Finding the best values of some keys, and storing the best point with every point tried."""

import hashlib
import json
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from quasi2d_cli.errors import SolveError, SpecError
from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.results import Output, Solution, Status
from quasi2d_cli.runner.engine import Observer, Options
from quasi2d_cli.runner.layout import coordinate, empty_results, study_outputs
from quasi2d_cli.runner.search import search
from quasi2d_cli.runner.tasks import solve_point
from quasi2d_cli.runner.threads import one_thread
from quasi2d_cli.spec.axes import Column
from quasi2d_cli.spec.loading import Spec, load_spec
from quasi2d_cli.spec.overrides import Override, split_option
from quasi2d_cli.spec.paths import with_value
from quasi2d_cli.store.output import Claim
from quasi2d_cli.store.tables import Batch, Results, Table, Variable
from quasi2d_cli.text.kinds import Whole
from quasi2d_cli.text.names import match, quote, suggest

TRIALS = "trials"
MOST_VARIED = 12


@dataclass(frozen=True)
class Goal:
    """`vary` holds KEY=LOW:HIGH or KEY=LOW:HIGH:log."""

    result: str
    maximize: bool
    vary: Sequence[str]
    seed: int = 0


def _bounds(text: str) -> Override:
    """As an axis of its two ends, so that the spec's own checks see every corner."""
    key, value, where = split_option("--vary", text, "bq=0.5:3")
    parts = [part.strip() for part in value.split(":")]
    if len(parts) not in (2, 3):
        raise SpecError(f"{where}: write it as KEY=LOW:HIGH, or KEY=LOW:HIGH:log")
    span = dict(zip(("from", "to", "scale"), parts, strict=False)) | {"count": 2}
    return Override("", key, span, where, swept=True)


def _value(column: Column, fraction: float) -> Any:
    low, high = column.parsed
    is_log = isinstance(column.given, dict) and column.given["scale"] == "log"
    value = float(low * (high / low) ** fraction if is_log else low + (high - low) * fraction)
    value = min(max(value, low), high)
    return column.kind.plain(round(value) if isinstance(column.kind, Whole) else value)


def _varied_columns(spec: Spec, bounds: list[Override]) -> list[Column]:
    if spec.studies[0].name:
        raise SpecError(
            f"{spec.name}: optimize takes a spec without studies; copy one study to its own file"
        )
    columns, wheres = spec.studies[0].columns, [override.where for override in bounds]
    for column in columns:
        if column.where not in wheres:
            raise SpecError(
                f"{column.where}: sweep.{column.name}: optimize needs one value for it; add "
                f"--set {column.name}=VALUE or --vary {column.name}=LOW:HIGH"
            )
        if column.parsed[0] >= column.parsed[1]:
            raise SpecError(f"{column.where}: LOW must be less than HIGH")
    if len(columns) < len(bounds):
        raise SpecError("--vary: a key is given twice; keep one")
    return columns


class _Trials:
    """The cost of a place in the unit cube, with a record of every point solved."""

    def __init__(
        self, spec: Spec, columns: list[Column], result: str, sign: int, observer: Observer
    ) -> None:
        self._spec, self._columns, self._result, self._sign = spec, columns, result, sign
        self._observer = observer
        self.solved: dict[tuple[Any, ...], Solution] = {}

    def __call__(self, place: Array) -> float:
        values = tuple(_value(column, x) for column, x in zip(self._columns, place, strict=True))
        if values not in self.solved:
            keys = {
                key: value
                for key, value in self._spec.studies[0].fixed.items()
                if key not in ("shapes", "flow")
            }
            for column, value in zip(self._columns, values, strict=True):
                keys = with_value(keys, column.path, value)
            self.solved[values] = solve_point(keys, self._spec.inputs.texts)
            self._observer.progress(len(self.solved), None)
        return self.cost(values)

    def cost(self, values: tuple[Any, ...]) -> float:
        solution = self.solved[values]
        cost = self._sign * solution.values.get(self._result, np.nan)
        return cost if solution.status == Status.GOOD and np.isfinite(cost) else np.inf

    def table(self, outputs: list[Output]) -> Table:
        index = np.arange(len(self.solved))
        coordinates = [Variable(Output("trial", "1", "order of trial", "", ("trial",)), index)]
        for column, values in zip(self._columns, zip(*self.solved, strict=True), strict=True):
            coordinates.append(coordinate(replace(column, given=list(values)), "trial"))
        table = Table.empty(["trial"], coordinates, outputs)
        table.record(Batch.of(TRIALS, index, table.columns, list(self.solved.values())))
        return table


def _on_bounds(columns: list[Column], best: tuple[Any, ...]) -> list[str]:
    def is_at_end(column: Column, value: Any) -> bool:
        inner_low, inner_high = (column.kind.parse(_value(column, x)) for x in (1e-4, 1 - 1e-4))
        return not inner_low < column.kind.parse(value) < inner_high

    return [
        column.name for column, value in zip(columns, best, strict=True) if is_at_end(column, value)
    ]


def optimize(
    source: Path,
    overrides: list[Override],
    goal: Goal,
    output: Path,
    options: Options,
    observer: Observer,
) -> Results:
    """The best point is the file's root, and the group `trials` holds every point tried."""
    started = time.monotonic()
    if not 0 < len(goal.vary) <= MOST_VARIED:
        raise SpecError(f"give 1 to {MOST_VARIED} keys to vary, as in --vary bq=0.5:3")
    bounds = [_bounds(text) for text in goal.vary]
    corners = load_spec(source, overrides + bounds)
    columns = _varied_columns(corners, bounds)
    outputs = [o for o in study_outputs(corners.studies[0], corners.inputs.texts) if not o.dims]
    names = [o.name for o in outputs]
    result = match(goal.result, names)
    if result is None:
        raise SpecError(
            f"{quote(goal.result)} is not a result of this swimmer; {suggest(goal.result, names)}"
        )
    settings = {
        "maximize" if goal.maximize else "minimize": result,
        "vary": {column.name: column.given for column in columns},
        "seed": goal.seed,
    }
    fingerprint = hashlib.sha256(json.dumps([corners.fingerprint, settings]).encode()).hexdigest()

    with Claim(output, options.overwrite) as claim, one_thread():
        if finished := claim.finished(fingerprint):
            observer.reused(output)
            return finished
        claim.unfinished(fingerprint)
        trials = _Trials(corners, columns, result, -1 if goal.maximize else 1, observer)
        search(trials, len(columns), goal.seed)
        best = min(trials.solved, key=trials.cost)
        if trials.cost(best) == np.inf:
            raise SolveError(f"no point tried has a good {result}: {trials.solved[best].message}")
        chosen = [
            Override("", c.name, value, c.where, False)
            for c, value in zip(columns, best, strict=True)
        ]
        spec = load_spec(source, overrides + chosen)
        results = empty_results(spec, options.command)
        solution = solve_point(spec.studies[0].keys(0), spec.inputs.texts)
        results.tables[""].record(Batch.of("", [0], results.tables[""].columns, [solution]))
        results.tables[TRIALS] = trials.table(outputs)
        summary = {
            "best": {c.name: c.kind.parse(value) for c, value in zip(columns, best, strict=True)},
            "on_bound": _on_bounds(columns, best),
        }
        results.attributes |= {
            "fingerprint": fingerprint,
            "optimization": json.dumps(settings | summary),
            "wall_time_seconds": time.monotonic() - started,
        }
        claim.finish(results)
    return results
