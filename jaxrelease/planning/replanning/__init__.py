"""Planning again, from a table that already holds a plan."""
