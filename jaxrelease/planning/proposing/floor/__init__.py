"""The search for a cheap plan on a floor that dispatches."""
