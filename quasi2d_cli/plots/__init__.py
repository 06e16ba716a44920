"""Drawing result files. Nothing is solved here, and no display or LaTeX is needed.

`drawing` is the entry. `views` chooses the panels (or `comparing` does, for several files), and
`layout` arranges them. Each panel is filled by a `Picture` from `registry`.
"""
