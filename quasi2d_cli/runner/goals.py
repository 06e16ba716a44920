"""What an optimisation seeks, and over which keys."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import isclose, isnan, prod
from typing import Any

from quasi2d_cli.errors import SpecError
from quasi2d_cli.schema.picks import Pick
from quasi2d_cli.spec.axes import Column
from quasi2d_cli.spec.loading import Spec
from quasi2d_cli.spec.overrides import Override, split_option
from quasi2d_cli.spec.paths import with_value
from quasi2d_cli.spec.python_values import from_python
from quasi2d_cli.spec.ranges import range_parts
from quasi2d_cli.spec.study import build_point
from quasi2d_cli.swimmers.common.physical import Dimension, Physical
from quasi2d_cli.wording import either, option

MOST_VARIED = 12


@dataclass(frozen=True)
class Goal:
    """`vary` holds KEY=LOW:HIGH or KEY=LOW:HIGH:log; or for each key, a sequence of those parts."""

    result: str
    maximize: bool
    vary: Sequence[str] | Mapping[str, Sequence[Any]]
    seed: int = 0

    def bounds(self) -> list[Override]:
        """Each as an axis of its two ends, so that the spec's own checks see every corner."""
        if not 0 < len(self.vary) <= MOST_VARIED:
            example = option("vary", {"bq": (0.5, 3)})
            raise SpecError(f"give 1 to {MOST_VARIED} keys to vary, as in {example}")
        if isinstance(self.vary, Mapping):
            return [
                _axis(key, raw, f"vary[{key!r}]") for key, raw in from_python(self.vary).items()
            ]
        return [_axis(*split_option("vary", text, "bq=0.5:3")) for text in self.vary]


def _axis(key: str, raw: Any, where: str) -> Override:
    try:
        parts = range_parts(raw)
    except ValueError as error:
        raise SpecError(f"{where}: {error}") from None
    span = dict(zip(("from", "to", "scale"), parts, strict=False)) | {"count": 2}
    return Override("", key, span, where, swept=True)


def varied_columns(corners: Spec, bounds: list[Override]) -> list[Column]:
    if corners.studies[0].name:
        raise SpecError(
            f"{corners.name}: optimize takes a spec without studies; copy one study to its own file"
        )
    columns, wheres = corners.studies[0].columns, [override.where for override in bounds]
    for column in columns:
        if column.where not in wheres:
            name = column.name
            remedy = either(
                f"add --set {name}=VALUE or --vary {name}=LOW:HIGH",
                f"give {name} one value in the spec, or vary={{{name!r}: (LOW, HIGH)}}",
            )
            raise SpecError(
                f"{column.where}: sweep.{name}: optimize needs one value for it; {remedy}"
            )
        if column.parsed[0] >= column.parsed[1]:
            raise SpecError(f"{column.where}: LOW must be less than HIGH")
    if len(columns) < len(bounds):
        raise SpecError(f"{option('vary')}: a key is given twice; keep one")
    return columns


def _unit_size(physical: Physical, dimension: Dimension) -> float:
    length, speed = physical.scales()
    if isnan(speed):
        # Whatever the frequency that was not given, a beat's unit of speed goes as its length.
        speed = length if hasattr(physical, "frequency") else 1.0
    sizes = physical.membrane_viscosity, length, speed
    return prod(size**power for size, power in zip(sizes, dimension[:3], strict=True))


def unit_warning(corners: Spec, pick: Pick) -> str:
    """Empty unless the goal is measured in a unit that changes with a varied key."""
    study, dimension = corners.studies[0], getattr(pick.source, "dimension", None)

    def physical(keys: dict[str, Any]) -> Any:
        return build_point(keys, corners.inputs.texts).physical

    low = physical(study.keys(0))
    if not (low and dimension):
        return ""
    highs = {
        c.name: physical(with_value(study.keys(0), c.path, c.values[1])) for c in study.columns
    }
    keys = [
        name
        for name, high in highs.items()
        if not isclose(_unit_size(high, dimension), _unit_size(low, dimension))
    ]
    if not keys:
        return ""
    in_si = pick.about.name.replace(pick.source.name, f"{pick.source.name}_si", 1)
    return (
        f"{pick.about.name} is in units of {pick.source.units}, which change with "
        f"{' and '.join(keys)}; for the best value in fixed units, seek {in_si}"
    )
