"""Rules and grids. Nothing here knows any physics."""

from quasi2d_cli.numerics.quadrature.rules import chebyshev, gauss

__all__ = ["chebyshev", "gauss"]
