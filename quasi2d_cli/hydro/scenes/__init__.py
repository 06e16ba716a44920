"""Several bodies in one membrane: their gaps, velocities and paths."""
