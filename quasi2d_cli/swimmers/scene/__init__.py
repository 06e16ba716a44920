"""A scene: several bodies in one membrane, at an instant or along their paths."""

from quasi2d_cli.swimmers.scene.scene import Scene, register_shape

__all__ = ["Scene", "register_shape"]
