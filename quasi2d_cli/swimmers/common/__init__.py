"""What several swimmers share."""
