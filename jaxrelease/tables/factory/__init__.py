"""A factory's orders, bills of material, routings and stock, exploded into rows of jobs."""
