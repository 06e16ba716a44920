"""From a table of measurements to the keys that explain it, and what it leaves open."""
