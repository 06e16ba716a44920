"""From friction in Fourier space to the response in space."""

from quasi2d_cli.hydro.membranes.kinds import Blurred, Deep, Membrane, Plane, Walled, make_membrane

__all__ = ["Blurred", "Deep", "Membrane", "Plane", "Walled", "make_membrane"]
