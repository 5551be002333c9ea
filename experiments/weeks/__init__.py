"""A generated shop run week by week: our plans against MRP and workload control."""
