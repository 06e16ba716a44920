"""Searches for minima on the unit cube."""
