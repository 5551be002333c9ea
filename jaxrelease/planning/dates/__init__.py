"""From the cheapest releases to dates for the floor: round, steady and in order."""
