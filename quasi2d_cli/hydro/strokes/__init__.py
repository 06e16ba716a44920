"""Shapes in time."""
