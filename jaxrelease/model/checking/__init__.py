"""What can be wrong with a list of jobs."""
