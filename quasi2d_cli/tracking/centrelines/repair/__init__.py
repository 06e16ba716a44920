"""Finding a tracker's faults, and removing or mending them."""
