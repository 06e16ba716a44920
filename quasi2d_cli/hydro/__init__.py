"""The hydrodynamics of bodies in a membrane, from arrays to arrays, with no files or specs.

The membrane viscosity η_m is 1 throughout, and a vector in the plane is the complex number x + iy.
A force is the one that a body exerts on the fluid, unless its description says otherwise.
"""
