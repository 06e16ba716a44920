"""Searches for the global minimum of a function on the unit cube."""
