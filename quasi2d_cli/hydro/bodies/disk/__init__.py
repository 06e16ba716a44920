"""Disks, squirmers and rings in a basis of Bessel functions: alone, in a box, and in scenes."""
