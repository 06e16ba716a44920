"""The swimmers and towed bodies. Each has one file or folder, with its keys, results and solve.

A new swimmer is one module here and one line in `SWIMMERS`.
"""

from quasi2d_cli.swimmers.common.base import Swimmer
from quasi2d_cli.swimmers.disk import TowedDisk
from quasi2d_cli.swimmers.filament.swimmer import LoneFilament
from quasi2d_cli.swimmers.finite_flagellum import FiniteFlagellum
from quasi2d_cli.swimmers.infinite_flagellum import InfiniteFlagellum
from quasi2d_cli.swimmers.rigid_body import RigidBody
from quasi2d_cli.swimmers.rod import TowedRod
from quasi2d_cli.swimmers.scene import Scene
from quasi2d_cli.swimmers.squirmer import LoneSquirmer

SWIMMERS: dict[str, type[Swimmer]] = {
    swimmer.name: swimmer
    for swimmer in (
        InfiniteFlagellum,
        FiniteFlagellum,
        LoneSquirmer,
        LoneFilament,
        TowedRod,
        TowedDisk,
        RigidBody,
        Scene,
    )
}
