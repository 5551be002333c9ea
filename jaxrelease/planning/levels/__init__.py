"""Service levels: which are asked for, holding them on a sample, and those that are missed."""
