"""Disks, squirmers and rings: their Bessel basis, alone, in a box and among neighbours."""
