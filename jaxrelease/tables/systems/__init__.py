"""What each system's fields mean, by its own source: one plain table for each."""
