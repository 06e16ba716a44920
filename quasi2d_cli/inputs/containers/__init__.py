"""Binary files of named arrays. Nothing in them is unpickled, run or followed out of the file."""

from quasi2d_cli.inputs.containers import hdf5, matlab, numpy_files
from quasi2d_cli.inputs.containers.container import Container, Stored

__all__ = ["OPENERS", "Container", "Stored"]

#: Each gives the container with these bytes, or None if they are not of its kind.
OPENERS = (numpy_files.open_npy, numpy_files.open_npz, hdf5.open_hdf5, matlab.open_mat)
