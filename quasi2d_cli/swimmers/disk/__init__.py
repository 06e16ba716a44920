"""A towed disk, in an unbounded membrane or in a periodic box."""

from quasi2d_cli.legacy import old_names

__getattr__ = old_names(Disk="swimmers.disk.swimmer.TowedDisk")
