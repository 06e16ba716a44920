"""The discretisations of `scheme: paper`: straight segments, and Gaussian blobs.

They are those of Alas, Powers and Kuriabova, "Swimming of microorganisms in quasi-2D membranes".
Nothing else in `hydro` imports them.
"""
