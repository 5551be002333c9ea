"""What is assumed where a table is silent: spreads, due dates and costs."""
