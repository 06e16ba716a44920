"""From a spec to its empty tables and its provenance."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from quasi2d_cli.results import Output
from quasi2d_cli.schema.yaml_writer import write_yaml
from quasi2d_cli.spec.axes import Column
from quasi2d_cli.spec.loading import Spec
from quasi2d_cli.spec.study import Study
from quasi2d_cli.store.provenance import provenance
from quasi2d_cli.store.tables import Results, Table, Variable


def coordinate(column: Column, dim: str) -> Variable:
    values = column.parsed
    if any(isinstance(value, str | bool) for value in values):
        values = [str(value).lower() if isinstance(value, bool) else str(value) for value in values]
    kind = column.kind
    about = Output(column.name, kind.units, kind.about or column.name, kind.symbol, (dim,))
    return Variable(about, np.array(values))


def study_outputs(study: Study, files: dict[str, str]) -> list[Output]:
    """Return a study's results. Where swept swimmers differ in a result's unit, both are named."""
    outputs: dict[str, Output] = {}
    for point in study.representative_points(files):
        for output in [*point.outputs(), *point.arrays()]:
            known = outputs.setdefault(output.name, output)
            if output.units not in known.units.split(" or "):
                outputs[output.name] = replace(
                    known, units=f"{known.units} or {output.units}", symbol=""
                )
    return list(outputs.values())


def _empty_table(study: Study, files: dict[str, str]) -> Table:
    coordinates = []
    for axis in study.axes:
        if axis.zipped:
            about = Output(
                axis.name, "1", "index of the keys that advance together", "", (axis.name,)
            )
            coordinates.append(Variable(about, np.arange(axis.size)))
        coordinates += [coordinate(column, axis.name) for column in axis.columns]
    return Table.empty((axis.name for axis in study.axes), coordinates, study_outputs(study, files))


def unstyled_fingerprint(spec: Spec) -> str:
    """Return the spec's fingerprint, ignoring its title and figure."""
    return (replace(spec, presentation={}) if spec.presentation else spec).fingerprint


def spec_texts(spec: Spec) -> dict[str, str]:
    return {"spec": spec.text, "resolved_spec": write_yaml(spec.resolved)}


def spec_attributes(spec: Spec, command: str) -> dict[str, Any]:
    return {
        **provenance(command),
        **spec_texts(spec),
        "input_hashes": json.dumps(spec.inputs.hashes),
        "fingerprint": spec.fingerprint,
    }


def empty_results(spec: Spec, command: str) -> Results:
    tables = {study.name: _empty_table(study, spec.inputs.texts) for study in spec.studies}
    return Results(spec_attributes(spec, command), tables, spec.inputs.texts)
