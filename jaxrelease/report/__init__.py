"""A plan as people read it: terminal summary, JSON, charts and the HTML page."""
