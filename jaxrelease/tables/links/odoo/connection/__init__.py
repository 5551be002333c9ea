"""Reaching an Odoo, and calling its models."""
