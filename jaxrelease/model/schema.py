"""The version of all the JSON that we print. Keys may be added within one, but none changes."""

SCHEMA = 1
