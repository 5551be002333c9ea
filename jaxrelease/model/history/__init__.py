"""What finished jobs teach about the durations of the next."""
