"""One module a swimmer: its keys, its results with their units, and its solve."""

from quasi2d_cli.swimmers.base import Swimmer
from quasi2d_cli.swimmers.disk import Disk
from quasi2d_cli.swimmers.filament import Filament
from quasi2d_cli.swimmers.finite_flagellum import FiniteFlagellum
from quasi2d_cli.swimmers.infinite_flagellum import InfiniteFlagellum
from quasi2d_cli.swimmers.rigid_body import RigidBody
from quasi2d_cli.swimmers.rod import Rod
from quasi2d_cli.swimmers.scene import Scene
from quasi2d_cli.swimmers.squirmer import Squirmer

SWIMMERS: dict[str, type[Swimmer]] = {
    swimmer.name: swimmer
    for swimmer in (
        InfiniteFlagellum,
        FiniteFlagellum,
        Squirmer,
        Filament,
        Rod,
        Disk,
        RigidBody,
        Scene,
    )
}
