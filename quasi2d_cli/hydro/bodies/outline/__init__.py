"""A rigid body of any polygonal shape, by Galerkin's method on its rim and on contours inside.

body.py is the entry point. planning.py chooses a first mesh (mesh.py) of elements (elements.py).
galerkin.py assembles the system from integrals (integrals.py) of kernels (kernels.py), and
adaptive.py refines the mesh. probes.py stands in for the flows of any neighbours. The polygon's
interior is called its face.
"""
