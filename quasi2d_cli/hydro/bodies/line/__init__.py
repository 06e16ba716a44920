"""Rods and filaments: forces at nodes along a curve, with or without a head."""
