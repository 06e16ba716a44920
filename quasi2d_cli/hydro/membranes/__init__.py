"""From friction in Fourier space to the response in space."""

from quasi2d_cli.hydro.membranes.kinds import Membrane

__all__ = ["Membrane"]
