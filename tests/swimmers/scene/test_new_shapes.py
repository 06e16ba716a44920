"""A shape that is registered from outside the package."""

import subprocess
import sys
from typing import Annotated

import pytest

from quasi2d_cli.swimmers.common.physical import SPEED
from quasi2d_cli.swimmers.scene import register_shape
from quasi2d_cli.swimmers.scene.measures import positive
from quasi2d_cli.swimmers.scene.shape import Shape
from quasi2d_cli.swimmers.scene.shapes import SHAPES

# In a process of its own, since a shape stays registered. A scene is solved first, so that the
# models of the keys have been built already.
_SCRIPT = """
import quasi2d_cli as q2d
from quasi2d_cli.hydro.bodies.disk.body import Disk
from quasi2d_cli.swimmers.scene import register_shape
from quasi2d_cli.swimmers.scene.shape import Length, Shape

def speed(**body):
    water = {"membrane_viscosity": "2 nPa s m", "bulk_viscosity": "1 mPa s"}
    bodies = [body | {"force": ["1 pN", 0]}]
    return q2d.solve(swimmer="scene", physical=water | {"bodies": bodies}).speed_si

before = speed(shape="disk", radius="2 um")

@register_shape
class Bead(Shape):
    name = "bead"
    diameter: Length

    def member(self, scales, files):
        return self.round(Disk(scales.plain(self, "diameter") / 2), scales)

print(speed(shape="bead", diameter="4 um") / before, speed(shape="disk", radius="2 um") / before)
"""


def test_a_registered_shape_has_keys_of_its_own_with_units():
    ran = subprocess.run([sys.executable, "-c", _SCRIPT], capture_output=True, text=True)
    assert [*map(float, ran.stdout.split())] == pytest.approx([1, 1]), ran.stderr


def test_a_shape_may_not_change_the_meaning_of_anothers_key():
    class Odd(Shape):
        name = "odd"
        radius: Annotated[float, positive(SPEED)]

    with pytest.raises(ValueError, match="differ in what radius accepts"):
        register_shape(Odd)
    assert "odd" not in SHAPES
