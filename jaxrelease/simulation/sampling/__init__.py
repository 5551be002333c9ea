"""Drawing durations."""
