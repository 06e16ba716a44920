"""Quadrature rules, interpolation, and grids of nodes on a curve."""

from quasi2d_cli.numerics.quadrature.rules import chebyshev, gauss

__all__ = ["chebyshev", "gauss"]
