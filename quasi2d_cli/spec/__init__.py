"""From text to validated studies and their points."""
