"""Jobs, durations and the validated problem. No JAX."""
