"""Reading what people write and save: encodings, numbers, units, tables and containers."""
