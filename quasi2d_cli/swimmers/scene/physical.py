"""The keys that a scene takes at its top level or under `physical:`, and that block."""

from collections.abc import Mapping
from typing import Annotated, Any

from quasi2d_cli.swimmers.outline_keys import Unit
from quasi2d_cli.swimmers.physical import LENGTH, Frequency, Physical, Ratios, Temperature, metres
from quasi2d_cli.swimmers.scene.measures import TIME, Scales, positive
from quasi2d_cli.swimmers.scene.shapes import MOST_BODIES, BodyKeys
from quasi2d_cli.text.files import File
from quasi2d_cli.text.keys import Items

_MICROMETRE = 1e-6
_ABOUT_BODIES = "a list of bodies, or a table file with a row for each"
Bodies = Annotated[
    list[BodyKeys] | str | None, Items(MOST_BODIES, File(about=_ABOUT_BODIES), _ABOUT_BODIES)
]
Duration = Annotated[float | None, positive(TIME, "how long to follow the bodies", "duration")]
MinGap = Annotated[
    float | None, positive(LENGTH, "the gap at which a path ends; else 1% of the smaller's radius")
]


class ScenePhysical(Physical):
    length: Annotated[
        float | None, metres("the unit L of plain numbers; otherwise 1 µm", "$L$")
    ] = None
    frequency: Frequency = None
    temperature: Temperature = None
    bodies: Bodies = None
    duration: Duration = None
    min_gap: MinGap = None

    _scales: Scales

    def body_ratios(self, keys: Mapping[str, Any], saffman_length: float) -> Ratios:
        source = "length" if self.length else "membrane_viscosity"
        return {"length_over_ls": ((self.length or _MICROMETRE) / saffman_length, source)}

    def begin_reading(self) -> Scales:
        """Whether T is known depends on how the keys that these scales read were written."""
        unit = Unit(self.length or _MICROMETRE, self.length is not None)
        self._scales = Scales(unit, self.membrane_viscosity, self.frequency)
        return self._scales

    def scales(self) -> tuple[float, float]:
        return self.length or _MICROMETRE, self._scales.speed
