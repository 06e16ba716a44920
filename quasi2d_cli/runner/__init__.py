"""From points to results: workers, resuming and optimising."""
