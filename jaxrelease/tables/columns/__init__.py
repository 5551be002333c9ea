"""Which title means which column, and the cells under them."""
