"""Shapes in time."""

from quasi2d_cli.hydro.strokes.stroke import Angles, AngleStroke, SineStroke, Stroke

__all__ = ["AngleStroke", "Angles", "SineStroke", "Stroke"]
