"""Arrays, dense algebra, quadrature, refinement and searches. Nothing here knows any physics."""
