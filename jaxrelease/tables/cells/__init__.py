"""What one cell says: numbers, dates, units and names."""
