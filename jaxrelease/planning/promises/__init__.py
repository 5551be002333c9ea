"""Quoting a date, and the changes that would help a plan most."""
