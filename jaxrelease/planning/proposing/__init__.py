"""Candidates for the cheapest plan. Only here do the two floors go their own ways."""
