"""How long a job takes: distributions, and what progress leaves of them."""
