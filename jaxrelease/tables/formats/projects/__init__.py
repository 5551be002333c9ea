"""MS Project XML and P6 XER."""
