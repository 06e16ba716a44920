"""Nonlinear least squares for a model that is costly, noisy, and undefined in places.

The fitted parameters are called keys, and each is mapped to the interval from 0 to 1. A position is
a point of that unit cube, with one coordinate for each key. A failure is a position at which the
model is undefined.

`misfit` defines χ², `descent` minimises it, `profiles` finds confidence intervals, and `estimate`
puts these together. `propagation` adds the errors of parameters that are not fitted.
"""
