"""A filament's stroke is modelled, by modes or a formula, or it is measured."""
