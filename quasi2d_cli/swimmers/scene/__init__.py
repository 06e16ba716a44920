"""A scene: several bodies in one membrane, at an instant or along their paths."""

from quasi2d_cli.swimmers.scene.scene import Scene

__all__ = ["Scene"]
