"""Odoo, through its standard API."""
