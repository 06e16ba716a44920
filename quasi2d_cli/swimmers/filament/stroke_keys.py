"""The keys under `stroke:`, and which kind of stroke they give."""

from quasi2d_cli.schema.keys import Conflict, Keys
from quasi2d_cli.swimmers.filament.formula import FormulaKeys, formula_model
from quasi2d_cli.swimmers.filament.measured_input import MeasuredKeys
from quasi2d_cli.swimmers.filament.modelled import AngleModel, ModalKeys, ModalStroke

# The keys of each kind of stroke, under the key that selects it. The first that is given decides.
_KINDS: dict[str, type[Keys]] = {
    "centreline": MeasuredKeys,
    "angle": FormulaKeys,
    "modes": ModalKeys,
}


class StrokeKeys(MeasuredKeys, FormulaKeys, ModalKeys):
    @property
    def kind(self) -> str:
        """The key that selects the kind of stroke. Raises Conflict if two kinds' keys are mixed."""
        kind = next((key for key in _KINDS if getattr(self, key) not in (None, [])), None)
        if kind is None:
            raise Conflict(
                "stroke",
                "needs modes: with at least one mode, angle: with a formula, or "
                "centreline: with a file",
            )
        for key in self._other_kinds_keys(kind):
            if key in self.model_fields_set:
                raise Conflict(f"stroke.{key}", f"does not go with {kind}:; remove one of them")
        return kind

    def idle_keys(self) -> list[str]:
        return self._other_kinds_keys(self.kind)

    def model(self) -> AngleModel | None:
        """Return the tangent angle ψ(s, t), or None for a measured stroke."""
        if self.kind == "angle":
            return formula_model(self)
        return ModalStroke(self.mean_angle, self.modes) if self.kind == "modes" else None

    def _other_kinds_keys(self, kind: str) -> list[str]:
        return [key for key in type(self).model_fields if key not in _KINDS[kind].model_fields]
