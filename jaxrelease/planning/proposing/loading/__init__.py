"""Choosing which jobs share a load of an oven."""
