"""The base classes `Swimmer` and `Beating`, and the keys and parts that several swimmers share."""
