"""The Python interface."""

from quasi2d_cli.api.calls import fit, load, optimize, plot, run, solve
from quasi2d_cli.api.mappings import Point, Run

__all__ = ["Point", "Run", "fit", "load", "optimize", "plot", "run", "solve"]
