"""Reading a spec, its table and the options into a `FitProblem`, before anything is solved."""

from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.fitting.data import open_data
from quasi2d_cli.fitting.headings import (
    error_hint,
    key_roles,
    name_hint,
    read_headings,
    result_roles,
)
from quasi2d_cli.fitting.key_columns import (
    UncertainKey,
    derived_columns,
    find_key_errors,
    read_conditions,
    read_key_errors,
)
from quasi2d_cli.fitting.measurements import MeasuredResult, read_measured
from quasi2d_cli.fitting.problem import FitProblem, Rows
from quasi2d_cli.inputs.names import match, normalize_name, plural
from quasi2d_cli.inputs.tables import Heading, Table
from quasi2d_cli.inputs.tables.leftovers import leftover_notes, unheaded_notes
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.least_squares.descent import survey_positions
from quasi2d_cli.results import Output
from quasi2d_cli.schema.keys import Group, keys_of
from quasi2d_cli.schema.kinds import Kind, Number
from quasi2d_cli.spec.axes import Column
from quasi2d_cli.spec.document import FIT, Document
from quasi2d_cli.spec.figure_check import check_figure
from quasi2d_cli.spec.fit import FitOptions, is_of_fit, plain_block, read_block, read_ranges
from quasi2d_cli.spec.inputs import Inputs
from quasi2d_cli.spec.loading import Spec, draft_spec
from quasi2d_cli.spec.overrides import Override
from quasi2d_cli.spec.parsing import Problems
from quasi2d_cli.spec.paths import with_value
from quasi2d_cli.spec.ranges import Range
from quasi2d_cli.spec.study import build_point
from quasi2d_cli.spec.study_builder import vocabulary_of
from quasi2d_cli.spec.uncertain import UncertainValue, take_uncertain
from quasi2d_cli.spec.validation import check_points
from quasi2d_cli.swimmers import SWIMMERS, Swimmer
from quasi2d_cli.swimmers.common.physical import Physical
from quasi2d_cli.wording import either, option


def read_problem(document: Document, request: FitOptions) -> FitProblem:
    """Return the fit that a spec and the options in `request` describe.

    The columns that set keys are read first. They complete the spec, so that a point can be built,
    and that point's results then identify the remaining columns.

    Raises:
        SpecError: The spec, the options or the table has a mistake.
    """
    problems = deepcopy(document.found)
    block = read_block(document, request, problems)
    overrides = [override for override in request.overrides if not is_of_fit(override)]
    # A figure that was written for a sweep does not suit a fit.
    dropped = (FIT,) if FIT in document.top else ("figure",)
    document = replace(document, top={k: v for k, v in document.top.items() if k not in dropped})
    swimmer = _swimmer(document, overrides)
    vocabulary = vocabulary_of((swimmer.name,))
    ranges = read_ranges(block, request, vocabulary, problems)
    document, overrides, uncertain = take_uncertain(document, overrides, vocabulary, problems)
    key_of = key_roles(vocabulary)
    table, data = open_data(document, block, request, key_of, problems)

    naming = table, block.get("columns"), block.get("pixel_size"), key_of
    headings = read_headings(*naming)
    # A column `n` counts tracks, and must not become the paper scheme's N.
    conditions = read_conditions(table, headings, vocabulary, ("swimmer", *swimmer.paper_keys))
    others = [heading for heading in headings if heading not in conditions]

    def drafted(columns: dict[Heading, Column]) -> tuple[Rows, Array, Spec]:
        is_complete = _complete_rows(table, columns, ranges, overrides)
        rows = Rows(list(columns.values()), ranges, [table.where(i) for i in range(table.size)])
        complete = rows.only(np.flatnonzero(is_complete))
        return rows, is_complete, _draft(document, overrides, complete, others, swimmer)

    rows, is_complete, spec = drafted(conditions)
    if derived := derived_columns(conditions, spec.studies[0].keys(0), _physical(swimmer)):
        rows, is_complete, spec = drafted({h: c for h, c in conditions.items() if h not in derived})

    point = _first_point(spec, rows.only([int(is_complete.argmax())]), document.source)
    outputs = [o for o in (*point.outputs(), *point.arrays()) if o not in point.resolution]
    # The headings are read again, since the results' names show where each heading's unit begins.
    taken = {heading.column for heading in conditions}
    others = [h for h in read_headings(*naming, result_roles(outputs)) if h.column not in taken]
    own_keys = {h: column for h, column in conditions.items() if h not in derived}
    key_errors = find_key_errors(others, own_keys, vocabulary)
    others = [heading for heading in others if heading not in key_errors]
    results, unknown = read_measured(table, others, outputs, block.get("errors") == "relative")
    notes = [*table.notes, *leftover_notes(table)]
    notes += [] if "columns" in block else unheaded_notes(table)
    notes += [f"{h.where}: follows from the keys under physical:, and is left out" for h in derived]
    notes += [_unknown_column_note(table, h, outputs, results, swimmer) for h in unknown]
    kept = _kept_rows(table, results, is_complete, len(ranges), notes)
    rows, results = rows.only(kept), [m.of_rows(kept) for m in results if m.is_usable[kept].any()]
    if point.physical:
        notes += filter(None, (measured.unit_note(outputs) for measured in results))
    if "errors" not in block:
        notes += filter(None, (measured.errors_note() for measured in results))
    row_keys, on_row_keys = read_key_errors(table, key_errors, kept)
    uncertain, on_fixed_keys = _still_fixed(uncertain, rows)

    spec = _valid_spec(spec, rows, document.source)
    if figure := spec.presentation.get("figure"):
        figure = check_figure(figure, spec.studies, spec.inputs.texts, False, problems)
        problems.raise_any()
        spec = replace(spec, presentation=spec.presentation | {"figure": figure})
    inputs = Inputs(spec.inputs.texts | data.texts, spec.inputs.hashes | data.hashes)
    return FitProblem(
        replace(spec, inputs=inputs),
        rows,
        results,
        _resolved(spec, plain_block(block) | {"data": table.name}, ranges, uncertain),
        notes + on_row_keys + on_fixed_keys,
        "" if request.targets else table.description,
        row_keys,
        [UncertainKey.fixed(key, rows.size) for key in uncertain],
    )


