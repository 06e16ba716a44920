"""Containers: binary files of named arrays (NumPy, HDF5, netCDF-4 and MATLAB).

Nothing in a file is unpickled or run, and no link to another file is followed.
"""

from quasi2d_cli.inputs.containers import hdf5, matlab, numpy_files
from quasi2d_cli.inputs.containers.container import Container, StoredArray

__all__ = ["OPENERS", "Container", "StoredArray"]

#: Each takes a file's bytes and name, and returns a `Container`, or None for another format.
OPENERS = (numpy_files.open_npy, numpy_files.open_npz, hdf5.open_hdf5, matlab.open_mat)
