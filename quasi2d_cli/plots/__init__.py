"""From result files to pictures. Nothing is solved here, and no display or LaTeX is needed."""