def _resolved(
    spec: Spec, block: dict[str, Any], ranges: list[Range], uncertain: list[UncertainValue]
) -> dict[str, Any]:
    """Return a spec that repeats the fit."""
    resolved = {key: value for key, value in spec.resolved.items() if key != "sweep"}
    for key in uncertain:
        resolved = with_value(resolved, key.path, key.plain())
    return resolved | {FIT: block | {"vary": {span.name: span.plain() for span in ranges}}}


def _still_fixed(
    uncertain: list[UncertainValue], rows: Rows
) -> tuple[list[UncertainValue], list[str]]:
    """Return the uncertain keys that are neither varied nor in the table, and notes on the rest."""
    ways = {column.path: "the table sets it" for column in rows.conditions}
    ways |= {span.path: "it is varied" for span in rows.ranges}
    notes = [
        ": ".join(filter(None, [key.where, key.name]))
        + f": its value and error play no part, since {ways[key.path]}"
        for key in uncertain
        if key.path in ways
    ]
    return [key for key in uncertain if key.path not in ways], notes


def _swimmer(document: Document, overrides: list[Override]) -> type[Swimmer]:
    if "studies" in document.top:
        raise SpecError(
            f"{document.source or 'the spec'}: a fit takes a spec without studies; copy one study "
            "to its own file"
        )
    given = [
        document.top.get("swimmer"),
        *(o.raw for o in overrides if normalize_name(o.key) == "swimmer"),
    ]
    if name := match(str(given[-1]), SWIMMERS):
        return SWIMMERS[name]
    draft_spec(document, overrides)
    raise SpecError(f"{document.source}: sweep.swimmer: a fit needs one swimmer; set it")


def _complete_rows(
    table: Table, conditions: dict[Heading, Column], ranges: list[Range], overrides: list[Override]
) -> Array:
    """Return a mask of the rows that have every key. Raises SpecError for a key given twice."""
    ways = {normalize_name(override.key): f"set by {option('set')}" for override in overrides}
    ways |= {normalize_name(span.name): "varied by the fit" for span in ranges}
    is_complete = np.ones(table.size, bool)
    for heading, column in conditions.items():
        if way := ways.get(normalize_name(column.name)):
            raise SpecError(
                f"{heading.where}: is {way} too; remove one, or skip the column in fit.columns"
            )
        is_complete &= [value is not None for value in column.given]
        if not is_complete.any():
            raise SpecError(f"{heading.where}: leaves no row with all its keys; fill or remove it")
    return is_complete


