"""The motion of one free filament: from its stroke to its velocities, mean speed and path.

To follow a finite flagellum from its stroke to its speed, read these files in order:

1. `strokes/stroke.py` gives the shapes and their velocities at any times.
2. `motion/periodic_swim.py` chooses the nodes and the times, and refines both.
3. `motion/snapshots.py` sets up the problem at each time, with the matrix from `bodies/line/`.
4. `motion/force_balance.py` finds the rigid motion that leaves no net force or torque.
5. `motion/trajectory.py` integrates those velocities over the period.

The other files add a head, elasticity, or a recorded stroke that does not repeat.
"""

from quasi2d_cli.hydro.motion.trajectory import Motion

__all__ = ["Motion"]
