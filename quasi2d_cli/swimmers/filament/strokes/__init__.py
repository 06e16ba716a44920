"""A filament's stroke, of three kinds: modes, a formula, or a recording."""
