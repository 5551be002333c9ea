"""What each screen of the planner's page shows, as plain data for JSON."""
