"""Working time, and going from one calendar to another."""
