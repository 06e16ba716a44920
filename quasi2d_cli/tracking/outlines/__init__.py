"""Outlines as image tools save them."""
