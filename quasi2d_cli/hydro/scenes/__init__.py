"""Several bodies in one membrane: their velocities at an instant, and their paths.

Imports go one way, from each folder to those before it: `geometry`, `operator`, `solver` and
`dynamics`. Lengths, times and forces are in the scene's units L, T and η_m L/T. Points and vectors
in the plane are complex numbers, and angles are in radians. A pose is (x, y, angle).
"""
