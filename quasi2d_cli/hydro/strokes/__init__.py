"""Shapes in time."""

from quasi2d_cli.hydro.strokes.stroke import AngleStroke, SineStroke, Stroke

__all__ = ["AngleStroke", "SineStroke", "Stroke"]
