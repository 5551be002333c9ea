"""Reading a history of finished jobs, and carrying what it taught in a plan."""
