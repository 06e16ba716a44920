"""The hydrodynamic coupling: the work that the flow of each body does on the other bodies."""
