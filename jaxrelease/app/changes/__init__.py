"""Each change on the page, as the edit of the plan's table that a planner would make by hand."""

from .editing import edit, frozen_for, noted

__all__ = ["edit", "frozen_for", "noted"]
