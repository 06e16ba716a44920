"""Rules and grids. Nothing here knows any physics."""
