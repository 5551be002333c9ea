"""Scoring a plan on fresh paths."""
