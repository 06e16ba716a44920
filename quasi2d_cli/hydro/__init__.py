"""Arrays in, arrays out: Green functions, quadrature, operators and closures.

The membrane viscosity is 1 throughout, and a vector in the plane is a complex number.
"""