def _draft(
    document: Document,
    overrides: list[Override],
    rows: Rows,
    others: list[Heading],
    swimmer: type[Swimmer],
) -> Spec:
    """Return the spec with each column and varied key as a swept axis, so that none is missing."""
    axes = [
        Override("", column.name, _sample_values(column), column.where, swept=True)
        for column in rows.columns_at(np.full(len(rows.ranges), 0.5))
    ]
    try:
        spec = draft_spec(document, [*overrides, *axes], pictures=False)
    except SpecError as error:
        raise SpecError(*error.problems, *_missing_key_hints(error, others, swimmer)) from None
    for column in spec.studies[0].columns:
        if column.name not in (axis.key for axis in axes):
            name = column.name
            remedy = either(f"add --set {name}=VALUE", f"give {name} one value in the spec")
            raise SpecError(
                f"{column.where}: sweep.{name}: a fit needs one value for it; {remedy}, "
                "vary it, or give it a column in the table"
            )
    return spec


def _missing_key_hints(
    error: SpecError, others: list[Heading], swimmer: type[Swimmer]
) -> list[str]:
    """Return a hint for each unknown column whose name or unit suits a key that is missing."""
    missing = [
        about
        for about in _likely_keys(swimmer)
        if any(f"{about.name}: is missing" in problem for problem in error.problems)
    ]
    hints = ((heading, name_hint(heading, missing)) for heading in others)
    return [f"{heading.where}: is no key{hint}" for heading, hint in hints if hint]


def _sample_values(column: Column) -> list[Any]:
    """Return the values that a draft needs: any one number, but every name of a file to read."""
    values = list(dict.fromkeys(column.given))
    return values[:1] if isinstance(column.kind, Number) else values


def _physical(swimmer: type[Swimmer]) -> type[Physical]:
    group = keys_of(swimmer)["physical"]
    assert isinstance(group, Group) and issubclass(group.model, Physical)
    return group.model


def _likely_keys(swimmer: type[Swimmer]) -> list[Output]:
    """Return the keys that an unknown column may have been meant for."""
    kinds = (keys_of(swimmer) | keys_of(_physical(swimmer))).items()
    return [Output(name, kind.units, "") for name, kind in kinds if isinstance(kind, Kind)]


def _unknown_column_note(
    table: Table,
    heading: Heading,
    outputs: list[Output],
    results: list[MeasuredResult],
    swimmer: type[Swimmer],
) -> str:
    names = {measured.name for measured in results}
    candidates = [about for about in (*outputs, *_likely_keys(swimmer)) if about.name not in names]
    errorless = (m.heading for m in results if m.errors is None)
    remedy = ""
    if table.is_numeric(heading.column):
        remedy = error_hint(heading, errorless) or name_hint(heading, candidates)
    if "diffusion" in heading.name.lower() and not any("diffusion" in o.name for o in outputs):
        remedy = "; a towed body has a diffusion coefficient once physical.temperature is given"
    return f"{heading.where}: is not a key, a result or a result's error, and is left out{remedy}"


def _kept_rows(
    table: Table, results: list[MeasuredResult], is_complete: Array, keys: int, notes: list[str]
) -> Array:
    """Return the rows that have all their keys and a measurement. Losses are added to `notes`."""
    if not results:
        raise SpecError(
            *notes,
            f"{table.name}: no column is a result, so there is nothing to fit; head one with a "
            "result's name and unit, as in 'diffusion (µm²/s)'",
        )
    is_given = ~np.isnan([measured.values for measured in results])
    is_used = is_complete & [measured.is_usable for measured in results]
    if (lost := is_given & ~is_used).any():
        notes.append(
            f"{table.where(int(lost.any(axis=0).argmax()))}: a key or an error is empty, so the "
            f"measurement is left out ({plural(lost.sum(), 'such measurement')} in all)"
        )
    if is_used.sum() < keys:
        raise SpecError(
            *notes,
            f"{table.name}: {plural(is_used.sum(), 'measurement')} cannot settle "
            f"{plural(keys, 'key')}{', which would trade off freely' * is_used.any().item()}; "
            "measure more, or vary fewer",
        )
    return np.flatnonzero(is_used.any(axis=0))


def _valid_spec(spec: Spec, rows: Rows, source: str) -> Spec:
    """Return the spec of the rows at the first position of the survey where all are valid.

    The bounds may include invalid positions too, which the fit treats as failures.
    """
    complaints = []
    for position in survey_positions(len(rows.ranges)):
        study, problems = rows.study(spec.studies[0], position), Problems(source)
        forecast = check_points(study, spec.inputs.texts, problems)
        if not problems.found:
            return replace(spec, studies=(study,), forecasts=(forecast,))
        complaints.append(problems.found)
    raise SpecError(*complaints[0])


def _first_point(spec: Spec, row: Rows, source: str) -> Swimmer:
    """Return a valid point for this row, from which to learn what results there are."""
    study = _valid_spec(spec, row, source).studies[0]
    return build_point(study.keys(0), spec.inputs.texts)
