"""From rows of cells to jobs, and their faults."""
