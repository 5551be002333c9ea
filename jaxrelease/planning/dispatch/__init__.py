"""Planning for a floor that dispatches, with the orders still to come."""
