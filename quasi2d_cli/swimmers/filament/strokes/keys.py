"""The keys under `stroke:`, and which kind of stroke they give."""

from collections.abc import Mapping
from math import inf

from quasi2d_cli.schema.keys import Conflict, Keys
from quasi2d_cli.swimmers.common.swimming import Swimming
from quasi2d_cli.swimmers.filament.strokes.elastic import Elastic, stiffness_key
from quasi2d_cli.swimmers.filament.strokes.formula import FormulaKeys, formula_model
from quasi2d_cli.swimmers.filament.strokes.measured import Measured
from quasi2d_cli.swimmers.filament.strokes.measured_keys import MeasuredKeys
from quasi2d_cli.swimmers.filament.strokes.modelled import Model, Prescribed
from quasi2d_cli.swimmers.filament.strokes.modes import ModalKeys, ModalStroke
from quasi2d_cli.swimmers.filament.strokes.source import StrokeSource

# Each kind's keys, by the one that selects it. Of two that are given, the first is the kind.
_KINDS: dict[str, type[Keys]] = {
    "centreline": MeasuredKeys,
    "angle": FormulaKeys,
    "modes": ModalKeys,
}


class StrokeKeys(MeasuredKeys, FormulaKeys, ModalKeys):
    @property
    def kind(self) -> str:
        """The key that selects the kind. Raises Conflict unless all keys are of that kind."""
        kind = next((key for key in _KINDS if getattr(self, key) not in (None, [])), None)
        if kind is None:
            raise Conflict(
                "stroke",
                "needs modes: with at least one mode, angle: with a formula, or "
                "centreline: with a file",
            )
        for key in self._foreign(kind):
            if key in self.model_fields_set:
                raise Conflict(f"stroke.{key}", f"does not go with {kind}:; remove one of them")
        return kind

    def idle_keys(self) -> list[str]:
        return self._foreign(self.kind)

    def model(self) -> Model | None:
        """ψ(s, t), or None for a measured stroke."""
        if self.kind == "angle":
            return formula_model(self)
        return ModalStroke(self.mean_angle, self.modes) if self.kind == "modes" else None

    def source(
        self, swimming: Swimming, stiffness: float | None, files: Mapping[str, str]
    ) -> StrokeSource:
        """`stiffness` is None unless the spec gives it."""
        if model := self.model():
            return Elastic(model, swimming, stiffness) if stiffness else Prescribed(model, swimming)
        if stiffness not in (None, inf):
            raise Conflict(
                stiffness_key(swimming.point),
                "a measured stroke is already the real shape; remove this, or model the stroke",
            )
        return Measured(self, swimming, files)

    def _foreign(self, kind: str) -> list[str]:
        return [key for key in type(self).model_fields if key not in _KINDS[kind].model_fields]
