"""Membranes and their Green functions: for a point force, a line, a row and a periodic box."""

from quasi2d_cli.hydro.membranes.membrane import (
    Blurred,
    Deep,
    Membrane,
    Plane,
    Walled,
    make_membrane,
)

__all__ = ["Blurred", "Deep", "Membrane", "Plane", "Walled", "make_membrane"]
