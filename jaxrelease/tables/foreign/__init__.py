"""Other people's tables, rewritten in our own columns before any cell is read."""
