"""What a job needs, and the pools and units that meet it."""
