"""A towed ellipse or polygon."""

from quasi2d_cli.legacy import old_names

__getattr__ = old_names(RigidBody="swimmers.rigid_body.swimmer.RigidBody")
