"""The orders to come: from options, from the table's own orders, or from a history's."""
