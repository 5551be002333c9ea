"""A table's unit of time, working hours and holidays."""
