"""Results in memory and on disk: the HDF5 format, the journal of a run, and provenance."""
