"""The jobs as arrays and arcs, and how those are built."""
