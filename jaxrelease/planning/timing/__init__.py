"""Releases for a given order: descent, service levels and rounding."""
