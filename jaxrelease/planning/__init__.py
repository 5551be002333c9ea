"""From a problem to a plan: timing, service levels, sequencing and evaluation."""
