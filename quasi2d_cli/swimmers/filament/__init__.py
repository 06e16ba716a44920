"""A filament with any stroke."""

from quasi2d_cli.legacy import old_names

__getattr__ = old_names(Filament="swimmers.filament.swimmer.LoneFilament")
