"""Reading and repairing the files that trackers and image tools save."""
