"""Text as people write it: encodings, names, numbers, units and YAML."""
