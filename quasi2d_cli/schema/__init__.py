"""What a spec may hold: kinds of value, groups of keys, formulas and YAML."""
