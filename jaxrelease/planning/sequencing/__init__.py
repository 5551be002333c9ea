"""Which job comes when on each resource."""
