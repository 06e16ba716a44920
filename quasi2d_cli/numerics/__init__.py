"""Arrays, dense algebra, quadrature, refinement and searches, with no physics in them."""
