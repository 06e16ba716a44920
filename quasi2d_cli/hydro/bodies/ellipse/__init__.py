"""Ellipses, which use the disk's modes, stretched."""

from quasi2d_cli.legacy import old_names

__getattr__ = old_names(Ellipse="hydro.bodies.ellipse.body.Ellipse")
