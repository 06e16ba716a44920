"""From one body to its velocities, periods and path."""

from quasi2d_cli.hydro.motion.trajectory import Motion

__all__ = ["Motion"]
