"""The manual. `generate` rewrites the parts of it that come from the code."""
