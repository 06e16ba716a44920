"""The keys that a scene takes at its top level or under `physical:`, and that block."""

from typing import Annotated

from quasi2d_cli.schema.keys import Items
from quasi2d_cli.schema.kinds import File
from quasi2d_cli.swimmers.common.outline_keys import Unit
from quasi2d_cli.swimmers.common.physical import LENGTH, Frequency, Temperature, UnitPhysical
from quasi2d_cli.swimmers.scene.measures import TIME, Scales, positive
from quasi2d_cli.swimmers.scene.shapes import MOST_BODIES, BodyKeys

_ABOUT_BODIES = "a list of bodies, or a table file with a row for each"
Bodies = Annotated[
    list[BodyKeys] | str | None, Items(MOST_BODIES, File(about=_ABOUT_BODIES), _ABOUT_BODIES)
]
Duration = Annotated[float | None, positive(TIME, "how long to follow the bodies", "duration")]
MinGap = Annotated[
    float | None, positive(LENGTH, "the gap at which a path ends; else 1% of the smaller's radius")
]


class ScenePhysical(UnitPhysical):
    frequency: Frequency = None
    temperature: Temperature = None
    bodies: Bodies = None
    duration: Duration = None
    min_gap: MinGap = None

    _scales: Scales

    def begin_reading(self) -> Scales:
        """Whether T is known depends on how the keys that these scales read were written."""
        unit = Unit(self.unit, self.length is not None)
        self._scales = Scales(unit, self.membrane_viscosity, self.frequency)
        return self._scales

    def scales(self) -> tuple[float, float]:
        return self.unit, self._scales.speed
