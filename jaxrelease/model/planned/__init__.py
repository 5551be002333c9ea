"""What planning adds to a problem: its figures, sequence, quoted dates and digest."""
