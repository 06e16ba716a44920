"""A scene in time: its generalised coordinates, their equations of motion, and their path."""
