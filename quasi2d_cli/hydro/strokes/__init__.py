"""Strokes: the prescribed shapes of a filament over time. This folder is geometry, with no flow."""

from quasi2d_cli.hydro.strokes.stroke import Angles, AngleStroke, SineStroke, Stroke

__all__ = ["AngleStroke", "Angles", "SineStroke", "Stroke"]
