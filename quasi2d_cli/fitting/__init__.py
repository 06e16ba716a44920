"""Fitting a spec's keys to a table of measurements.

`reading` turns the spec and its table into a `FitProblem`. `run` then solves it: `model` predicts
the rows, `best_fit` finds the keys, `diagnostics` writes the warnings, and `result_file` lays out
what is stored. `summary` describes a stored fit.

The statistics are in `numerics.least_squares`. As there, a position is a point of the unit cube,
with one coordinate for each varied key.
"""
