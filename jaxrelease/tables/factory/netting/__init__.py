"""From orders, bills and what there is, to the lots that must be made or bought."""
