"""A rigid body of any polygonal shape, by Galerkin's method on its rim and on contours inside."""
